"""A portfolio's value at risk and expected shortfall, by seeded Monte Carlo with defaults."""

import datetime as dt
import logging
import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from analytics.forte import monte_carlo
from analytics.forte import scenarios as model
from schemas.errors import InputError
from schemas.units import parse_date, parse_rate, parse_tenor
from tasks.reading.positions import Position
from tenorhouse._curves.frames import finite
from tenorhouse._house.lookup import Series, Snapshot, find_entity
from tenorhouse._house.read_only import ReadOnlyWarehouse
from tenorhouse.risk._history import Moves, historical_moves
from tenorhouse.valuation._holdings import Holding, stored

__all__ = ["PortfolioRisk", "Position", "portfolio_risk"]

_log = logging.getLogger("tenorhouse")
_MOST_SCENARIOS = 10_000_000
_FEWEST_IN_TAIL = 10
_QUANTILES = (0.001, 0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99, 0.999)


class PortfolioRisk(NamedTuple):
    summary: dict[str, Any]
    """Every assumption, then the measures with their standard errors. Losses are positive."""
    names: pl.DataFrame
    """Per curve: its value, its chance of default, and its part of the expected shortfall."""
    quantiles: pl.DataFrame
    """Of the profit, and of the value with the cash received, at the horizon."""
    scenarios: pl.DataFrame
    """Per scenario: the profit, and how many curves default."""


def portfolio_risk(
    house: ReadOnlyWarehouse,
    positions: Position | Iterable[Position],
    date: str | dt.date | None = None,
    *,
    horizon_days: int = 10,
    confidence: str | float = 0.99,
    history: str | float = "2y",
    scenarios: int = 100_000,
    correlation: str | float = 0.3,
    default_probability: str | float | Mapping[str, str | float] | None = None,
    fx: Mapping[str, float] | None = None,
    seed: int = 0,
    recovery: str | float | None = None,
    flat_rate: str | float | None = None,
) -> PortfolioRisk:
    """The profit over `horizon_days` calendar days, with the positions fully repriced.

    A scenario takes all spreads' relative moves and all rates' absolute moves from one span of the
    `history` before `date`. Defaults come from a one-factor Gaussian copula. Their chances are
    the curves' own, unless `default_probability` gives one-year ones, for all names or by entity.
    `fx` gives each currency's fixed worth in a common one, if the positions are in several.
    """
    level = parse_rate(confidence, "--confidence")
    rho = 1.0 if correlation in (1, "1") else parse_rate(correlation, "--correlation")
    _check(horizon_days, level, scenarios, rho, seed)
    day, years = parse_date(date) if date else None, parse_tenor(history)
    with Snapshot(house.path, recovery, flat_rate) as snapshot:
        with stored(snapshot, positions, day) as holdings:
            today, (currency, worth) = holdings[0].curve.date, _common_currency(holdings, fx)
            curves = {holding.series: holding.curve for holding in holdings}
            start = today - dt.timedelta(round(365.25 * years))
            moves = historical_moves(snapshot, curves, start, horizon_days)
        books = _books(holdings, worth)
        annual = _annual_probabilities(snapshot, books, default_probability)
    if proxied := [series for series, count in moves.proxied.items() if count]:
        _log.warning(
            f"{len(proxied)} curves lack quotes in part of the history, and take the others' mean "
            "move there. See proxied_windows."
        )

    values = np.array([model.book_value(book) for book in books.values()])
    outcomes = _outcomes(books, values, moves, annual, horizon_days)
    result = monte_carlo.simulate(outcomes, scenarios, rho, level, seed)
    given = sum(series.entity in annual for series in books)
    summary = {
        "date": today,
        "currency": currency,
        "horizon_days": horizon_days,
        "confidence": level,
        "history_from": moves.first_date,
        "windows": len(outcomes[0].market),
        "scenarios": scenarios,
        "seed": seed,
        "correlation": rho,
        "default_probabilities": {0: "risk-neutral", len(books): "given"}.get(given, "mixed"),
        "value": float(values.sum()),
        "mean_profit": float(result.profits.mean()),
        "any_default_probability": float((result.defaults > 0).mean()),
        **result.tail._asdict(),
    }
    names = finite(
        value=values,
        default_probability=[one.probabilities[-1] for one in outcomes],
        default_profit=[one.default[0] for one in outcomes],
        expected_shortfall=result.shortfalls,
    ).with_columns(proxied_windows=pl.Series([moves.proxied[series] for series in books]))
    keys = pl.DataFrame(list(books), schema=Series._fields, orient="row")
    profit = np.quantile(result.profits, _QUANTILES)
    return PortfolioRisk(
        summary,
        keys.hstack(names).sort("expected_shortfall", descending=True, maintain_order=True),
        finite(quantile=_QUANTILES, profit=profit, value=values.sum() + profit),
        pl.DataFrame({"profit": result.profits, "defaults": result.defaults}),
    )


def _check(horizon_days: int, level: float, scenarios: int, rho: float, seed: int) -> None:
    ranges = (
        ("--horizon", horizon_days, 1 <= horizon_days <= 3650, "1 to 3650 days"),
        ("--confidence", level, 0.5 <= level < 1, "at least 50% and below 100%"),
        ("--correlation", rho, 0 <= rho <= 1, "0 to 1"),
        ("--seed", seed, seed >= 0, "0 or more"),
    )
    for option, value, fits, cure in ranges:
        if not fits:
            raise InputError(f"{option}: {value:g} is out of range. Give {cure}.")
    fewest = math.ceil(_FEWEST_IN_TAIL / (1 - level) - 1e-6)
    if not fewest <= scenarios <= _MOST_SCENARIOS:
        raise InputError(
            f"--scenarios: {scenarios:,} is out of range. At this confidence, give {fewest:,} to "
            f"{_MOST_SCENARIOS:,}."
        )


def _common_currency(
    holdings: list[Holding], fx: Mapping[str, float] | None
) -> tuple[str | None, dict[str, float]]:
    """The currency of the results, if it is known, and what each currency is worth in it."""
    held = sorted({holding.series.currency for holding in holdings})
    worth = {code.upper(): float(rate) for code, rate in (fx or {}).items()}
    if not all(0 < rate < math.inf for rate in worth.values()):
        raise InputError("--fx: give each currency a worth above 0, like EUR=1.3.")
    missing = [code for code in held if code not in worth]
    if len(missing) > 1:
        raise InputError(
            f"The positions are in {', '.join(held)}. Give the worth of all but one in that one, "
            f"like --fx {','.join(f'{code}=1.3' for code in missing[:-1])}."
        )
    worth |= dict.fromkeys(missing, 1.0)
    return next(iter(missing or [code for code in worth if worth[code] == 1]), None), worth


def _books(holdings: list[Holding], worth: dict[str, float]) -> dict[Series, model.Book]:
    """In order of series, so that the order of the positions changes no draw."""
    books = {}
    for series, curve in sorted({holding.series: holding.curve for holding in holdings}.items()):
        own = [holding for holding in holdings if holding.series == series]
        sized = [(one.position.notional * worth[series.currency], one.contract) for one in own]
        books[series] = model.Book(curve._batch, curve.discount, sized)
    return books


def _annual_probabilities(
    snapshot: Snapshot,
    held: Iterable[Series],
    given: str | float | Mapping[str, str | float] | None,
) -> dict[str, float]:
    if given is None:
        return {}
    if isinstance(given, Mapping):
        by_entity = {find_entity(snapshot.connection, name): text for name, text in given.items()}
    else:
        by_entity = {series.entity: given for series in held}
    annual = {name: parse_rate(text, "--default-probability") for name, text in by_entity.items()}
    if not all(0 <= probability <= 1 for probability in annual.values()):
        raise InputError("--default-probability: give one-year probabilities from 0% to 100%.")
    return annual


def _outcomes(
    books: dict[Series, model.Book],
    values: Iterable[float],
    moves: Moves,
    annual: dict[str, float],
    horizon_days: int,
) -> list[monte_carlo.Outcomes]:
    entities = sorted({series.entity for series in books})
    rates = {series.currency: book.discount for series, book in books.items()}
    days = max(book.last_day for book in books.values())
    growth = {code: model.moved_growth(rates[code], moves.zero_rates[code], days) for code in rates}
    outcomes = []
    for (series, book), today in zip(books.items(), values):
        spreads = moves.log_spreads[series]
        market = model.market_values(book, spreads, growth[series.currency], horizon_days) - today
        if not np.isfinite(market).all():
            raise InputError(f"Some past moves of {series} give no price. Check its quotes.")
        outcomes.append(
            monte_carlo.Outcomes(
                entities.index(series.entity),
                market,
                model.default_values(book, horizon_days) - today,
                model.default_probabilities(book, horizon_days, annual.get(series.entity)),
            )
        )
    return outcomes
