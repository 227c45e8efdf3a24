"""Arbitrage in the contracts that trade: on market dates, with their coupons, upfronts and sides.

Each question is a game between a trader, who mixes orders to buy and to sell, and nature, who picks
the state. With V a buyer's payoff, A the premiums per unit coupon and s the par spread, an order
pays

    ±V / riskless annuity                    for the edge,
    the same at the ask, or at the bid       for the net edge,
    ±V - cost · s · A                        for the break-even cost.

The quotes clash if some mix of orders pays more than nothing in every state.
"""

import datetime as dt
from typing import NamedTuple

import numpy as np

from analytics.compiled import ONE, TWO, ZERO, Flags, Floats, Integers, kernel, step
from analytics.credit import default_states as dated
from analytics.credit.book import Book
from analytics.credit.default_states import States
from analytics.isda.schedule import STEP_IN_DAYS, days_to_maturity
from analytics.programme import bounds, games
from analytics.programme.simplex import FIT_TOLERANCE, subtract
from analytics.rates.discounting import DiscountCurve

HORIZON_YEARS = (5.0, 10.0, 30.0)
"""Contracts up to each are tested in turn. The last takes all."""

_HORIZON_QUARTERS = (20, 40, dated.NEVER)
_ASSUMED, _ANY, _PART = ZERO, ONE, TWO
"""The recovery: the curve's own, or anything from 0 to 1. A clash is a part of a trade."""
_FIT, _EDGE, _COST = ZERO, ONE, TWO
_COST_TOLERANCE = 1e-6
_MAX_COST_STEPS = 50
_LEAST_SCALE = 1e-12
_MAX_SUBSETS = 4096
"""Enough to try every set of 12 tenors. Beyond it a clash may not be the smallest."""


class Findings(NamedTuple):
    """(curves, horizons) to begin with. Zero where the contracts fit."""

    first_failing: Integers
    """The first tenor, in quarters, that cannot be fitted together with those before it."""
    edge: Floats
    """The best sure profit, of notionals that times their riskless annuities sum to 1 in size."""
    net_edge: Floats
    """The same, buying at the ask and selling at the bid. NaN unless all have both sides."""
    cost: Floats
    """The least share of each par spread that, charged on each leg, ends the arbitrage."""
    cost_any_recovery: Floats
    clash_cost: Floats
    """That of the clash alone: for any recovery, unless the arbitrage rests on the one assumed."""
    clash: Integers
    """(quotes, horizons) the fewest contracts that clash: 1 if bought, -1 if sold."""
    notional: Floats
    """(quotes, 2) the trades behind the last horizon's edge and net edge."""
    used_fallback: Flags
    """(curves,)"""


class _Market(NamedTuple):
    """What a date's curves share."""

    maturity: Integers
    """By tenor in quarters, as is `annuity`."""
    annuity: Floats
    states: tuple[States, States]
    """For each recovery."""


class _Curve(NamedTuple):
    """Scratch space: one curve's contracts that outlive step-in, and the game in hand."""

    quote: Integers
    spread: Floats
    value: Floats
    """(recoveries, contracts, states) V over the riskless annuity"""
    premiums: Floats
    """A over the riskless annuity"""
    reach: Integers
    """(recoveries, contracts) how many states it takes for the last to outlive the contract"""
    chosen: Integers
    """The contracts in the game, rising."""
    markup: Floats
    """(contracts, 2) what buying and selling lose on the coupon, as `fee` on the upfront"""
    fee: Floats
    scale: Floats
    """(states,) what each state's payoffs are multiplied by"""
    gain: Floats
    trades: Floats
    """(3, contracts) the mix that bears the highest cost, for each recovery and for a clash"""
    sides: Integers
    """(contracts,) the clash"""


def traded_arbitrage(
    book: Book,
    hazard_rate: Floats,
    date: dt.date,
    discount: DiscountCurve,
    currency: str | None = None,
    daily: bool = False,
) -> Findings:
    """Test each curve that its hazards do not vouch for.

    Hazards that are solved and not negative are a distribution under which all contracts fit.
    """
    found = _no_findings(len(book.recovery), len(book.quarters))
    doubtful = np.flatnonzero(~(hazard_rate >= 0))
    if len(doubtful) == 0:
        return found
    maturity = days_to_maturity(date, np.arange(book.quarters.max() + 1))
    doubtful = doubtful[maturity[book.quarters[doubtful]] > STEP_IN_DAYS]
    suspects, first = np.unique(np.searchsorted(book.starts, doubtful, "right") - 1, True)
    if len(suspects) == 0:
        return found

    quoted = maturity[(np.bincount(book.quarters) > 0) & (maturity > STEP_IN_DAYS)]
    states = dated.default_states(date, int(quoted[-1]), discount, currency, daily)
    assumed = dated.extremes(states, quoted)
    market = _Market(
        maturity,
        dated.riskless_annuities(date, maturity, discount, currency),
        (assumed, dated.extremes(dated.at_any_recovery(assumed), quoted)),
    )
    size = max(len(some.day) for some in market.states)
    contracts = int(np.diff(book.starts).max())
    curve, game = _new_curve(contracts, size), games.new_game(2 * contracts, size)

    # The kernel stops at a game that it cannot solve, and replays that curve with HiGHS's answer.
    place = 0
    while True:
        stop = _test_from(place, suspects, doubtful[first], book, market, curve, game, found)
        if stop == len(suspects):
            return found
        found.used_fallback[suspects[stop]] = True
        place, game = stop, games.with_answer(game, keep=stop == place)


def survival_bounds(
    book: Book, date: dt.date, discount: DiscountCurve, currency: str | None = None
) -> tuple[Floats, Floats]:
    """For one curve, the least and greatest probability of outliving each contract.

    They range over all distributions of default that give every contract zero value. NaN for a
    contract that matures by step-in, and from the first that cannot be fitted on.
    """
    maturity = days_to_maturity(date, book.quarters)
    lower, upper = np.full((2, len(maturity)), np.nan)
    if (live := maturity > STEP_IN_DAYS).any():
        maturity = maturity[live]
        states = dated.default_states(date, int(maturity[-1]), discount, currency)
        states = dated.extremes(states, maturity)
        annuity = dated.riskless_annuities(date, maturity, discount, currency)
        protection, premiums = dated.legs(states, maturity, annuity)
        payoffs = (1 - book.recovery[0]) * protection - book.coupon[live, None] * premiums
        payoffs = (payoffs - book.upfront[live, None]) / annuity[:, None]
        _, solution = bounds.solve(payoffs, np.searchsorted(states.expiry, maturity, "right"))
        lower[live], upper[live] = solution.lower, solution.upper
    return lower, upper


def _no_findings(curves: int, quotes: int) -> Findings:
    horizons = len(HORIZON_YEARS)
    first_failing, figures = np.zeros((curves, horizons), np.int64), np.zeros((5, curves, horizons))
    by_quote = np.zeros((quotes, horizons), np.int64), np.zeros((quotes, 2))
    return Findings._make((first_failing, *figures, *by_quote, np.zeros(curves, np.bool_)))


def _new_curve(contracts: int, states: int) -> _Curve:
    quote, chosen, sides = np.zeros((3, contracts), np.int64)
    spread, trades = np.zeros(contracts), np.zeros((3, contracts))
    value, premiums = np.zeros((2, 2, contracts, states))
    markup, fee = np.zeros((2, contracts, 2))
    reach, (scale, gain) = np.zeros((2, contracts), np.int64), np.zeros((2, states))
    return _Curve(
        quote, spread, value, premiums, reach, chosen, markup, fee, scale, gain, trades, sides
    )


@kernel
def _test_from(
    first: int,
    suspects: Integers,
    first_doubt: Integers,
    book: Book,
    market: _Market,
    curve: _Curve,
    game: games.Game,
    found: Findings,
) -> int:
    """Test the suspects from `first` on. Return the first that needs HiGHS, or their count.

    The contracts up to some tenor fail if, over mixes w of orders, max_w min_state Σ w · (±V) > 0.
    """
    for place in range(first, len(suspects)):
        games.begin(game, replay=place == first)
        at = suspects[place]
        contracts = _lay_out(book, at, market, _ASSUMED, curve)
        failing = ONE
        while curve.quote[failing - 1] < first_doubt[place]:
            failing += 1
        while failing <= contracts and not _clashes(
            curve, game, _ASSUMED, _choose_first(curve, failing)
        ):
            failing += 1
        if failing <= contracts:
            _lay_out(book, at, market, _ANY, curve)
            _measure(book, at, market, curve, game, failing, contracts, found)
        if games.is_stuck(game):
            return place
    return len(suspects)


@step
def _measure(
    book: Book,
    at: int,
    market: _Market,
    curve: _Curve,
    game: games.Game,
    failing: int,
    contracts: int,
    found: Findings,
) -> None:
    """Fill in each horizon that reaches the contract numbered `failing`, counting from 1."""
    own, any_recovery = curve.trades[_ASSUMED], curve.trades[_ANY]
    for i in range(contracts):
        own[i] = any_recovery[i] = curve.sides[i] = 0
    _take_mix(curve, game, failing, own)
    count = measured = ZERO
    edge = net_edge = cost = cost_any = clash_cost = 0.0
    for horizon, longest in enumerate(_HORIZON_QUARTERS):
        while count < contracts and book.quarters[curve.quote[count]] <= longest:
            count += 1
        if count < failing:
            continue
        if count > measured:
            edge, net_edge = _edges(book, market, curve, game, count, found)
            cost = _break_even(curve, game, _ASSUMED, count, own)
            for i in range(0 if cost_any > 0 else count):
                any_recovery[i] = own[i]
            cost_any = min(_break_even(curve, game, _ANY, count, any_recovery), cost)
            recovery, whole = (_ANY, cost_any) if cost_any > 0 else (_ASSUMED, cost)
            clash_cost = min(_find_clash(curve, game, recovery, failing, count), whole)
            measured = count
        found.first_failing[at, horizon] = book.quarters[curve.quote[failing - 1]]
        found.edge[at, horizon], found.net_edge[at, horizon] = edge, net_edge
        found.cost[at, horizon], found.cost_any_recovery[at, horizon] = cost, cost_any
        found.clash_cost[at, horizon] = clash_cost
        for i in range(count):
            found.clash[curve.quote[i], horizon] = curve.sides[i]


@step
def _lay_out(book: Book, at: int, market: _Market, recovery: int, curve: _Curve) -> int:
    """Fill in the payoffs of curve `at`'s contracts, and return how many outlive step-in."""
    states, count = market.states[recovery], 0
    loss = 1.0 if recovery == _ANY else 1.0 - book.recovery[at]
    for quote in range(book.starts[at], book.starts[at + 1]):
        maturity = market.maturity[book.quarters[quote]]
        if maturity <= STEP_IN_DAYS:
            continue
        annuity = market.annuity[book.quarters[quote]]
        per_annuity = 1.0 / annuity
        curve.quote[count], curve.spread[count] = quote, book.par_spread[quote]
        for s in range(len(states.expiry)):
            protection, premiums = 0.0, annuity
            if states.expiry[s] <= maturity:
                protection, curve.reach[recovery, count] = states.protection[s], s + 2
                last = states.expiry[s] == maturity
                premiums = states.last_premiums[s] if last else states.premiums[s]
            value = loss * protection - book.coupon[quote] * premiums - book.upfront[quote]
            curve.value[recovery, count, s] = value * per_annuity
            curve.premiums[recovery, count, s] = premiums * per_annuity
        count += 1
    return count


@step
def _edges(
    book: Book, market: _Market, curve: _Curve, game: games.Game, count: int, found: Findings
) -> tuple[float, float]:
    """The edge and the net edge of the first `count` contracts, whose trades go in `found`."""
    _choose_first(curve, count)
    for s in range(curve.reach[_ASSUMED, count - 1]):
        curve.scale[s] = 1.0
    edge = net_edge = np.nan
    for net in range(2):
        width = 0.0
        for i in range(count):
            quote = curve.quote[i]
            annuity = market.annuity[book.quarters[quote]]
            curve.markup[i, 0] = curve.markup[i, 1] = curve.fee[i, 0] = curve.fee[i, 1] = 0.0
            if net:
                curve.markup[i, 0] = book.ask_coupon[quote] - book.coupon[quote]
                curve.markup[i, 1] = book.coupon[quote] - book.bid_coupon[quote]
                curve.fee[i, 0] = (book.ask_upfront[quote] - book.upfront[quote]) / annuity
                curve.fee[i, 1] = (book.upfront[quote] - book.bid_upfront[quote]) / annuity
            width += curve.markup[i, 0] + curve.markup[i, 1] + curve.fee[i, 0] + curve.fee[i, 1]
        if np.isnan(width):
            break
        profit = _play(curve, game, _ASSUMED, count, _EDGE)
        for i in range(count):
            quote, mix = curve.quote[i], game.mix[2 * i] - game.mix[2 * i + 1]
            found.notional[quote, net] = (profit > 0) * mix / market.annuity[book.quarters[quote]]
        edge, net_edge = (edge, profit) if net else (profit, np.nan)
    return edge, net_edge


@step
def _find_clash(curve: _Curve, game: games.Game, recovery: int, failing: int, count: int) -> float:
    """Put the fewest contracts that clash in `curve.sides`, and return their break-even cost.

    The largest legs of the trade that bears the highest cost are taken until they clash. Then
    every smaller set that reaches the first failing contract is tried, and the strongest is kept.
    """
    trade, part = curve.trades[recovery], curve.trades[_PART]
    for i in range(count):
        curve.sides[i] = 0
    size, best = ZERO, 0.0
    while size < count and not best > 0:
        largest = -1
        for i in range(count):
            if curve.sides[i] == 0 and (largest < 0 or abs(trade[i]) > abs(trade[largest])):
                largest = i
        curve.sides[largest], size = 1, ZERO
        for i in range(count):
            part[i] = trade[i]
            if curve.sides[i]:
                curve.chosen[size] = i
                size += 1
        if size > 1 or count == 1:
            best = _break_even(curve, game, recovery, size, part)
    _record_sides(curve, size, count)

    tried = 0
    for smaller in range(1, size):
        strongest, more = 0.0, True
        _choose_first(curve, smaller)
        while more and tried < _MAX_SUBSETS:
            if curve.chosen[smaller - 1] >= failing - 1:
                tried += 1
                for i in range(count):
                    part[i] = 0.0
                cost = _break_even(curve, game, recovery, smaller, part)
                if cost > strongest:
                    strongest = cost
                    _record_sides(curve, smaller, count)
            more = _choose_next(curve.chosen, smaller, count)
        if strongest > 0:
            return strongest
    return best


@step
def _break_even(curve: _Curve, game: games.Game, recovery: int, count: int, trade: Floats) -> float:
    """max over mixes w of min over states of Σ w · (±V) / Σ w · s · A, by Dinkelbach's method.

    `trade` is a first guess, and ends as the best mix. Each game is played at the cost that the
    last mix could bear, with the states scaled by that mix's premiums.
    """
    cost = _cost_borne(curve, recovery, count, trade)
    if not cost > _COST_TOLERANCE:
        if not _clashes(curve, game, recovery, count):
            return 0.0
        _take_mix(curve, game, count, trade)
        cost = _cost_borne(curve, recovery, count, trade)
    for _ in range(_MAX_COST_STEPS):
        for i in curve.chosen[:count]:
            curve.markup[i, 0] = curve.markup[i, 1] = cost * curve.spread[i]
            curve.fee[i, 0] = curve.fee[i, 1] = 0.0
        if cost >= 1 or not _play(curve, game, recovery, count, _COST) > FIT_TOLERANCE:
            break
        ceiling = _cost_ceiling(curve, game, recovery, count)
        _take_mix(curve, game, count, trade)
        cost = max(cost, _cost_borne(curve, recovery, count, trade))
        if ceiling - cost < _COST_TOLERANCE:
            break
    return min(cost, 1.0)


@step
def _cost_borne(curve: _Curve, recovery: int, count: int, trade: Floats) -> float:
    """min over states of Σ w · V / s over Σ |w| · A. States are then scaled by the latter."""
    states = curve.reach[recovery, curve.chosen[count - 1]]
    gain, paid = curve.gain, curve.scale
    for s in range(states):
        gain[s] = paid[s] = 0.0
    for i in curve.chosen[:count]:
        if trade[i] != 0:
            subtract(gain, -trade[i] / curve.spread[i], curve.value[recovery, i], states)
            subtract(paid, -abs(trade[i]), curve.premiums[recovery, i], states)
    borne = np.inf
    for s in range(states):
        curve.scale[s] = 1.0 / max(paid[s], _LEAST_SCALE)
        borne = min(borne, gain[s] * curve.scale[s])
    return borne


@step
def _cost_ceiling(curve: _Curve, game: games.Game, recovery: int, count: int) -> float:
    """The cost at which nature's probabilities p fit: max over contracts of |V·p| / (s · A·p)."""
    ceiling = 0.0
    for i in curve.chosen[:count]:
        gain = paid = 0.0
        for s in range(curve.reach[recovery, curve.chosen[count - 1]]):
            if game.probabilities[s] > 0:
                gain += game.probabilities[s] * curve.scale[s] * curve.value[recovery, i, s]
                paid += game.probabilities[s] * curve.scale[s] * curve.premiums[recovery, i, s]
        ceiling = max(ceiling, abs(gain) / (curve.spread[i] * paid))
    return ceiling


@step
def _clashes(curve: _Curve, game: games.Game, recovery: int, count: int) -> bool:
    """Whether the chosen contracts hold an arbitrage at mid.

    An early default can pay next to nothing, so each state's payoffs are first scaled to 1.
    """
    states = curve.reach[recovery, curve.chosen[count - 1]]
    for s in range(states):
        curve.scale[s] = _LEAST_SCALE
    for i in curve.chosen[:count]:
        curve.markup[i, 0] = curve.markup[i, 1] = curve.fee[i, 0] = curve.fee[i, 1] = 0.0
        size, value = 1.0 / curve.spread[i], curve.value[recovery, i]
        for s in range(states):
            curve.scale[s] = max(curve.scale[s], abs(value[s]) * size)
    for s in range(states):
        curve.scale[s] = 1.0 / curve.scale[s]
    return _play(curve, game, recovery, count, _FIT) > FIT_TOLERANCE


@step
def _play(curve: _Curve, game: games.Game, recovery: int, count: int, question: int) -> float:
    """The sure profit of the best mix of orders to buy (even rows) and sell the chosen contracts.

    Except for an edge, each contract is taken per unit of its spread, which evens out the rows.
    """
    if games.is_stuck(game):
        return 0.0
    states, scale = curve.reach[recovery, curve.chosen[count - 1]], curve.scale
    for k in range(count):
        i = curve.chosen[k]
        size = 1.0 if question == _EDGE else 1.0 / curve.spread[i]
        value, premiums = curve.value[recovery, i], curve.premiums[recovery, i]
        for side in range(2):
            row, sign = game.payoffs[2 * k + side], 1.0 - 2.0 * side
            markup, fee = curve.markup[i, side], curve.fee[i, side]
            for s in range(states):
                row[s] = (sign * value[s] - markup * premiums[s] - fee) * size * scale[s]
    return games.play(game, 2 * count, states, question == _COST)


@step
def _take_mix(curve: _Curve, game: games.Game, count: int, trade: Floats) -> None:
    for k in range(count):
        trade[curve.chosen[k]] = game.mix[2 * k] - game.mix[2 * k + 1]


@step
def _record_sides(curve: _Curve, size: int, count: int) -> None:
    for i in range(count):
        curve.sides[i] = 0
    for i in curve.chosen[:size]:
        curve.sides[i] = 1 if curve.trades[_PART, i] > 0 else -1


@step
def _choose_first(curve: _Curve, count: int) -> int:
    for i in range(count):
        curve.chosen[i] = i
    return count


@step
def _choose_next(chosen: Integers, size: int, count: int) -> bool:
    """Step to the next set of `size` out of `count`, in dictionary order. False after the last."""
    for k in range(size - 1, -1, -1):
        if chosen[k] < count - size + k:
            chosen[k] += 1
            for later in range(k + 1, size):
                chosen[later] = chosen[later - 1] + 1
            return True
    return False
