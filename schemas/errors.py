"""The errors that are shown as one message, with no traceback."""


class InputError(ValueError):
    """Unusable input or options. The message names the place, the cause and the cure."""


class FaultError(RuntimeError):
    """The machine let us down: a damaged file, a full disk, a server that will not start."""
