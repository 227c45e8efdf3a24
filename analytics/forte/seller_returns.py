"""The return on selling protection at par, struck anew on each quote date (Forte 5).

With a `date` the contract is the standard one, which keeps its maturity when the market rolls.
Without, it is the paper's. Spreads are as quoted in both.
"""

import datetime as dt
from typing import NamedTuple

import numpy as np

from analytics.compiled import Floats, Integers, kernel
from analytics.curves import QUARTER, Curves
from analytics.forte import crdf
from analytics.forte.crdf import DAY, Lines, next_day
from analytics.rates.discounting import DiscountCurve


class Marks(NamedTuple):
    """Per curve. NaN where the quotes start after the tenor, or end before the day in question."""

    strike: Floats
    """The spread of the contract that is sold today."""
    spread: Floats
    """The spread at the remaining maturity of the contract sold on the date before."""
    annuity: Floats
    """What a spread of 1 is worth to that maturity. NaN with no discount curve."""


def term_days(tenor_years: float, date: dt.date | None) -> int:
    """How long the contract sold runs. A tenor between two standard ones ends between them."""
    if date is None:
        return int(crdf.day_of(tenor_years))
    around = int(tenor_years / QUARTER) + np.arange(2)
    return round(float(np.interp(tenor_years / QUARTER, around, crdf.maturity_days(around, date))))


def marks(
    curves: Curves,
    discount: DiscountCurve | None,
    term: int,
    remaining: Integers,
    date: dt.date | None,
) -> Marks:
    """Today's contract runs `term` days, and each curve's old one `remaining` days, 0 to `term`."""
    growth = crdf.daily_growth(discount, term) if discount else np.full(term, np.nan)
    result = Marks(*np.full((3, len(curves.recovery)), np.nan))
    _mark(curves, crdf.spread_lines(curves, date), growth, remaining, result)
    accrual = crdf.accrual(date)
    return Marks(result.strike / accrual, result.spread / accrual, result.annuity * accrual)


def seller_return(
    struck_at: Floats, now: Marks, days_covered: Integers, accrual: float
) -> tuple[Floats, Floats]:
    """The premium earned, s · d/360 (in the paper, d/365), and the gain in value, (s - s') · A."""
    return struck_at * accrual * days_covered * DAY, (struck_at - now.spread) * now.annuity


@kernel
def _mark(curves: Curves, lines: Lines, growth: Floats, remaining: Integers, result: Marks) -> None:
    """A by `next_day` to the remaining maturity, and (1 - R) · (level + slope · day) both there
    and at the full term."""
    (quote_days, level, slope, _), term = lines, len(growth)
    for curve in range(len(remaining)):
        quote, last = curves.starts[curve], curves.starts[curve + 1] - 1
        loss = 1.0 - curves.recovery[curve]
        if term < quote_days[quote] or remaining[curve] > quote_days[last]:
            continue
        a, b, c = 0.0, 0.0, 1.0
        for day in range(1, remaining[curve] + 1):
            if day > quote_days[quote]:
                quote += 1
            a, b, c = next_day(a, b, c, level[quote] + slope[quote] * day, growth[day - 1])
        result.spread[curve] = loss * (level[quote] + slope[quote] * remaining[curve])
        result.annuity[curve] = a
        if term <= quote_days[last]:
            while term > quote_days[quote]:
                quote += 1
            result.strike[curve] = loss * (level[quote] + slope[quote] * term)
