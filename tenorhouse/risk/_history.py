"""The joint moves of stored spreads and rates over past spans as long as a risk horizon."""

import datetime as dt
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from analytics.compiled import Floats, Integers
from analytics.forte import scenarios
from analytics.forte.scenarios import RATE_TENORS, Windows
from schemas.errors import InputError
from tenorhouse._curves.cds import CdsCurve
from tenorhouse._house.lookup import SERIES_IS, Series, Snapshot

_FEWEST_WINDOWS = 20


class Moves(NamedTuple):
    """Arrays are (windows, tenors)."""

    first_date: dt.date
    log_spreads: dict[Series, Floats]
    """At the tenors that the series quotes today."""
    proxied: dict[Series, int]
    """In how many windows the series had no quotes, and took the others' mean move."""
    zero_rates: dict[str, Floats]
    """By currency, at `RATE_TENORS`. Zero where a window's two ends have no like rate curves."""


def historical_moves(
    snapshot: Snapshot, curves: Mapping[Series, CdsCurve], start: dt.date, horizon_days: int
) -> Moves:
    """From `start` to the curves' date, and never beyond it."""
    past = {
        series: _log_spreads(snapshot, series, curve, start) for series, curve in curves.items()
    }
    calendar = np.unique(np.concatenate([days for days, _ in past.values()]))
    spans = scenarios.windows(calendar, horizon_days)
    moves = {series: scenarios.changes(*levels, calendar, spans) for series, levels in past.items()}
    means = np.array([move.mean(axis=1) for move in moves.values()])
    seen = np.isfinite(means).any(axis=0)
    if seen.sum() < _FEWEST_WINDOWS:
        raise InputError(
            f"From {start} to {dt.date.fromordinal(calendar[-1])} the stored quotes give "
            f"{seen.sum()} moves of {horizon_days} days, and {_FEWEST_WINDOWS} are needed. Give a "
            "longer --history or a later --date."
        )
    spans, proxy = Windows._make(part[seen] for part in spans), np.nanmean(means[:, seen], axis=0)
    return Moves(
        dt.date.fromordinal(calendar[spans.first[0]]),
        {
            s: np.where(np.isnan(move[seen]), proxy[:, None], move[seen])
            for s, move in moves.items()
        },
        {series: int(np.isnan(move[seen, 0]).sum()) for series, move in moves.items()},
        {
            code: _rate_moves(snapshot, code, calendar, spans)
            for code in {s.currency for s in curves}
        },
    )


def _log_spreads(
    snapshot: Snapshot, series: Series, curve: CdsCurve, start: dt.date
) -> tuple[Integers, Floats]:
    """The series' quote days, and its spreads on each, interpolated to today's tenors."""
    rows = snapshot.connection.execute(
        "SELECT date, list(tenor_years ORDER BY tenor_years), list(spread_bp ORDER BY tenor_years) "
        f"FROM cds_quotes WHERE {SERIES_IS} AND date BETWEEN ? AND ? GROUP BY date ORDER BY date",
        [*series, start, curve.date],
    ).fetchall()
    spreads = [np.interp(list(curve.quotes), tenors, quotes) for _, tenors, quotes in rows]
    return np.array([date.toordinal() for date, *_ in rows]), np.log(spreads)


def _rate_moves(snapshot: Snapshot, currency: str, calendar: Integers, spans: Windows) -> Floats:
    rates, sources = np.zeros((len(calendar), len(RATE_TENORS))), np.full(len(calendar), "", object)
    for place, day in enumerate(calendar):
        if found := snapshot.discounting(dt.date.fromordinal(day), currency):
            rates[place], sources[place] = scenarios.zero_rates(found.curve), found.source
    # A switch from one source of rates to another is not a move of the market.
    alike = sources[spans.first] == sources[spans.last]
    return (rates[spans.last] - rates[spans.first]) * (spans.scale * alike)[:, None]
