"""The return on selling protection at par, struck anew on each quote date (Forte 5)."""

from typing import NamedTuple

import numpy as np

from analytics.compiled import Floats, Integers, kernel
from analytics.curves import Curves
from analytics.forte.crdf import DAY, daily_growth, day_of, next_day, spread_lines
from analytics.rates.discounting import DiscountCurve


class Marks(NamedTuple):
    """Per curve. NaN where the quotes start after the tenor, or end before the day in question."""

    strike: Floats
    """The spread at the constant maturity."""
    spread: Floats
    """The spread at the remaining maturity of the contract struck on the date before."""
    annuity: Floats
    """A at that remaining maturity. NaN with no discount curve."""


def marks(
    curves: Curves, discount: DiscountCurve | None, tenor_days: int, elapsed_days: Integers
) -> Marks:
    level, slope, _ = spread_lines(curves)
    growth = daily_growth(discount, tenor_days) if discount else np.full(tenor_days, np.nan)
    result = Marks(*np.full((3, len(curves.recovery)), np.nan))
    remaining = np.maximum(tenor_days - elapsed_days, 0)
    _mark(curves, day_of(curves.tenor_years), level, slope, growth, remaining, result)
    return result


def seller_return(
    struck_at: Floats, now: Marks, tenor_days: int, elapsed_days: Integers
) -> tuple[Floats, Floats]:
    """The premium earned, and the gain in value: s·d/365 and (s - s')·A."""
    carry = struck_at * np.minimum(elapsed_days, tenor_days) * DAY
    return carry, (struck_at - now.spread) * now.annuity


@kernel
def _mark(
    curves: Curves,
    quote_days: Integers,
    level: Floats,
    slope: Floats,
    growth: Floats,
    remaining: Integers,
    result: Marks,
) -> None:
    tenor_days = len(growth)
    for curve in range(len(remaining)):
        quote, last = curves.starts[curve], curves.starts[curve + 1] - 1
        loss = 1.0 - curves.recovery[curve]
        if tenor_days < quote_days[quote] or remaining[curve] > quote_days[last]:
            continue
        a, b, c = 0.0, 0.0, 1.0
        for day in range(1, remaining[curve] + 1):
            if day > quote_days[quote]:
                quote += 1
            a, b, c = next_day(a, b, c, level[quote] + slope[quote] * day, growth[day - 1])
        result.spread[curve] = loss * (level[quote] + slope[quote] * remaining[curve])
        result.annuity[curve] = a
        if tenor_days <= quote_days[last]:
            while tenor_days > quote_days[quote]:
                quote += 1
            result.strike[curve] = loss * (level[quote] + slope[quote] * tenor_days)
