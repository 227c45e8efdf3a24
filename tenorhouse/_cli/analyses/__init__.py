"""The on-demand analytics: `admissible`, `conditions`, `trade`, `value` and `returns`."""

from collections.abc import Callable

from tenorhouse._cli.analyses import admissible, conditions, returns, trade, value

COMMANDS: tuple[Callable[..., None], ...] = (
    admissible.admissible,
    conditions.conditions,
    trade.trade,
    value.value,
    returns.returns,
)
