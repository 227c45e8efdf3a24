"""Bounds at one maturity, given the curve's values at those before it.

Each function returns (2, quotes): the lower and the upper bound, NaN where its proof fails.
"""

import numpy as np

from analytics.admissible.linear_systems import System
from analytics.compiled import Floats
from analytics.curves import QUARTER, Curves
from analytics.rates.discounting import DiscountCurve
from analytics.times import places

_ROUNDING = 1e-14


def ois_step_bounds(years: Floats, rates: Floats, discount: Floats) -> Floats:
    """For whole-year quotes S, with `discount` at the same years (CN's Proposition 3.1).

    With P the discount factor at the quote before, N the annuity up to it, and H years skipped:
    (1 - S · (N + H · P)) / (1 + S)  ≤  P(T)  ≤  (1 - S · N) / (1 + S · (H + 1)).
    """
    before, skipped = np.r_[1.0, discount[:-1]], np.diff(years, prepend=0.0) - 1
    with np.errstate(all="ignore"):
        annuity = np.r_[0.0, (1 - discount[:-1]) / rates[:-1]]
        lower = (1 - rates * (annuity + skipped * before)) / (1 + rates)
        upper = (1 - rates * annuity) / (1 + rates * (skipped + 1))
    return np.where((rates >= 0) | (skipped == 0), [lower, upper], np.nan)


def cds_step_bounds(curve: Curves, discount: DiscountCurve, survival: Floats) -> Floats:
    """With `survival` Q at the quoted tenors (CN's Proposition 3.8).

    In step k the discount factor Z falls by M(k), N(k) is the annuity, and w(k) = L·M(k) + s·N(k),
    with L the loss and s the spread of tenor i. Then Q(i) lies between
    (L - Σ[k ≤ i] w(k) · Q(k-1)) / (Z(i) · (L + s/4))  and
    (L - Σ[k < i] w(k) · Q(k)) / (Z(i-1) · L + s · (N(i) + Z(i)/4)).
    """
    factors, loss = discount.quarterly(int(curve.quarters[-1])), 1 - curve.recovery[0]
    ends, starts = curve.quarters, np.r_[0, curve.quarters[:-1]]
    m = factors[starts] - factors[ends]
    n = np.array([QUARTER * factors[max(start, 1) : end].sum() for start, end in zip(starts, ends)])
    before = np.r_[1.0, survival[:-1]]
    bounds = np.empty((2, len(ends)))
    for i, spread in enumerate(curve.spreads):
        weights, last = loss * m + spread * n, factors[ends[i]]
        bounds[0, i] = (loss - weights[: i + 1] @ before[: i + 1]) / (
            last * (loss + spread * QUARTER)
        )
        bounds[1, i] = (loss - weights[:i] @ survival[:i]) / (
            factors[starts[i]] * loss + spread * (n[i] + QUARTER * last)
        )
    rises = discount.knots[:-1][discount.forwards < -_ROUNDING]
    return np.where(curve.tenor_years > rises.min(initial=np.inf), np.nan, bounds)


def system_step_bounds(system: System, values: Floats | None = None) -> Floats:
    """The slides' bounds for any A·P = B with no negative entry in A.

    Each row is solved for P at its maturity. The lower bound holds P, within each step, at its
    value at the step's start, and the upper bound at its value at the step's end.
    With no `values` at the maturities, each step takes the worst of the bounds before it.
    """
    ends = places(system.times, system.maturities)
    bounds = np.full((2, len(ends)), np.nan)
    lows, highs = bounds if values is None else (values, values)
    for i, row in enumerate(system.rows):
        target, weights = row[0], -row[1 : ends[i] + 1]
        if (weights < -_ROUNDING).any() or weights[-1] <= 0:
            continue
        sums = np.add.reduceat(weights, np.r_[0, ends[:i]])
        others = np.r_[sums[:i], sums[i] - weights[-1]]
        bounds[0, i] = (target - others @ np.r_[1.0, highs[:i]]) / weights[-1]
        bounds[1, i] = (target - sums[:i] @ lows[:i]) / sums[i]
    return bounds
