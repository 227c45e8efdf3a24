"""The error that users can cure themselves."""


class InputError(ValueError):
    """Unusable input or options. The message names the place, the cause and the cure."""
