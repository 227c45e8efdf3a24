"""A position's terms, checked and counted from the valuation date."""

import calendar
import datetime as dt
import itertools
import math
import re

import numpy as np

from analytics.compiled import Integers
from analytics.curves import BP
from analytics.forte import pricing
from analytics.forte.crdf import DAY, accrual, day_of
from schemas.errors import Faults
from schemas.units import MAX_TENOR_YEARS, parse_date, parse_tenor
from tasks.reading.positions import Position
from tenorhouse._curves.markets import FREQUENCIES

KINDS = ("cds", "bond")


def term_faults(position: Position, date: dt.date | None, kinds: tuple[str, ...]) -> Faults:
    """All that is wrong with the terms, or with no `date` all that does not depend on one."""
    faults = Faults()
    if position.kind not in kinds:
        faults.append(f"The kind is {position.kind!r}. On this curve, give {' or '.join(kinds)}.")
    if not math.isfinite(position.notional + position.coupon_bp):
        faults.append("The notional or the coupon is not a number. Give both.")
    if position.coupon_bp < 0 and position.kind != "swap":
        faults.append("The coupon is negative. To sell, make the notional negative instead.")
    if position.frequency not in FREQUENCIES:
        faults.append(f"The frequency is {position.frequency}. Give 1, 2, 4 or 12 a year.")
    start, end = 0.0, None
    with faults.noting():
        start = max(_years(position.start or 0, date or dt.date.max), 0.0)
    with faults.noting():
        end = _years(position.maturity, date or dt.date.max)
    if start and position.kind == "bond":
        faults.append("A bond cannot start after the valuation date. Leave its start out.")
    if date is None or end is None:
        return faults
    if day_of(end) < 1:
        faults.append(
            f"It has matured by the valuation date, {date}: its maturity is {position.maturity}. "
            "Remove it, or give another --date."
        )
    elif end > MAX_TENOR_YEARS:
        faults.append(
            f"The maturity, {position.maturity}, is over {MAX_TENOR_YEARS} years away. Correct it."
        )
    elif day_of(start) >= day_of(end):
        faults.append(f"The start, {position.start}, is not before the maturity. Correct one.")
    return faults


def term_years(position: Position, date: dt.date, kinds: tuple[str, ...]) -> tuple[float, float]:
    """Years to the start, 0 once it has passed, and to the maturity."""
    term_faults(position, date, kinds).refuse()
    return max(_years(position.start or 0, date), 0.0), _years(position.maturity, date)


def is_dated(position: Position) -> bool:
    """Whether its maturity is a date, and not a tenor."""
    return _as_date(position.maturity) is not None


def contract(position: Position, date: dt.date, dated: bool) -> pricing.Contract:
    """The position per unit notional, on the daily grid. A `dated` CDS pays ACT/360."""
    start, end = term_years(position, date, KINDS)
    coupon = position.coupon_bp * BP
    if position.kind == "cds":
        premium = coupon * accrual(date if dated else None)
        return pricing.Cds(int(day_of(start)), int(day_of(end)), premium)
    return pricing.Bond(_coupon_days(position, date)[1:], coupon / position.frequency)


def accrued_interest(position: Position, date: dt.date) -> float:
    """Per unit of a bond's face value: its coupon, times the share of the period that has run."""
    last, following = _coupon_days(position, date)[:2]
    return float(position.coupon_bp * BP / position.frequency * -last / (following - last))


def _coupon_days(position: Position, date: dt.date) -> Integers:
    """Counted back from the maturity, as far as the last one that has been paid."""
    end, days = _as_date(position.maturity), []
    for periods in itertools.count():
        if end:
            year, month = divmod(
                12 * end.year + end.month - 1 - periods * 12 // position.frequency, 12
            )
            day = min(end.day, calendar.monthrange(year, month + 1)[1])
            days.append((dt.date(year, month + 1, day) - date).days)
        else:
            days.append(int(day_of(_years(position.maturity, date) - periods / position.frequency)))
        if days[-1] <= 0:
            break
    return np.array(days[::-1])


def _as_date(when: str | float | dt.date) -> dt.date | None:
    if isinstance(when, dt.date) or (isinstance(when, str) and re.match(r"\s*\d{4}-", when)):
        return parse_date(when, "Its maturity or start")
    return None


def _years(when: str | float | dt.date, date: dt.date) -> float:
    if day := _as_date(when):
        return (day - date).days * DAY
    return 0.0 if when in (0, "0") else parse_tenor(str(when))
