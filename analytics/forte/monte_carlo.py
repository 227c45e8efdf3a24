"""Seeded draws of market moves and correlated defaults, and the tail of the loss."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from analytics.compiled import Floats, Integers


class Outcomes(NamedTuple):
    """What can happen to one curve's positions."""

    obligor: int
    """Curves of one obligor share their draw, and so default together."""
    market: Floats
    """The profit in each historical window, with no default."""
    default: Floats
    """The profit if default comes on each day of the horizon."""
    probabilities: Floats
    """Of default by each day."""


class Tail(NamedTuple):
    """Losses are positive. The errors are the simulation's standard errors."""

    value_at_risk: float
    value_at_risk_error: float
    expected_shortfall: float
    expected_shortfall_error: float


class Simulation(NamedTuple):
    profits: Floats
    """Per scenario."""
    defaults: Integers
    """Per scenario, how many curves default."""
    tail: Tail
    shortfalls: Floats
    """Per curve, its part of the expected shortfall."""


def simulate(
    books: Sequence[Outcomes], scenarios: int, correlation: float, confidence: float, seed: int
) -> Simulation:
    """A scenario is one window for all curves, and defaults from a one-factor Gaussian copula.

    A name has defaulted by a day if √rho · M + √(1 - rho) · ε < Φ⁻¹(its probability by then).
    """
    market = np.random.default_rng([seed, 0])
    window = market.integers(len(books[0].market), size=scenarios)
    common = np.sqrt(correlation) * market.standard_normal(scenarios)

    def draw(book: Outcomes) -> tuple[Floats, Integers]:
        own = np.random.default_rng([seed, 1 + book.obligor]).standard_normal(scenarios)
        latent, thresholds = common + np.sqrt(1 - correlation) * own, ndtri(book.probabilities)
        hit = np.flatnonzero(latent < thresholds[-1])
        profit = book.market[window]
        profit[hit] = book.default[np.searchsorted(thresholds, latent[hit], side="right")]
        return profit, hit

    profits, defaults = np.zeros(scenarios), np.zeros(scenarios, np.int64)
    for profit, hit in map(draw, books):
        profits += profit
        defaults[hit] += 1
    measures = tail(-profits, confidence)
    # Drawing again costs less than keeping every curve's profit in every scenario.
    weights = _tail_weights(-profits, measures.value_at_risk, confidence)
    shortfalls = np.array([-weights @ draw(book)[0] for book in books])
    return Simulation(profits, defaults, measures, shortfalls)


def tail(losses: Floats, confidence: float) -> Tail:
    """VaR is the quantile, and ES = VaR + mean((loss - VaR)⁺) / (1 - confidence).

    The quantile's error comes from the order statistics one binomial deviation either side.
    """
    count, ordered = len(losses), np.sort(losses)
    rank = int(np.ceil(count * confidence - 1e-9)) - 1
    reach = int(np.ceil(np.sqrt(count * confidence * (1 - confidence))))
    low, high = ordered[np.clip([rank - reach, rank + reach], 0, count - 1)]
    excess = np.maximum(losses - ordered[rank], 0.0) / (1 - confidence)
    error = excess.std(ddof=1) / np.sqrt(count)
    return Tail(
        *map(float, (ordered[rank], (high - low) / 2, ordered[rank] + excess.mean(), error))
    )


def _tail_weights(losses: Floats, value_at_risk: float, confidence: float) -> Floats:
    """Weights that sum to 1: scenarios tied at the quantile share what those beyond it leave."""
    weights = (losses > value_at_risk) / (len(losses) * (1 - confidence))
    tied = losses == value_at_risk
    return np.asarray(weights + tied * (1 - weights.sum()) / tied.sum())
