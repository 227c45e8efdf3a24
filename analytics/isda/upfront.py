"""Prices of standard contracts in the ISDA model, and conversions between ways of quoting them."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analytics.compiled import Floats, Integers
from analytics.curves import Curves
from analytics.isda.hazards import bootstrap_hazards
from analytics.isda.legs import legs_at, timeline
from analytics.isda.schedule import STEP_IN_DAYS
from analytics.rates.discounting import DiscountCurve

_BRACKETS = ((0.0, 1.0), (-1.0, 0.0), (1.0, 30.0), (30.0, 1e6))


class HazardCurve(NamedTuple):
    """`rates[i]` holds up to `days[i]`, a quarterly 20th. The last rate continues beyond."""

    days: Integers
    rates: Floats


class Price(NamedTuple):
    """A contract's legs per unit notional, valued at cash settlement."""

    protection: float
    annuity: float
    """The premiums per unit coupon, less what had accrued before step-in."""

    def upfront(self, coupon: float) -> float:
        """What the buyer pays, clean."""
        return self.protection - coupon * self.annuity

    @property
    def par_spread(self) -> float:
        return self.protection / self.annuity


def hazard_curve(curve: Curves, date: dt.date, discount: DiscountCurve) -> HazardCurve:
    """One curve's bootstrapped hazards. They are NaN from a quote that has no root."""
    hazards = bootstrap_hazards(curve, date, discount)
    is_knot = hazards.maturity_days > STEP_IN_DAYS
    return HazardCurve(hazards.maturity_days[is_knot], hazards.hazard_rate[is_knot])


def price(
    date: dt.date,
    maturity_days: int,
    hazards: HazardCurve,
    recovery: float,
    discount: DiscountCurve,
) -> Price:
    """The contract that matures on a quarterly 20th after step-in."""
    days = np.append(hazards.days[hazards.days < maturity_days], maturity_days)
    line = timeline(date, days, discount)
    protection, premium = legs_at(line, np.take(hazards.rates, np.arange(len(days)), mode="clip"))
    settlement = line.settlement_discount
    return Price(
        float((1 - recovery) * protection[-1] / settlement), float(premium[-1] / settlement)
    )


def bootstrap_upfronts(
    date: dt.date,
    maturity_days: Integers,
    coupon: float,
    upfronts: Sequence[float],
    recovery: float,
    discount: DiscountCurve,
) -> list[Price]:
    """Each contract's legs under the hazards that give these upfronts, as far as any do.

    For a single contract the hazard is flat, and its par spread is the quoted spread.
    """
    from scipy.optimize import brentq

    rates: list[float] = []

    def priced(hazard: float) -> Price:
        hazards = HazardCurve(maturity_days[: len(rates) + 1], np.array([*rates, hazard]))
        return price(date, int(hazards.days[-1]), hazards, recovery, discount)

    def excess(hazard: float) -> float:
        return priced(hazard).upfront(coupon) - upfronts[len(rates)]

    prices = []
    for _ in upfronts:
        bracket = next(
            (ends for ends in _BRACKETS if excess(ends[0]) <= 0 <= excess(ends[1])), None
        )
        if bracket is None:
            break
        hazard = brentq(excess, *bracket, xtol=1e-16, rtol=1e-14)
        prices.append(priced(hazard))
        rates.append(hazard)
    return prices
