"""Survival bounds as Cousin and Niang publish them (Proposition 3.10), unclipped."""

from typing import NamedTuple

import numpy as np

from analytics.compiled import Flags, Floats, kernel
from analytics.curves import QUARTER, Curves
from analytics.rates.discounting import DiscountCurve

_ROUNDING = 1e-14
_LEAST_RISE = 1e-12


class RecursiveBounds(NamedTuple):
    """Per quote. NaN past the first negative forward rate, where the proof fails."""

    recursive_min: Floats
    recursive_max: Floats


def recursive_bounds(curves: Curves, discount: DiscountCurve) -> RecursiveBounds:
    factors = discount.quarterly(int(curves.quarters.max()))
    annuity_before = QUARTER * (np.cumsum(factors) - factors - 1.0)
    annuity_before[0] = 0.0
    bounds = RecursiveBounds(*np.empty((2, len(curves.spreads))))
    _recurse(curves, factors, annuity_before, bounds)

    rises = discount.knots[:-1][discount.forwards < -_ROUNDING]
    if len(rises):
        unproved = curves.tenor_years > rises[0]
        bounds.recursive_min[unproved] = bounds.recursive_max[unproved] = np.nan
    return bounds


def rising(curves: Curves, bounds: RecursiveBounds) -> Flags:
    """For each curve, whether either bound is higher at some tenor than at the one before."""
    rises, firsts = np.zeros(len(curves.spreads), np.bool_), curves.starts[:-1]
    with np.errstate(all="ignore"):
        for bound in bounds:
            rises[1:] |= bound[1:] - bound[:-1] > _LEAST_RISE
    rises[firsts] = False
    return np.logical_or.reduceat(rises, firsts)


@kernel
def _recurse(
    curves: Curves, discount: Floats, annuity_before: Floats, bounds: RecursiveBounds
) -> None:
    """With L the loss, Z the discount factor and δ a quarter, for tenor i with spread s:

        Qmin(i) = [L - Σ_{k≤i} (L·M(k) + s·N(k)) · Qmax(k-1)] / [Z(i) · (L + s·δ)]
        Qmax(i) = [L - Σ_{k<i} (L·M(k) + s·N(k)) · Qmin(k)] / [Z(i-1)·L + s·(N(i) + δ·Z(i))]

    M(k) is Z(k-1) - Z(k), and N(k) the premiums from tenor k-1's last quarter to the one before
    tenor k's last (equations 24 and 25). `annuity_before[q]` sums those of quarters 1 to q - 1.
    """
    for curve in range(len(curves.recovery)):
        loss = 1.0 - curves.recovery[curve]
        # Running sums of M(k) and N(k), weighted by Qmax(k - 1) and by Qmin(k).
        m_max = n_max = m_min = n_min = 0.0
        previous, q_max = 0, 1.0
        for quote in range(curves.starts[curve], curves.starts[curve + 1]):
            last, spread = curves.quarters[quote], curves.spreads[quote]
            m = discount[previous] - discount[last]
            n = annuity_before[last] - annuity_before[previous]
            m_max += m * q_max
            n_max += n * q_max
            q_min = (loss * (1.0 - m_max) - spread * n_max) / (
                discount[last] * (loss + spread * QUARTER)
            )
            q_max = (loss * (1.0 - m_min) - spread * n_min) / (
                discount[previous] * loss + spread * (n + QUARTER * discount[last])
            )
            m_min += m * q_min
            n_min += n * q_min
            bounds.recursive_min[quote], bounds.recursive_max[quote] = q_min, q_max
            previous = last
