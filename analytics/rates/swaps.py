"""Annuities and swap rates: the weights in BL's conditions, and CN's Ibor forwards."""

from collections.abc import Callable

import numpy as np

from analytics.compiled import Floats
from analytics.rates.discounting import DiscountCurve
from analytics.times import payments, places, time_grid

_STEPS_PER_YEAR = 2000


def continuous_annuity(discount: DiscountCurve, start: float, ends: Floats) -> Floats:
    """∫ P(t) dt from the start to each end, exact on forwards flat between knots (BL 9)."""
    edges = time_grid([start], ends, discount.knots)
    logs = discount.log_discount(edges)
    rise = np.diff(logs)
    mean = np.divide(np.expm1(rise), rise, out=np.ones_like(rise), where=rise != 0)
    integral = np.r_[0.0, np.cumsum(np.exp(logs[:-1]) * mean * np.diff(edges))]
    return np.asarray(integral[places(edges, ends)] - integral[places(edges, start)])


def discrete_annuity(
    discount: DiscountCurve,
    start: float,
    ends: Floats,
    period: float,
    survival: Callable[[Floats], Floats] = np.ones_like,
) -> Floats:
    """Σ accrual · P(payment) · Q(the period's start), with Q = 1 by default (BL Theorem 3)."""
    schedules = (payments(start, end, period) for end in ends)
    return np.array(
        [spans * discount(times) @ survival(times - spans) for times, spans in schedules]
    )


def swap_rates(discount: DiscountCurve, start: float, ends: Floats) -> Floats:
    """(P(start) - P(end)) / ∫ P(t) dt: the fair rate of a swap paid continuously (BL 10)."""
    return (discount(start) - discount(ends)) / continuous_annuity(discount, start, ends)


def forward_annuity(swap_rate: Callable[[Floats], Floats], start: float, ends: Floats) -> Floats:
    """∫ exp(-∫ swap rate from t to the end) dt, by the midpoint rule (BL Proposition 1)."""
    fine = np.linspace(start, ends.max(), int(np.ceil((ends.max() - start) * _STEPS_PER_YEAR)) + 1)
    edges = time_grid(fine, ends)[int(start > 0) :]
    lengths = np.diff(edges)
    rise = swap_rate(edges[:-1] + lengths / 2) * lengths
    total = np.cumsum(rise)
    integral = np.cumsum(np.exp(total - rise / 2) * lengths) * np.exp(-total)
    return integral[places(edges[1:], ends)]


def ibor_forwards(
    tenor_years: Floats,
    par_rates: Floats,
    discount: DiscountCurve,
    floating_period: float,
    fixed_period: float,
) -> Floats:
    """Per quote, the flat Ibor forward since the quote before (CN equation 3).

    It is the rise in rate · fixed annuity, over the rise in the floating leg's annuity.
    """
    fixed = par_rates * discrete_annuity(discount, 0.0, tenor_years, fixed_period)
    floating = discrete_annuity(discount, 0.0, tenor_years, floating_period)
    return np.diff(fixed, prepend=0.0) / np.diff(floating, prepend=0.0)
