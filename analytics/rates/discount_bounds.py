"""Model-free bounds on discount factors from whole-year OIS quotes (CN section 3.1).

With no one-year forward below the floor, P(k) = exp(-floor · k) · G(k) for some G that falls from
1. So G is a survival curve, and the programme is that of `analytics.programme.simplex`.
"""

from typing import NamedTuple

import numpy as np

from analytics.compiled import Floats, Integers, kernel
from analytics.programme import highs, simplex
from analytics.rates.discounting import ois_curve


class DiscountBounds(NamedTuple):
    """Per whole-year tenor. Bounds are NaN from a tenor that breaks the floor used."""

    tenor_years: Floats
    discount_min: Floats
    discount_max: Floats
    forward_floor: float
    first_failing_years: float
    """The first tenor that breaks the floor asked for (zero by default), or NaN."""


def discount_bounds(
    tenor_years: Floats, par_rates: Floats, forward_floor: float | None = None
) -> DiscountBounds:
    """Bounds over all annual curves that reprice the whole-year quotes, at rising tenors.

    With no `forward_floor` it is zero where the quotes allow that, and else the lowest one-year
    forward of their bootstrapped curve.
    """
    whole = np.abs(tenor_years - np.rint(tenor_years)) < 1e-9
    years, rates = np.rint(tenor_years[whole]).astype(np.int64), par_rates[whole]
    floor = forward_floor or 0.0
    if len(years) == 0:
        return DiscountBounds(rates, rates, rates, floor, np.nan)

    lower, upper, fitted = _bounds(years, rates, floor)
    first_failing = float(years[fitted]) if fitted < len(years) else np.nan
    if fitted < len(years) and forward_floor is None:
        floor = float(ois_curve(years, rates).forwards.min())
        lower, upper, _ = _bounds(years, rates, floor)
    return DiscountBounds(years.astype(float), lower, upper, floor, first_failing)


def extreme_curves(tenor_years: Floats, par_rates: Floats, floor: float) -> tuple[Floats, Floats]:
    """Two curves, on year 0, 1, ..., that fit whole-year quotes which allow the floor.

    They make the sum of the quoted years' discount factors least and greatest. Where one curve can
    reach all the lower bounds, or all the upper, as in CN's Proposition 3.3, it is that curve.
    """
    years = np.rint(tenor_years).astype(np.int64)
    if len(years) == 0:
        return np.ones(1), np.ones(1)
    payoffs, ceiling = _programme(years, par_rates, floor)
    total = (ceiling[years, None] * (np.arange(len(ceiling)) >= years[:, None])).sum(axis=0)
    low, high = (highs.cheapest_fit(payoffs, sign * total) for sign in (1, -1))
    return ceiling * np.cumsum(low[::-1])[::-1], ceiling * np.cumsum(high[::-1])[::-1]


def _programme(years: Integers, rates: Floats, floor: float) -> tuple[Floats, Floats]:
    """Each swap's payoffs, and exp(-floor · year). In state s, G is 1 up to year s and then 0."""
    states = np.arange(years[-1] + 1)
    ceiling = np.exp(-floor * states)
    annuity = np.cumsum(ceiling) - 1.0
    maturity = years[:, None]
    payoffs = rates[:, None] * annuity[np.minimum(states, maturity)] - 1.0
    return payoffs + ceiling[maturity] * (states >= maturity), ceiling


def _bounds(years: Integers, rates: Floats, floor: float) -> tuple[Floats, Floats, int]:
    payoffs, ceiling = _programme(years, rates, floor)
    solution = simplex.new_solution(*payoffs.shape)
    fitted = _solve(payoffs, years, simplex.new_tableau(*payoffs.shape), solution)
    if fitted < 0:
        fitted, _ = highs.solve(payoffs, years, solution)
    return solution.lower * ceiling[years], solution.upper * ceiling[years], fitted


@kernel
def _solve(
    payoffs: Floats, cuts: Integers, tableau: simplex.Tableau, solution: simplex.Solution
) -> int:
    """The least and greatest G at each cut, over the state weights p with payoffs · p = 0."""
    return simplex.solve(payoffs, cuts, len(cuts), tableau, solution)[0]
