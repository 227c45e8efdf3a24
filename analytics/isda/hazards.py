"""Piecewise-flat hazards that give each quote a clean upfront of zero in the ISDA model."""

import datetime as dt
import math
from typing import NamedTuple

import numpy as np

from analytics.compiled import Floats, Integers, kernel, step
from analytics.curves import Curves
from analytics.isda.legs import (
    DAYS_PER_YEAR,
    PREMIUM_PER_YEAR,
    Legs,
    Timeline,
    extend,
    opening_legs,
    timeline,
)
from analytics.isda.schedule import STEP_IN_DAYS, days_to_maturity
from analytics.rates.discounting import DiscountCurve

_MAX_STEPS = 200
_VALUE_TOLERANCE = 2e-15
"""Relative to the legs: about their rounding error."""
_HAZARD_TOLERANCE = 1e-14
_SETTLED_TOLERANCE = 1e-10
"""Enough once the hazard has stopped moving, as when the rebate cancels most of the premium."""
_LARGEST_HAZARD = 1e12
"""Default within a microsecond. A quote that needs more has no root."""


class Hazards(NamedTuple):
    """Per quote. NaN for a contract that matures by step-in, and from a quote with no root on."""

    maturity_days: Integers
    hazard_rate: Floats
    survival: Floats


def bootstrap_hazards(curves: Curves, date: dt.date, discount: DiscountCurve) -> Hazards:
    """Hazards may be negative, and are not capped."""
    days_by_quarter = days_to_maturity(date, np.arange(curves.quarters.max() + 1))
    is_knot = (np.bincount(curves.quarters) > 0) & (days_by_quarter > STEP_IN_DAYS)
    hazards = Hazards(days_by_quarter[curves.quarters], *np.full((2, len(curves.spreads)), np.nan))
    if is_knot.any():
        line = timeline(date, days_by_quarter[is_knot], discount)
        _bootstrap(curves, line, np.where(is_knot, np.cumsum(is_knot) - 1, -1), hazards)
    return hazards


@kernel
def _bootstrap(curves: Curves, line: Timeline, maturity_of: Integers, hazards: Hazards) -> None:
    for curve in range(len(curves.recovery)):
        loss = 1.0 - curves.recovery[curve]
        legs, piece, day, log_survival = opening_legs(line), 0, 0, 0.0
        for quote in range(curves.starts[curve], curves.starts[curve + 1]):
            maturity = maturity_of[curves.quarters[quote]]
            if maturity < 0:
                continue
            years = (hazards.maturity_days[quote] - day) / DAYS_PER_YEAR
            hazard, legs = _solve(line, legs, piece, maturity, years, curves.spreads[quote], loss)
            if math.isnan(hazard):
                break
            log_survival -= hazard * years
            hazards.hazard_rate[quote], hazards.survival[quote] = hazard, math.exp(log_survival)
            piece, day = line.end_piece[maturity], hazards.maturity_days[quote]


@step
def _solve(
    line: Timeline, known: Legs, piece: int, maturity: int, years: float, spread: float, loss: float
) -> tuple[float, Legs]:
    """The hazard that prices one more quote at par, or NaN: secants kept inside a bracket."""
    # Start from the credit triangle, plus what the earlier years leave unpaid at this spread.
    hazard = spread * PREMIUM_PER_YEAR / loss
    slope = loss * known.weight * years / (1.0 + 0.5 * years * abs(hazard + line.forward[piece]))
    unpaid = spread * known.premium - loss * known.protection
    if abs(unpaid) > _VALUE_TOLERANCE * abs(known.protection):
        hazard += min(max(unpaid / slope, -1.0 - hazard), 1.0 + hazard)

    low, high = -math.inf, math.inf
    last_hazard = last_value = math.nan
    for _ in range(_MAX_STEPS):
        legs = extend(line, known, piece, maturity, hazard)
        value = loss * legs.protection - spread * legs.premium
        size = abs(loss * legs.protection) + abs(spread * legs.premium)
        if abs(value) <= _VALUE_TOLERANCE * size < math.inf:
            return hazard, legs
        if value > 0:
            high = hazard
        else:
            low = hazard  # Overflow too, which only a very negative hazard brings.
        if math.isfinite(last_value):
            slope = (value - last_value) / (hazard - last_hazard)
        last_hazard, last_value = hazard, value

        reach = 4.0 * (1.0 + abs(hazard))
        hazard += min(max(-value / slope, -reach), reach)
        if abs(value) <= _SETTLED_TOLERANCE * size < math.inf and (
            min(abs(hazard - last_hazard), high - low) <= _HAZARD_TOLERANCE * abs(hazard)
        ):
            return last_hazard, legs
        if not low < hazard < high:
            hazard = 0.5 * (max(low, last_hazard - reach) + min(high, last_hazard + reach))
        if not (low < hazard < high and abs(hazard) < _LARGEST_HAZARD):
            break
    return math.nan, known
