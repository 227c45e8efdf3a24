"""Curves from mean-reverting short rates or intensities with a stepped mean (CN section 4.1).

In each model -log P(t) is a term that no level touches, plus a loading times each level.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.compiled import Floats

CIR = "cir"
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
# Panels that double in length resolve both a cumulant's bend near 0 and fast mean reversion.
_PANELS = 2.0 ** np.arange(-24, 8)
_SERIES_LIMIT = 1e-3


class Parameters(NamedTuple):
    family: str
    """`cir`, or the Ornstein-Uhlenbeck driver: `brownian`, `gamma` or `inverse-gaussian`."""
    x0: float
    a: float
    sigma: float
    c: float
    lambda_: float


class AffineCurve(NamedTuple):
    """`levels[i]` holds up to `knots[i]`. The last level continues beyond."""

    model: Parameters
    knots: Floats
    levels: Floats

    def __call__(self, years: ArrayLike) -> Floats:
        """P(t) = exp(-x0 · φ(t) - Σ b(k) · [ξ(t - T(k-1)) - ξ(t - T(k))] - c · ψ(t)).

        ξ is 0 before 0, and the square-root model has no ψ (Propositions 4.3 and 4.6).
        """
        times = np.atleast_1d(np.asarray(years, dtype=float))
        loads = loadings(self.model, self.knots, times)
        return np.exp(-base_exponent(self.model, times) - loads @ self.levels)

    def forward(self, years: ArrayLike) -> Floats:
        """The instantaneous forward rate, -d log P / dt (equations 50 and 51):

        x0 · φ'(t) + a · Σ b(k) · [φ(t - T(k-1)) - φ(t - T(k))] - c · κ(-sigma · φ(t)).
        """
        model, times = self.model, np.atleast_1d(np.asarray(years, dtype=float))
        from_levels = model.a * _by_level(_phi(model, _elapsed(self.knots, times))) @ self.levels
        forward = model.x0 * _phi_slope(model, times) + from_levels
        if model.family == CIR:
            return forward
        return forward - model.c * _cumulant(model, -model.sigma * _phi(model, times))


def base_exponent(model: Parameters, times: Floats) -> Floats:
    """x0 · φ(t) + c · ψ(t): the part of -log P that no level touches."""
    start = model.x0 * _phi(model, times)
    return start if model.family == CIR else start + model.c * _psi(model, times)


def loadings(model: Parameters, knots: Floats, times: Floats) -> Floats:
    """(times, levels) what each level adds to -log P."""
    return _by_level(_xi(model, _elapsed(knots, times)))


def _elapsed(knots: Floats, times: Floats) -> Floats:
    return np.maximum(times[:, None] - np.r_[0.0, knots[:-1]], 0.0)


def _by_level(since_start: Floats) -> Floats:
    """A level's effect since it began, less that since the next took over."""
    return -np.diff(since_start, axis=1, append=0.0)


def _h(model: Parameters) -> float:
    """√(a² + 2 · sigma²). With h = a instead, the square-root φ is the Ornstein-Uhlenbeck one."""
    return float(np.hypot(model.a, np.sqrt(2) * model.sigma)) if model.family == CIR else model.a


def _phi(model: Parameters, s: Floats) -> Floats:
    """φ(s) = 2 · (1 - exp(-h·s)) / (h + a + (h - a) · exp(-h·s)) (equations 31 and 39)."""
    h = _h(model)
    return -2 * np.expm1(-h * s) / (h + model.a + (h - model.a) * np.exp(-h * s))


def _phi_slope(model: Parameters, s: Floats) -> Floats:
    """φ'(s) = 4h² · exp(-h·s) / (h + a + (h - a) · exp(-h·s))²."""
    h = _h(model)
    return 4 * h * h * np.exp(-h * s) / (h + model.a + (h - model.a) * np.exp(-h * s)) ** 2


def _xi(model: Parameters, s: Floats) -> Floats:
    """ξ(s) = a · ∫ φ from 0 to s (equations 37 and 43), written so that nothing cancels."""
    a, h = model.a, _h(model)
    if model.family == CIR:
        variance = model.sigma**2
        bend = np.log1p(variance / (h * (h + a)) * np.expm1(-h * s)) / variance
        return np.asarray(2 * a * (s / (h + a) + bend))
    x = a * s
    series = s * x / 2 * (1 - x / 3 * (1 - x / 4 * (1 - x / 5)))
    return np.where(x < _SERIES_LIMIT, series, s + np.expm1(-x) / a)


def _cumulant(model: Parameters, theta: Floats) -> Floats:
    """κ(θ) = log E exp(θ · Y(1)) (Table 3).

    It is θ²/2 for Brownian, -log(1 - θ/λ) for Gamma and λ - √(λ² - 2θ) for inverse Gaussian.
    """
    if model.family == "brownian":
        return theta**2 / 2
    if model.family == "gamma":
        return -np.log1p(-theta / model.lambda_)
    return 2 * theta / (model.lambda_ + np.sqrt(model.lambda_**2 - 2 * theta))


def _psi(model: Parameters, times: Floats) -> Floats:
    """ψ(t) = -∫ κ(-sigma · φ(u)) du from 0 to t (equation 32), by Gauss-Legendre quadrature."""
    edges = np.unique(np.r_[0.0, times, _PANELS[times.max(initial=0.0) > _PANELS]])
    half = np.diff(edges)[:, None] / 2
    theta = -model.sigma * _phi(model, edges[:-1, None] + half * (_NODES + 1))
    integral = np.r_[0.0, np.cumsum((half * _cumulant(model, theta)) @ _WEIGHTS)]
    return -integral[np.searchsorted(edges, times)]
