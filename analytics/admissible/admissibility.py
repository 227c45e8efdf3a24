"""Fitting an affine model to a linear system, and judging the curve (CN section 4.2)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from analytics.admissible.affine import CIR, AffineCurve, Parameters, base_exponent, loadings
from analytics.admissible.linear_systems import System
from analytics.compiled import Flags, Floats
from analytics.times import places

ROUNDING = 1e-12
"""A forward rate or a level is negative only by more than this."""

_REACHES = 0.01 * 4.0 ** np.arange(9)
"""How far a step's fall in log P is searched, either way."""
_REPRICED = 1e-9
_SAMPLES = 65


class NoFitError(ValueError):
    def __init__(self, tenor_years: float) -> None:
        super().__init__(f"No mean level fits at {tenor_years:g} years.")
        self.tenor_years = tenor_years


class Troughs(NamedTuple):
    """Per step of the mean: the lowest forward rate, and when."""

    forward: Floats
    years: Floats


def bootstrap(model: Parameters, system: System) -> AffineCurve:
    """Each level in turn solves row @ P = 0, given those before it (equations 45 and 46)."""
    exponent = base_exponent(model, system.times)
    loads = loadings(model, system.maturities, system.times)
    ends = places(system.times, system.maturities)
    levels = np.empty(len(ends))
    for i, (start, end) in enumerate(zip(np.r_[0, ends], ends)):
        # The level that keeps P unchanged over the step is a good start at any speed of reversion.
        still = (exponent[start] - exponent[end]) / loads[end, i]
        known, load = exponent[: end + 1], loads[: end + 1, i]
        fall = _fall(system.rows[i, : end + 1], known + still * load, load / load[-1])
        if fall is None:
            raise NoFitError(float(system.maturities[i]))
        levels[i] = still + fall / load[-1]
        exponent = exponent + levels[i] * loads[:, i]
        # With extreme parameters, huge terms cancel and the root is lost in their rounding.
        with np.errstate(all="ignore"):
            terms = system.rows[i, : end + 1] * np.exp(-exponent[: end + 1])
            if not abs(terms.sum()) <= _REPRICED * abs(terms[0] or np.abs(terms).max()):
                raise NoFitError(float(system.maturities[i]))
    return AffineCurve(model, system.maturities, levels)


def troughs(forward: Callable[[Floats], Floats], knots: Floats) -> Troughs:
    """Within a step an Ornstein-Uhlenbeck forward turns at most once (Proposition 4.10), so its
    least value lies beside the least sample. Sampling covers the other models too."""
    lowest = np.empty((2, len(knots)))
    for i, (start, end) in enumerate(zip(np.r_[0.0, knots], knots)):
        times = np.linspace(start, end, _SAMPLES)
        rates = forward(times)
        best = int(np.argmin(rates))
        around = times[max(best - 1, 0)], times[min(best + 1, _SAMPLES - 1)]
        turn = minimize_scalar(
            lambda time: forward(np.array([time]))[0], bounds=around, method="bounded"
        )
        lowest[:, i] = min((rates[best], times[best]), (turn.fun, turn.x))
    return Troughs(*lowest)


def failing_steps(model: Parameters, levels: Floats, lowest: Troughs) -> Flags:
    """Where the forward rate is below zero (Proposition 4.10), or a square-root level is (4.11)."""
    negative_level = (levels < -ROUNDING) & (model.family == CIR)
    return ~(lowest.forward >= -ROUNDING) | negative_level


def feller_holds(model: Parameters, levels: Floats) -> Flags:
    """2 · a · level ≥ sigma², ties included: a square-root process stays off zero (Remark 4.7)."""
    return 2 * model.a * levels >= (1 - _REPRICED) * model.sigma**2


def hedge_ratios(curve: AffineCurve, system: System, row: Floats) -> Floats:
    """The h that solves (row + h @ rows) @ ∂P/∂levels = 0: how much of each row to buy."""
    slopes = curve(system.times)[:, None] * loadings(curve.model, curve.knots, system.times)
    return np.asarray(np.linalg.solve((system.rows @ slopes).T, -row @ slopes), dtype=float)


def _fall(row: Floats, exponent: Floats, shape: Floats) -> float | None:
    """The root nearest zero of row @ exp(-exponent - fall · shape)."""

    def value(fall: float) -> float:
        with np.errstate(all="ignore"):
            return float(row @ np.exp(-exponent - fall * shape))

    at_zero = value(0.0)
    for reach in _REACHES:
        for end in (reach, -reach):
            if -np.inf < at_zero * value(end) <= 0:
                return float(brentq(value, 0.0, end, xtol=1e-17, rtol=1e-15, maxiter=500))
    return None
