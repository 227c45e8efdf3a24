"""The programme of `simplex`, by HiGHS: slow, for the rare curve that needs it."""

import numpy as np

from analytics.compiled import Floats, Integers
from analytics.programme.simplex import FIT_TOLERANCE, Solution

_TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
# HiGHS sometimes gives up on a badly scaled programme at its tightest tolerances.
_ATTEMPTS: tuple[dict[str, float], ...] = (_TIGHT | {"presolve": False}, _TIGHT, {})


def solve(payoffs: Floats, cuts: Integers, solution: Solution) -> tuple[int, float]:
    """Fill `solution`, and return how many leading contracts fit and the sure profit.

    What HiGHS cannot solve either is left as NaN.
    """
    contracts, sure_profit = len(cuts), 0.0
    solution.lower[:] = solution.upper[:] = np.nan
    for fitted in range(contracts, 0, -1):
        states = cuts[fitted - 1] + 1
        prefix, slacks = payoffs[:fitted, :states], np.eye(fitted)
        point, duals = _optimum(
            np.r_[np.zeros(states), np.ones(2 * fitted)],
            np.c_[prefix, slacks, -slacks],
            np.zeros(fitted),
            states,
        )
        misfit = float(point[states:].sum())
        if not misfit > FIT_TOLERANCE:
            targets = np.nan_to_num(prefix @ point[:states])
            for i in range(fitted):
                outlives = (np.arange(states) >= cuts[i]).astype(float)
                for sign, bounds in ((1, solution.lower), (-1, solution.upper)):
                    extreme, _ = _optimum(sign * outlives, prefix, targets, states)
                    bounds[i] = np.clip(outlives @ extreme, 0, 1)
            return fitted, sure_profit
        if fitted == contracts:
            sure_profit = misfit
            solution.notionals[:contracts] = -duals[:contracts]
            solution.probabilities[:states] = np.maximum(point[:states], 0)
    return 0, sure_profit


def cheapest_fit(payoffs: Floats, costs: Floats) -> Floats:
    """The probabilities that price every contract at zero with the least expected cost, or NaN."""
    return _optimum(costs, payoffs, np.zeros(len(payoffs)), len(costs))[0]


def best_mix(payoffs: Floats) -> tuple[Floats, Floats]:
    """The mix of orders and the probabilities of `games`. What HiGHS cannot solve earns nothing."""
    orders, states = payoffs.shape
    point, duals = _optimum(
        np.r_[np.zeros(states), 1.0, np.zeros(orders)],
        np.c_[payoffs, -np.ones(orders), np.eye(orders)],
        np.zeros(orders),
        states,
    )
    return np.fmax(-duals[:orders], 0), np.fmax(point[:states], 0)


def _optimum(costs: Floats, rows: Floats, targets: Floats, states: int) -> tuple[Floats, Floats]:
    """The minimiser and its duals, the first `states` unknowns being probabilities."""
    from scipy.optimize import linprog  # Half a second to import, and most runs never need it.

    total = np.arange(len(costs)) < states
    if np.isfinite(rows).all():
        for options in _ATTEMPTS:
            result = linprog(
                costs, A_eq=np.vstack([rows, total]), b_eq=np.r_[targets, 1.0], options=options
            )
            if result.success:
                return result.x, result.eqlin.marginals
    return np.full(len(costs), np.nan), np.full(len(rows) + 1, np.nan)
