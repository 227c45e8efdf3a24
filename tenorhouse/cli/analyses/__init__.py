"""The on-demand analytics: `admissible`, `trade`, `value` and `returns`."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
