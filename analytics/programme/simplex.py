"""A small dense simplex for the one linear programme behind all the model-free bounds.

The unknowns are probabilities of states, summing to 1. `payoffs[i, s]` is what contract `i` pays
in state `s`, and the quotes fit if some probabilities give every contract a value of zero. States
are in order of time: those from `cuts[i]` on outlive contract `i`, so they all pay it the same.

Phase one minimises the sum of the contracts' absolute values. Its dual is the best arbitrage trade
with notionals between -1 and 1, so one solve gives the verdict, the trade and the nearest fit.
Phase two bounds the probability of outliving each contract, each solve starting from the last.
"""

from typing import NamedTuple

import numpy as np

from analytics.compiled import Floats, Integers, step

FIT_TOLERANCE = 1e-9
"""A sure profit of this or less counts as a fit."""

_OPTIMALITY_TOLERANCE = 1e-12
_PIVOT_TOLERANCE = 1e-11
_RESIDUAL_TOLERANCE = 1e-11
_PIVOTS_BEFORE_BLAND = 100
_MAX_PIVOTS = 2000


class Tableau(NamedTuple):
    """Scratch space, reused from one programme to the next.

    With m contracts, rows 0 to m - 1 are theirs, row m sums the probabilities and row m + 1 holds
    the reduced costs. The states' columns are followed by two slack columns for each contract.
    """

    body: Floats
    values: Floats
    basis: Integers
    targets: Floats
    """What each contract is worth at the nearest fit: zero, to within the fit tolerance."""


class Solution(NamedTuple):
    lower: Floats
    """(contracts,) least probability of outliving each fitted contract"""
    upper: Floats
    notionals: Floats
    """(contracts,) the best trade, if not all contracts fit"""
    probabilities: Floats
    """(states,) the nearest fit, if not all contracts fit"""


def new_tableau(contracts: int, states: int) -> Tableau:
    rows = contracts + 2
    body = np.zeros((rows, states + 2 * contracts))
    return Tableau(body, np.zeros(rows), np.zeros(rows, dtype=np.int64), np.zeros(rows))


def new_solution(contracts: int, states: int) -> Solution:
    lower, upper, notionals = np.full((3, contracts), np.nan)
    return Solution(lower, upper, notionals, np.zeros(states))


@step
def solve(
    payoffs: Floats, cuts: Integers, contracts: int, tableau: Tableau, solution: Solution
) -> tuple[int, float]:
    """Fill `solution`, and return how many leading contracts fit and the sure profit.

    The count is -1 where rounding has spoilt the answer, and another solver must take over.
    """
    sure_profit = 0.0
    for fitted in range(contracts, 0, -1):
        states = cuts[fitted - 1] + 1
        misfit = _nearest_fit(payoffs, fitted, states, tableau)
        if np.isnan(misfit):
            return -1, sure_profit
        if misfit <= FIT_TOLERANCE:
            sound = _bound_survival(payoffs, cuts, fitted, tableau, solution)
            return (fitted if sound else -1), sure_profit
        if fitted == contracts:
            sure_profit = misfit
            for i in range(contracts):
                solution.notionals[i] = tableau.body[contracts + 1, states + 2 * i] - 1.0
            for s in range(states):
                solution.probabilities[s] = 0.0
            for row in range(contracts + 1):
                if tableau.basis[row] < states:
                    solution.probabilities[tableau.basis[row]] = max(tableau.values[row], 0.0)
    return 0, sure_profit


@step
def _nearest_fit(payoffs: Floats, m: int, states: int, tableau: Tableau) -> float:
    """Phase one on the first `m` contracts: the least total misfit, or NaN if unsound."""
    body, values, basis, targets = tableau
    last, width = states - 1, states + 2 * m
    for j in range(width):
        body[m, j] = 1.0 if j < states else 0.0
        body[m + 1, j] = 0.0 if j < states else 1.0
    values[m], basis[m] = 1.0, last
    for i in range(m):
        # Start with all the probability on the last state, and each misfit in a slack.
        sign = 1.0 if payoffs[i, last] <= 0 else -1.0
        for j in range(states):
            body[i, j] = sign * (payoffs[i, j] - payoffs[i, last])
        for j in range(states, width):
            body[i, j] = 0.0
        body[i, states + 2 * i], body[i, states + 2 * i + 1] = sign, -sign
        values[i], basis[i] = abs(payoffs[i, last]), states + 2 * i + (sign < 0)
        subtract(body[m + 1], 1.0, body[i], width)
    if minimise(tableau, m, width) < 0:
        return np.nan

    misfit = 0.0
    for i in range(m):
        targets[i] = expected(payoffs, i, m, states, tableau)
        misfit += abs(targets[i])
    if misfit > FIT_TOLERANCE:
        # An arbitrage is believed only if its trade really earns that much in every state.
        for s in range(states):
            profit = 0.0
            for i in range(m):
                profit += (body[m + 1, states + 2 * i] - 1.0) * payoffs[i, s]
            if not profit >= misfit - _RESIDUAL_TOLERANCE * max(1.0, misfit):
                return np.nan
    return misfit


@step
def _bound_survival(
    payoffs: Floats, cuts: Integers, m: int, tableau: Tableau, solution: Solution
) -> bool:
    """Phase two, from a tableau that fits. False if any answer fails its residual check."""
    body, values, basis, _ = tableau
    states = cuts[m - 1] + 1
    _drop_slacks(tableau, m, states)
    costs, checked = body[m + 1], False
    # Phase one tends to end where survival is highest, so the upper bounds go first.
    for sign in (-1.0, 1.0):
        for i in range(m):
            cut = cuts[i]
            for j in range(states):
                costs[j] = sign if j >= cut else 0.0
            for row in range(m + 1):
                if cut <= basis[row] < states:
                    subtract(costs, sign, body[row], states)
            pivots = minimise(tableau, m, states)
            checked = (checked and pivots == 0) or _reprices(payoffs, m, states, tableau)
            if pivots < 0 or not checked:
                return False
            survival = 0.0
            for row in range(m + 1):
                survival += values[row] if cut <= basis[row] < states else 0.0
            bounds = solution.lower if sign > 0 else solution.upper
            bounds[i] = min(max(survival, 0.0), 1.0)
    return True


@step
def _drop_slacks(tableau: Tableau, m: int, states: int) -> None:
    """Swap the slacks that remain in the basis, all but zero, for states."""
    body, values, basis, _ = tableau
    for row in range(m + 1):
        if basis[row] >= states:
            values[row] = 0.0
            best = 0
            for j in range(states):
                if abs(body[row, j]) > abs(body[row, best]):
                    best = j
            if abs(body[row, best]) > _PIVOT_TOLERANCE:
                pivot(tableau, m, states, row, best)


@step
def minimise(tableau: Tableau, m: int, width: int) -> int:
    """Pivot to the optimum, and return how many pivots it took, or -1.

    The steepest cost enters at first; later Bland's rule takes over, which cannot cycle.
    """
    body, values, basis, _ = tableau
    for pivots in range(_MAX_PIVOTS):
        bland = pivots >= _PIVOTS_BEFORE_BLAND
        entering, cost = -1, -_OPTIMALITY_TOLERANCE
        for j in range(width):
            if body[m + 1, j] < cost:
                entering, cost = j, body[m + 1, j]
                if bland:
                    break
        if entering < 0:
            return pivots

        # The least ratio of value to entry, compared without dividing.
        leaving, value, entry = -1, 1.0, 0.0
        for row in range(m + 1):
            if body[row, entering] > _PIVOT_TOLERANCE:
                margin = value * body[row, entering] - max(values[row], 0.0) * entry
                wins_tie = basis[row] < basis[leaving] if bland else body[row, entering] > entry
                if margin > 0 or (margin == 0 and wins_tie):
                    leaving, value, entry = row, max(values[row], 0.0), body[row, entering]
        if leaving < 0:
            return -1
        values[leaving] = value
        pivot(tableau, m, width, leaving, entering)
    return -1


@step
def pivot(tableau: Tableau, m: int, width: int, leaving: int, entering: int) -> None:
    body, values, basis, _ = tableau
    pivot_row = body[leaving]
    scale = 1.0 / pivot_row[entering]
    for j in range(width):
        pivot_row[j] *= scale
    pivot_row[entering] = 1.0
    values[leaving] *= scale
    for row in range(m + 2):
        factor = body[row, entering]
        if row != leaving and factor != 0.0:
            subtract(body[row], factor, pivot_row, width)
            values[row] -= factor * values[leaving]
    basis[leaving] = entering


@step
def subtract(row: Floats, factor: float, other: Floats, width: int) -> None:
    for j in range(width):
        row[j] -= factor * other[j]


@step
def expected(payoffs: Floats, contract: int, m: int, states: int, tableau: Tableau) -> float:
    """A contract's value under the tableau's probabilities, from the original payoffs."""
    value = 0.0
    for row in range(m + 1):
        if tableau.basis[row] < states:
            value += max(tableau.values[row], 0.0) * payoffs[contract, tableau.basis[row]]
    return value


@step
def _reprices(payoffs: Floats, m: int, states: int, tableau: Tableau) -> bool:
    residual = -1.0
    for row in range(m + 1):
        if tableau.basis[row] < states:
            residual += max(tableau.values[row], 0.0)
    residual = abs(residual)
    for i in range(m):
        residual += abs(expected(payoffs, i, m, states, tableau) - tableau.targets[i])
    return residual <= _RESIDUAL_TOLERANCE
