"""The on-demand analytics, the everyday ones first."""

from collections.abc import Callable

from tenorhouse._cli.analyses import admissible, arbitrage, conditions, price, returns, trade, value

COMMANDS: tuple[Callable[..., None], ...] = (
    price.price,
    value.value,
    arbitrage.arbitrage,
    returns.returns,
    trade.trade,
    conditions.conditions,
    admissible.admissible,
)
