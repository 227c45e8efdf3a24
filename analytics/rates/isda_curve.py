"""ISDA's discount curve: deposits and swaps, or OIS, on their real dates."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analytics.calendars import business_days
from analytics.compiled import Floats, Integers
from analytics.rates.discounting import DiscountCurve, par_curve

_Dates = NDArray[np.datetime64]
_DayCount = Callable[[_Dates, _Dates], Floats]


@dataclass(frozen=True, eq=False, repr=False)
class DatedCurve(DiscountCurve):
    """A curve whose knots are its instruments' maturities."""

    first_failing_years: float | None
    """The tenor that no discount factor reprices, if any. The knots stop before it."""


def _thirty_360(start: _Dates, end: _Dates) -> Floats:
    """The bond basis: a 31st is the 30th, at the end only if the start is the 30th or 31st."""
    (start_month, start_day), (end_month, end_day) = _month_and_day(start), _month_and_day(end)
    start_day = np.minimum(start_day, 30)
    end_day = np.where(start_day == 30, np.minimum(end_day, 30), end_day)
    return np.asarray((30 * (end_month - start_month) + end_day - start_day) / 360)


def _actual_actual(start: _Dates, end: _Dates) -> Floats:
    """Each day counts as a share of its own calendar year."""
    dates = np.stack([start, end])
    years = dates.astype("datetime64[Y]")
    first, following = years.astype("datetime64[D]"), (years + 1).astype("datetime64[D]")
    return np.asarray(np.diff(years.astype(int) + (dates - first) / (following - first), axis=0)[0])


class Conventions(NamedTuple):
    spot_days: int
    deposit_days_per_year: int
    fixed_months: int
    fixed_day_count: _DayCount


CONVENTIONS = {
    "USD": Conventions(2, 360, 6, _thirty_360),
    "EUR": Conventions(2, 360, 12, _thirty_360),
    "CHF": Conventions(2, 360, 12, _thirty_360),
    "GBP": Conventions(0, 365, 6, _actual_actual),
    "JPY": Conventions(2, 360, 6, _actual_actual),
}
"""Any other currency follows EUR."""


def swap_curve(
    date: dt.date, currency: str, tenor_years: ArrayLike, rates: ArrayLike, is_swap: ArrayLike
) -> DatedCurve:
    """The curve that reprices deposits and swaps. Where a tenor has both, the deposit counts."""
    terms = CONVENTIONS.get(currency, CONVENTIONS["EUR"])
    return _bootstrap(date, currency, terms, tenor_years, rates, is_swap)


def dated_ois_curve(
    date: dt.date,
    currency: str,
    tenor_years: ArrayLike,
    rates: ArrayLike,
    days_per_year: int | None = None,
) -> DatedCurve:
    """The curve that reprices OIS, which pay yearly, by default on the deposits' day count."""
    terms = CONVENTIONS.get(currency, CONVENTIONS["EUR"])
    basis = np.timedelta64(days_per_year or terms.deposit_days_per_year, "D")
    terms = terms._replace(
        fixed_months=12, fixed_day_count=lambda start, end: (end - start) / basis
    )
    return _bootstrap(
        date, currency, terms, tenor_years, rates, np.ones(np.shape(rates), dtype=bool)
    )


def _bootstrap(
    date: dt.date,
    currency: str,
    terms: Conventions,
    tenor_years: ArrayLike,
    rates: ArrayLike,
    is_swap: ArrayLike,
) -> DatedCurve:
    tenors, swaps = np.asarray(tenor_years, dtype=float), np.asarray(is_swap, dtype=bool)
    today = np.datetime64(date, "D")
    spot: np.datetime64 = today
    if terms.spot_days:  # Only the spot date observes holidays. Later dates move over weekends.
        spot = np.busday_offset(
            today, terms.spot_days, "backward", busdaycal=business_days(currency)
        )
    months = np.rint(12 * tenors).astype(np.int64)
    ends = np.where(
        np.abs(12 * tenors - months) < 0.01,
        _add_months(spot, months),
        spot + np.rint(365 * tenors).astype(np.int64),
    )
    moved = _modified_following(ends)

    # One instrument per maturity, the deposit first.
    order = np.lexsort((swaps, moved))
    used = order[np.diff(moved[order], prepend=spot) > np.timedelta64(0, "D")]
    counts = np.where(swaps, np.maximum(-(-months // terms.fixed_months), 1), 1)[used]

    # Payments are counted back from each maturity, and the first period starts on the spot date.
    starts = np.concatenate(([0], np.cumsum(counts)))
    owner = np.repeat(used, counts)
    back = np.arange(starts[-1]) - np.repeat(starts[:-1], counts)
    paid = _modified_following(_add_months(ends[owner], -terms.fixed_months * back))
    since = np.roll(paid, -1)
    since[starts[1:] - 1] = spot
    accruals = np.where(
        swaps[owner],
        terms.fixed_day_count(since, paid),
        (paid - since).astype(int) / terms.deposit_days_per_year,
    )
    times = (paid - spot).astype(int) / 365
    from_spot = par_curve(np.asarray(rates, dtype=float)[used], starts, times, accruals)

    knots, logs = from_spot.knots.copy(), from_spot.log_factors.copy()
    solved = len(knots) - 1
    if solved:
        lag = (spot - today).astype(int) / 365
        knots[1:] += lag
        logs[1:] -= lag * from_spot.forwards[0]
    return DatedCurve(knots, logs, float(tenors[used[solved]]) if solved < len(used) else None)


def _month_and_day(dates: _Dates | np.datetime64) -> tuple[Integers, Integers]:
    months = np.asarray(dates).astype("datetime64[M]")
    return months.astype(np.int64), (dates - months).astype(np.int64) + 1


def _add_months(dates: _Dates | np.datetime64, months: Integers) -> _Dates:
    """The same day of a later month, or that month's last."""
    month, day = _month_and_day(dates)
    later = (month + months).astype("datetime64[M]")
    last_day = (later + 1).astype("datetime64[D]") - 1
    return np.asarray(np.minimum(later.astype("datetime64[D]") + (day - 1), last_day))


def _modified_following(dates: _Dates) -> _Dates:
    return np.busday_offset(dates, 0, roll="modifiedfollowing")
