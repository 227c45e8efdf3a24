"""Standard CDS dates: rolls, maturities and premium periods.

Days are counted from the quote date.
"""

import datetime as dt
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.calendars import business_days
from analytics.compiled import Integers

SEMIANNUAL_ROLLS_FROM = dt.date(2015, 12, 20)
STEP_IN_DAYS = 1
_SETTLEMENT_DAYS = 3


class Schedule(NamedTuple):
    """Premium periods, from the one that holds the step-in date."""

    starts: Integers
    """(periods + 1,) each period's first day: a quarterly 20th, moved to the next business day"""
    twentieths: Integers
    """(periods,) the unadjusted 20th that ends each period, where a contract can mature"""
    settlement: int


class Periods(NamedTuple):
    """Each premium accrues from its start up to, but not on, its end."""

    starts: Integers
    ends: Integers
    paid: Integers


def days_to_maturity(date: dt.date, quarters: ArrayLike) -> Integers:
    """Days to the standard maturity: the last roll date, plus the tenor, plus three months."""
    roll = _last_twentieth(date)
    if date >= SEMIANNUAL_ROLLS_FROM and roll % 6 != 2:
        roll -= 3  # Only March and September roll.
    return _days_to_twentieth(date, roll + 3 * (np.asarray(quarters) + 1))


def premium_schedule(
    date: dt.date, last_maturity_days: int, currency: str | None = None
) -> Schedule:
    """Enough periods for every contract that matures within `last_maturity_days`."""
    months = _last_twentieth(date) + 3 * np.arange(-1, last_maturity_days // 90 + 4)
    twentieths = _days_to_twentieth(date, months)
    moved = following(date, twentieths, currency)
    # A last period includes its maturity, so no new one starts for a contract that ends at step-in.
    side: Literal["left", "right"] = "left" if last_maturity_days == STEP_IN_DAYS else "right"
    first = int(np.searchsorted(moved, STEP_IN_DAYS, side=side)) - 1
    today = np.datetime64(date, "D")
    settles = np.busday_offset(
        today, _SETTLEMENT_DAYS, "backward", busdaycal=business_days(currency)
    )
    return Schedule(moved[first:], twentieths[first + 1 :], int((settles - today).astype(np.int64)))


def premium_periods(date: dt.date, maturity_days: int, currency: str | None = None) -> Periods:
    """Those of one contract. If it matures between quarterly 20ths, its last period is short."""
    starts = premium_schedule(date, maturity_days, currency).starts
    starts = starts[starts < maturity_days]
    last_paid = following(date, maturity_days, currency)
    return Periods(
        starts, np.append(starts[1:], maturity_days + 1), np.append(starts[1:], last_paid)
    )


def following(date: dt.date, days: ArrayLike, currency: str | None = None) -> Integers:
    """Each day, or the first business day after it."""
    today = np.datetime64(date, "D")
    moved = np.busday_offset(
        today + np.asarray(days), 0, "forward", busdaycal=business_days(currency)
    )
    return np.asarray((moved - today).astype(np.int64))


def _last_twentieth(date: dt.date) -> int:
    """The month of the last quarterly 20th on or before `date`, counted from January 1970."""
    month = (date.year - 1970) * 12 + date.month - 1 - (date.day < 20)
    return month - (month - 2) % 3


def _days_to_twentieth(date: dt.date, months: Integers) -> Integers:
    first_days = np.asarray(months).astype("datetime64[M]").astype("datetime64[D]")
    return (first_days - np.datetime64(date, "D")).astype(np.int64) + 19
