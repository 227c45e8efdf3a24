"""The on-demand analytics: `admissible`, `conditions`, `trade`, `price`, `value` and `returns`."""

from collections.abc import Callable

from tenorhouse._cli.analyses import admissible, conditions, price, returns, trade, value

COMMANDS: tuple[Callable[..., None], ...] = (
    admissible.admissible,
    conditions.conditions,
    trade.trade,
    price.price,
    value.value,
    returns.returns,
)
