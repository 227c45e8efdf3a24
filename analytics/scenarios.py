"""A book's profit over a horizon, under historical market moves and under default (Forte 5.4)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analytics.compiled import Floats, Integers
from analytics.crdf import DAY, daily_factors
from analytics.curves import Curves
from analytics.discounting import DiscountCurve
from analytics.linear_systems import time_grid
from analytics.pricing import Contract

RATE_TENORS = np.array([0.25, 0.5, 1, 2, 3, 4, 5, 7, 10, 15, 20, 30])
"""Where moves in zero rates are measured."""

_LONGEST_GAP_DAYS = 45
"""Monthly quotes still give a move. A longer hole in the history gives none."""
_STALE_DAYS = 4
"""A quote stands in for the days after it over a long weekend, and no longer."""


class Book(NamedTuple):
    """One curve's positions."""

    curve: Curves
    discount: DiscountCurve
    holdings: Sequence[tuple[float, Contract]]
    """Notionals and contracts."""


class Windows(NamedTuple):
    """Overlapping spans of history, as places in a calendar of quote days."""

    first: Integers
    last: Integers
    scale: Floats
    """The square root of the horizon over the span, which is 1 where they match."""


def windows(calendar: Integers, horizon_days: int) -> Windows:
    """From each quote day to the later one that is nearest a horizon away."""
    first = np.flatnonzero(calendar + horizon_days <= calendar[-1])
    target = calendar[first] + horizon_days
    after = np.searchsorted(calendar, target)
    nearer = (target - calendar[after - 1] < calendar[after] - target) & (after - 1 > first)
    last = after - nearer
    span = calendar[last] - calendar[first]
    kept = span <= max(2 * horizon_days, _LONGEST_GAP_DAYS)
    return Windows(first[kept], last[kept], np.sqrt(horizon_days / span[kept]))


def changes(days: Integers, levels: Floats, calendar: Integers, spans: Windows) -> Floats:
    """(windows, tenors) from `levels` (days, tenors). NaN where an end has no quote of its own."""
    latest = np.searchsorted(days, calendar, side="right") - 1
    fresh = (latest >= 0) & (calendar - days[latest] <= _STALE_DAYS)
    known = fresh[spans.first] & fresh[spans.last] & (latest[spans.first] < latest[spans.last])
    moves = (levels[latest[spans.last]] - levels[latest[spans.first]]) * spans.scale[:, None]
    return np.where(known[:, None], moves, np.nan)


def zero_rates(discount: DiscountCurve) -> Floats:
    return -discount.log_discount(RATE_TENORS) / RATE_TENORS


def moved(discount: DiscountCurve, zero_rate_moves: Floats) -> DiscountCurve:
    knots = time_grid(discount.knots, RATE_TENORS)
    finer = DiscountCurve(knots, discount.log_discount(knots))
    return finer.shifted(np.interp(knots, RATE_TENORS, zero_rate_moves))


def book_value(book: Book, after: int = 0) -> float:
    """With what the positions have paid by then, if the curve is dated `after` days on."""
    last = max(contract.last_day for _, contract in book.holdings)
    factors = daily_factors(book.curve, book.discount, max(last - after, 1))
    recovery, day = book.curve.recovery[0], np.array(after)
    return sum(
        notional * float(contract.value(factors, recovery, after) + contract.cash(day))
        for notional, contract in book.holdings
    )


def market_values(
    book: Book, log_spread_moves: Floats, discounts: Sequence[DiscountCurve], horizon_days: int
) -> Floats:
    """Per window: the book, fully repriced at the horizon with no default."""
    return np.array(
        [
            book_value(
                Book(book.curve._replace(spreads=spreads), rates, book.holdings), horizon_days
            )
            for spreads, rates in zip(book.curve.spreads * np.exp(log_spread_moves), discounts)
        ]
    )


def default_values(book: Book, horizon_days: int) -> Floats:
    """All that the book pays if default comes on day 1, 2, ..."""
    days, recovery = np.arange(1, horizon_days + 1), book.curve.recovery[0]
    return np.sum(
        [size * terms.on_default(days, recovery) for size, terms in book.holdings], axis=0
    )


def default_probabilities(book: Book, horizon_days: int, annual: float | None = None) -> Floats:
    """Of default by day 1, 2, ...: from a one-year probability at constant hazard, else 1 - C/Z."""
    years = np.arange(1, horizon_days + 1) * DAY
    if annual is not None:
        return 1 - (1 - annual) ** years
    claim = daily_factors(book.curve, book.discount, horizon_days).survival_claim[1:]
    return np.maximum.accumulate(np.clip(1 - claim / book.discount(years), 0, 1))
