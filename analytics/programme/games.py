"""The best mix of orders against the worst state, on the tableau of `simplex`.

`payoffs[j, s]` is what order `j` pays in state `s`. By duality, the greatest sure profit

    max over mixes w of min over s of Σ_j w_j · payoffs[j, s]

is the least t for which some probabilities p leave every order with Σ_s payoffs[j, s] · p_s ≤ t.
Only profits matter, so t is kept from going below zero.

A kernel plays many games for one answer. If rounding spoils one, the kernel stops, `with_answer`
has HiGHS solve it, and the kernel plays the same games again with that answer at hand.
"""

from typing import NamedTuple

import numpy as np

from analytics.compiled import ZERO, Floats, Integers, step
from analytics.programme import highs, simplex

GAP_TOLERANCE = 1e-9
"""How far the mix's sure profit may fall short of t, besides a millionth of t."""

_ROUGH = 1e3
_TURN, _ORDERS, _STATES, _STUCK, _ANSWERS = range(5)


class Game(NamedTuple):
    """Scratch space, reused from one game to the next."""

    payoffs: Floats
    mix: Floats
    probabilities: Floats
    tableau: simplex.Tableau
    progress: Integers
    gap_tolerance: float
    answered: Integers
    """The games since `begin`, by their turn, that HiGHS has answered."""
    answers: Floats
    """For each of those, a mix and then probabilities."""


def new_game(orders: int, states: int) -> Game:
    return Game(
        np.zeros((orders, states)),
        np.zeros(orders),
        np.zeros(states),
        simplex.new_tableau(orders, states),
        np.zeros(5, np.int64),
        GAP_TOLERANCE,
        np.zeros(0, np.int64),
        np.zeros((0, orders + states)),
    )


def with_answer(game: Game, keep: bool) -> Game:
    """Add the answer to the game that got stuck, to the earlier ones if they are to be kept."""
    orders, states = game.progress[[_ORDERS, _STATES]]
    answer, kept = np.zeros(game.answers.shape[1]), len(game.answered) * keep
    answer[: orders + states] = np.concatenate(highs.best_mix(game.payoffs[:orders, :states]))
    return game._replace(
        answered=np.append(game.answered[:kept], game.progress[_TURN]),
        answers=np.vstack((game.answers[:kept], answer)),
    )


@step
def begin(game: Game, replay: bool) -> None:
    """Count games afresh. The answers at hand belong to those that follow only in a `replay`."""
    game.progress[_TURN], game.progress[_STUCK] = 0, 0
    game.progress[_ANSWERS] = len(game.answered) if replay else 0


@step
def is_stuck(game: Game) -> bool:
    """If so, the payoffs must be left as they are, for HiGHS."""
    return bool(game.progress[_STUCK])


@step
def play(game: Game, orders: int, states: int, rough: bool) -> float:
    """Fill in the mix and the probabilities, and return what the mix surely earns, or 0.

    A `rough` game is a step of a search, and its mix need only be near the best.
    """
    progress = game.progress
    progress[_TURN] += 1
    for answer in range(progress[_ANSWERS]):
        if game.answered[answer] == progress[_TURN]:
            for j in range(orders):
                game.mix[j] = game.answers[answer, j]
            for s in range(states):
                game.probabilities[s] = game.answers[answer, orders + s]
            return _sure_profit(game, orders, states)

    ceiling = _solve(game, orders, states)
    profit = _sure_profit(game, orders, states)
    if ceiling - profit <= game.gap_tolerance * (_ROUGH if rough else 1.0) + 1e-6 * profit:
        return profit
    progress[_STUCK], progress[_ORDERS], progress[_STATES] = 1, orders, states
    return 0.0


@step
def _solve(game: Game, m: int, states: int) -> float:
    """Minimise t in payoffs · p - t + slack = 0. Return it as the original payoffs give it."""
    payoffs, tableau = game.payoffs, game.tableau
    body, values, basis, _ = tableau
    last, t, width = states - 1, states, states + 1 + m
    # Start with all the probability on the last state, and t at the best order's payoff there.
    best = ZERO
    for row in range(m + 2):
        for j in range(states):
            body[row, j] = payoffs[row, j] - payoffs[row, last] if row < m else row == m
        for j in range(t, width):
            body[row, j] = 0.0
        if row < m:
            body[row, t], body[row, t + 1 + row] = -1.0, 1.0
            values[row], basis[row] = -payoffs[row, last], t + 1 + row
            best = row if values[row] < values[best] else best
    values[m], basis[m], body[m + 1, t] = 1.0, last, 1.0
    if values[best] < 0:
        simplex.pivot(tableau, m, width, best, t)
    if simplex.minimise(tableau, m, width) < 0:
        return np.nan

    total = ceiling = 0.0
    for s in range(states):
        game.probabilities[s] = 0.0
    for row in range(m + 1):
        if basis[row] < states:
            game.probabilities[basis[row]] = max(values[row], 0.0)
            total += max(values[row], 0.0)
    for j in range(m):
        game.mix[j] = max(body[m + 1, t + 1 + j], 0.0)
        ceiling = max(ceiling, simplex.expected(payoffs, j, m, states, tableau))
    return ceiling / total


@step
def _sure_profit(game: Game, orders: int, states: int) -> float:
    """The mix's least payoff per unit of orders, or 0, from the original payoffs."""
    profits, total = game.tableau.body[0], 0.0
    for s in range(states):
        profits[s] = 0.0
    for j in range(orders):
        if game.mix[j] > 0:
            total += game.mix[j]
            simplex.subtract(profits, -game.mix[j], game.payoffs[j], states)
    least = np.inf
    for s in range(states):
        least = min(least, profits[s])
    return least / total if least > 0 else 0.0
