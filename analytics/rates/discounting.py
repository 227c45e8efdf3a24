"""Riskless discount curves: flat, from zero rates, or bootstrapped from OIS par rates."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from analytics.compiled import Floats, Integers, kernel
from analytics.curves import QUARTER
from analytics.times import SAME_TIME

_NEWTON_STEPS = 100
_FORWARD_TOLERANCE = 1e-14
_LARGEST_STEP = 0.25
_FAR_YEARS = 2.0**20


@dataclass(frozen=True, eq=False, repr=False)
class DiscountCurve:
    """Log discount factors, linear between `knots`. The last forward rate continues beyond them.

    `knots` starts at 0, where `log_factors` is 0.
    """

    knots: Floats
    log_factors: Floats

    def __repr__(self) -> str:
        years = self.knots[1:]
        rates = (f"{t:.3g}y={-100 * log / t:.4g}%" for t, log in zip(years, self.log_factors[1:]))
        return f"{type(self).__name__}(zero rates {', '.join(rates)})"

    def __call__(self, years: ArrayLike) -> Floats:
        """Discount factors. Negative rates make them exceed 1."""
        return np.exp(self.log_discount(years))

    def log_discount(self, years: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(years, dtype=float), *self._continued))

    @cached_property
    def forwards(self) -> Floats:
        """The continuous forward rate from each knot to the next."""
        logs, knots = self.log_factors, self.knots
        return (logs[:-1] - logs[1:]) / (knots[1:] - knots[:-1])

    @cached_property
    def _continued(self) -> tuple[Floats, Floats]:
        """The knots and log factors, with one more far out along the last forward rate."""
        far_log = self.log_factors[-1] - self.forwards[-1] * _FAR_YEARS
        knots = np.concatenate((self.knots, [self.knots[-1] + _FAR_YEARS]))
        return knots, np.concatenate((self.log_factors, [far_log]))

    def quarterly(self, quarters: int) -> Floats:
        """(quarters + 1,) discount factors at the end of quarter 0, 1, ..."""
        return self(np.arange(quarters + 1) * QUARTER)

    def shifted(self, rate: ArrayLike) -> "DiscountCurve":
        """The curve with `rate` added to its zero rates: one number, or one per knot."""
        return DiscountCurve(self.knots, self.log_factors - np.multiply(rate, self.knots))


def flat_curve(rate: float) -> DiscountCurve:
    """One continuously compounded rate for every maturity."""
    return zero_curve([1.0], [rate])


def zero_curve(tenor_years: ArrayLike, zero_rates: ArrayLike) -> DiscountCurve:
    """From continuously compounded zero rates at rising tenors."""
    knots = np.concatenate(([0.0], np.asarray(tenor_years, dtype=float)))
    return DiscountCurve(knots, -knots * np.concatenate(([0.0], np.asarray(zero_rates))))


def ois_curve(tenor_years: ArrayLike, par_rates: ArrayLike) -> DiscountCurve:
    """The curve that reprices OIS at rising tenors, their rates accruing ACT/365.

    A swap pays annually, with a short first period. If no discount factor reprices a quote, the
    curve's knots stop before it.
    """
    ends = np.asarray(tenor_years, dtype=float)
    counts = np.ceil(ends - SAME_TIME).astype(np.int64)
    starts = np.concatenate(([0], np.cumsum(counts)))
    times = np.repeat(ends, counts) - (np.arange(starts[-1]) - np.repeat(starts[:-1], counts))
    return par_curve(np.array(par_rates, dtype=float), starts, times, np.minimum(times, 1.0))


def par_curve(rates: Floats, starts: Integers, times: Floats, accruals: Floats) -> DiscountCurve:
    """The curve on which fixed legs with rising maturities are worth par, as far as one is.

    Leg `i` owns the payments `starts[i]` to `starts[i + 1]`, from its last back to its first.
    """
    knots = np.concatenate(([0.0], times[starts[:-1]]))
    log_factors = np.zeros(len(knots))
    solved = _bootstrap(knots, rates, starts, times, accruals, log_factors)
    return DiscountCurve(knots[: solved + 1], log_factors[: solved + 1])


@kernel
def _bootstrap(
    knots: Floats,
    rates: Floats,
    starts: Integers,
    times: Floats,
    accruals: Floats,
    log_factors: Floats,
) -> int:
    """Solve rate · Σ accrual · P(payment) + P(T) = 1 for each new forward (CN equation 2)."""
    for swap in range(len(rates)):
        start, end, rate = knots[swap], knots[swap + 1], rates[swap]
        forward = rate
        for _ in range(_NEWTON_STEPS):
            log_factors[swap + 1] = log_factors[swap] - forward * (end - start)
            value, slope, knot = -1.0, 0.0, swap
            for paid in range(starts[swap], starts[swap + 1]):
                time = times[paid]
                while knot > 0 and knots[knot] > time:
                    knot -= 1
                weight = (time - knots[knot]) / (knots[knot + 1] - knots[knot])
                log_factor = log_factors[knot] * (1 - weight) + log_factors[knot + 1] * weight
                payment = rate * accruals[paid] + (paid == starts[swap])
                value += payment * math.exp(log_factor)
                slope -= payment * math.exp(log_factor) * max(time - start, 0.0)
            if abs(value) < _FORWARD_TOLERANCE:
                log_factors[swap + 1] += value / slope * (end - start)
                break
            # The value falls with the forward; steps are capped so that none overshoots wildly.
            forward += min(max(value / abs(slope), -_LARGEST_STEP), _LARGEST_STEP)
        else:
            return swap
    return len(rates)
