"""Standard CDS dates: rolls, maturities and premium periods. There are no holidays.

Days are counted from the quote date.
"""

import datetime as dt
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.compiled import Integers

SEMIANNUAL_ROLLS_FROM = dt.date(2015, 12, 20)
STEP_IN_DAYS = 1
_SETTLEMENT_WEEKDAYS = 3


class Schedule(NamedTuple):
    """Premium periods, from the one that holds the step-in date."""

    starts: Integers
    """(periods + 1,) each period's first day: a quarterly 20th, moved to the following weekday"""
    twentieths: Integers
    """(periods,) the unadjusted 20th that ends each period, where a contract can mature"""
    settlement: int


def days_to_maturity(date: dt.date, quarters: ArrayLike) -> Integers:
    """Days to the standard maturity: the last roll date, plus the tenor, plus three months."""
    roll = _last_twentieth(date)
    if date >= SEMIANNUAL_ROLLS_FROM and roll % 6 != 2:
        roll -= 3  # Only March and September roll.
    return _days_to_twentieth(date, roll + 3 * (np.asarray(quarters) + 1))


def premium_schedule(date: dt.date, last_maturity_days: int) -> Schedule:
    """Enough periods for every contract that matures within `last_maturity_days`."""
    months = _last_twentieth(date) + 3 * np.arange(-1, last_maturity_days // 90 + 4)
    twentieths = _days_to_twentieth(date, months)
    weekday = (date.weekday() + twentieths) % 7
    moved = twentieths + np.where(weekday >= 5, 7 - weekday, 0)
    first = int(np.searchsorted(moved, STEP_IN_DAYS, side="right")) - 1
    weekdays = [day for day in range(1, 8) if (date.weekday() + day) % 7 < 5]
    return Schedule(moved[first:], twentieths[first + 1 :], weekdays[_SETTLEMENT_WEEKDAYS - 1])


def _last_twentieth(date: dt.date) -> int:
    """The month of the last quarterly 20th on or before `date`, counted from January 1970."""
    month = (date.year - 1970) * 12 + date.month - 1 - (date.day < 20)
    return month - (month - 2) % 3


def _days_to_twentieth(date: dt.date, months: Integers) -> Integers:
    first_days = np.asarray(months).astype("datetime64[M]").astype("datetime64[D]")
    return (first_days - np.datetime64(date, "D")).astype(np.int64) + 19
