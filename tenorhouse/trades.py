"""Brummelhuis and Luo's paired trade: sell protection at a short tenor, buy it at a long one.

Both legs are standard contracts, struck at the entry date's spreads and marked in the ISDA model.
"""

import datetime as dt
import itertools
import logging
import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from analytics.compiled import Floats, Integers
from analytics.credit.mar import ANOMALY
from analytics.curves import BP, QUARTER
from analytics.isda import paired_trade as model
from analytics.isda.schedule import STEP_IN_DAYS, days_to_maturity, premium_schedule
from schemas.errors import InputError
from schemas.units import format_tenor, parse_date, parse_tenor
from tenorhouse._curves.cds import CdsCurve
from tenorhouse._curves.frames import finite
from tenorhouse._house.lookup import SERIES_IS, Series, Snapshot
from tenorhouse._house.read_only import ReadOnlyWarehouse

__all__ = ["PairedTrade", "held_still", "paired_trade", "rank_anomalies", "stored_trade"]

Pair = str | Sequence[str | float]
"""Two quoted tenors, like `"5y,10y"` or `(5, 10)`."""

NOTIONAL = 10_000_000.0

_RANKING = """
    SELECT entity, tier, currency, doc_clause, date, short_years, long_years, short_bp, long_bp,
        mar, mar_dated, count(*) OVER pair AS dates
    FROM mar_anomalies
    WHERE is_anomaly AND date BETWEEN ? AND ?
        AND coalesce(short_years = ? AND long_years = ?, true)
        AND coalesce(tier = upper(?), true) AND coalesce(currency = upper(?), true)
        AND coalesce(doc_clause = upper(?), true)
    WINDOW pair AS (PARTITION BY entity, tier, currency, doc_clause, short_years, long_years)
    QUALIFY row_number() OVER (pair ORDER BY mar DESC, date) = 1
    ORDER BY mar DESC, entity, tier, currency, doc_clause, short_years, long_years
    LIMIT ?
"""

_log = logging.getLogger("tenorhouse")


class PairedTrade(NamedTuple):
    terms: dict[str, Any]
    """The entry date, the notional, each leg's tenor, spread and maturity, and the pair's MAR."""
    marks: pl.DataFrame
    """Per date: values, carry, CR01, DV01, and what a default that day would leave."""
    payoffs: pl.DataFrame
    """All that the trade pays if held: for a default on each premium date, and for none."""


def paired_trade(
    entry: CdsCurve,
    later: Iterable[CdsCurve] = (),
    pair: Pair | None = None,
    notional: float = NOTIONAL,
) -> PairedTrade:
    """The trade entered on one curve and marked on `later` ones, until its long leg matures.

    The default pair is the one with the highest MAR, which must then be an anomaly.
    """
    if not 0 < notional < math.inf:
        raise InputError(f"--notional: {notional:g} is out of range. Give an amount above 0.")
    short, long = _tenors(pair, entry) if pair else _strongest(entry)
    coupons = np.array([entry.quotes[short], entry.quotes[long]]) * BP
    days = days_to_maturity(entry.date, [round(short / QUARTER), round(long / QUARTER)])
    if days[0] <= STEP_IN_DAYS:
        raise InputError(
            f"On {entry.date} the {format_tenor(short)} contract has expired. Give another --pair."
        )
    curves = [entry, *sorted(later, key=lambda curve: curve.date)]
    for before, curve in itertools.pairwise(curves):
        if curve.date <= before.date:
            raise InputError(
                f"A later curve is dated {curve.date}. Give each its own date after {entry.date}."
            )
    curves = [curve for curve in curves if (curve.date - entry.date).days <= days[1]]

    elapsed = np.array([(curve.date - entry.date).days for curve in curves])
    marks = [
        model.mark(days - since, coupons, curve._batch, curve.date, curve.discount)
        for since, curve in zip(elapsed, curves)
    ]
    # Rounding takes off the root search's residue, so that a trade at par is worth exactly 0.
    short_leg, long_leg, cr01, dv01 = notional * np.round(marks, 13).T + 0.0
    if unmarked := int(np.isnan(short_leg + long_leg).sum()):
        _log.warning(f"On {unmarked:,} dates no hazard rates reprice the quotes: marks are NULL.")
    carry = notional * model.carry(days, coupons, elapsed)
    paid = notional * model.protection(days, [curve.recovery for curve in curves], elapsed)
    terms = {
        "date": entry.date,
        "notional": notional,
        "short_years": short,
        "short_bp": entry.quotes[short],
        "short_maturity": entry.date + dt.timedelta(int(days[0])),
        "long_years": long,
        "long_bp": entry.quotes[long],
        "long_maturity": entry.date + dt.timedelta(int(days[1])),
        "mar": _mar(entry, short, long),
        "mar_dated": float(days[0] * coupons[0] / (days[1] * coupons[1])),
        "locked_premium": notional * float(model.carry(days, coupons, days[1])),
    }
    table = finite(
        short_bp=[curve.quotes.get(short, np.nan) for curve in curves],
        long_bp=[curve.quotes.get(long, np.nan) for curve in curves],
        short_leg=short_leg,
        long_leg=long_leg,
        mtm=short_leg + long_leg,
        carry=carry,
        profit=short_leg + long_leg + carry,
        cr01=cr01,
        dv01=dv01,
        default_payoff=carry + paid,
    )
    dates = pl.Series("date", [curve.date for curve in curves])
    return PairedTrade(
        terms, table.insert_column(0, dates), _payoffs(entry, days, coupons, notional)
    )


def held_still(curve: CdsCurve, end: str | dt.date) -> list[CdsCurve]:
    """The same quotes on each weekday up to `end`, to see what time alone does to a trade."""
    days = range(1, (_end(end, curve.date) - curve.date).days + 1)
    dates = (curve.date + dt.timedelta(day) for day in days)
    return [
        CdsCurve(curve.quotes, curve.recovery, curve.discount, day)
        for day in dates
        if day.weekday() < 5
    ]


def stored_trade(
    house: ReadOnlyWarehouse,
    entity: str,
    date: str | dt.date | None = None,
    end: str | dt.date | None = None,
    pair: Pair | None = None,
    notional: float = NOTIONAL,
    *,
    tier: str | None = None,
    currency: str | None = None,
    doc_clause: str | None = None,
    recovery: str | float | None = None,
    flat_rate: str | float | None = None,
) -> PairedTrade:
    """The trade entered on `date`, by default that of the series' strongest anomaly, and marked on
    each of its quote dates up to `end`."""
    day = parse_date(date) if date else None
    with Snapshot(house.path, recovery, flat_rate) as snapshot:
        series = snapshot.series(entity, tier, currency, doc_clause, day)
        entry = snapshot.curve(series, day or _strongest_date(snapshot, series, pair))
        last = entry.date + dt.timedelta(round(366 * (max(entry.quotes) + 1)))
        last = min(last, _end(end, entry.date)) if end else last
        later = snapshot.history(series, entry.date + dt.timedelta(1), last)
        if skipped := sum(entry.date < day <= last for day in snapshot.dates(series)) - len(later):
            _log.warning(f"{skipped:,} dates have no discount curve, and no mark. See --flat-rate.")
    trade = paired_trade(entry, later, pair, notional)
    return trade._replace(terms=series._asdict() | trade.terms)


def rank_anomalies(
    house: ReadOnlyWarehouse,
    start: str | dt.date | None = None,
    end: str | dt.date | None = None,
    limit: int = 20,
    *,
    pair: Pair | None = None,
    tier: str | None = None,
    currency: str | None = None,
    doc_clause: str | None = None,
) -> pl.DataFrame:
    """Each series' pairs at their highest MAR, strongest first.

    `locked_premium_bp` is what the short leg earns less what the long leg costs, if held with no
    default. `dates` counts the pair's anomalies in the range.
    """
    if limit < 1:
        raise InputError(f"--limit: {limit} is out of range. Give 1 or more.")
    short, long = _pair(pair) if pair else (None, None)
    first = parse_date(start, "--from") if start else dt.date.min
    last = _end(end, first) if end else dt.date.max
    top = house.sql(_RANKING, [first, last, short, long, tier, currency, doc_clause, limit])
    stale = house.sql(
        "SELECT * EXCLUDE (quote_number) FROM stale_curves "
        f"WHERE entity IN ({', '.join('?' * top.height) or 'NULL'})",
        top["entity"].to_list(),
    )
    locked = [_locked_premium_bp(row) for row in top.iter_rows(named=True)]
    top = top.with_columns(locked_premium_bp=pl.Series(locked, dtype=pl.Float64))
    return top.join(stale, on=["date", *Series._fields], how="left", maintain_order="left")


def _locked_premium_bp(row: dict[str, Any]) -> float:
    quarters = [round(row[name] / QUARTER) for name in ("short_years", "long_years")]
    days = days_to_maturity(row["date"], quarters)
    return float(model.carry(days, np.array([row["short_bp"], row["long_bp"]]), days[1]))


def _payoffs(entry: CdsCurve, days: Integers, coupons: Floats, notional: float) -> pl.DataFrame:
    twentieths = premium_schedule(entry.date, int(days[1])).twentieths
    # The day after the short leg matures, a default first pays. The last row is no default.
    when = np.unique(np.r_[twentieths[(twentieths > 0) & (twentieths <= days[1])], days[0] + 1])
    dates = [entry.date + dt.timedelta(int(day)) for day in when]
    when = np.r_[when, days[1] + 1]
    carry = notional * model.carry(days, coupons, when)
    paid = notional * model.protection(days, entry.recovery, when)
    table = finite(carry=carry, protection=paid, default_payoff=carry + paid)
    return table.insert_column(0, pl.Series("default_date", [*dates, None]))


def _mar(curve: CdsCurve, short: float, long: float) -> float:
    return short * curve.quotes[short] / (long * curve.quotes[long])


def _strongest(curve: CdsCurve) -> tuple[float, float]:
    pairs = itertools.combinations(curve.quotes, 2)
    best = max(pairs, key=lambda pair: _mar(curve, *pair), default=None)
    if best is None or _mar(curve, *best) < ANOMALY:
        raise InputError(
            f"The curve of {curve.date} has no anomaly. Give another --date, or trade any two "
            "quoted tenors with --pair 5y,10y."
        )
    return best


def _strongest_date(snapshot: Snapshot, series: Series, pair: Pair | None) -> dt.date:
    rows = snapshot.connection.execute(
        f"SELECT date FROM mar_anomalies WHERE is_anomaly AND {SERIES_IS} "
        "AND coalesce(short_years = ? AND long_years = ?, true) ORDER BY mar DESC, date LIMIT 1",
        [*series, *(_pair(pair) if pair else (None, None))],
    ).fetchall()
    if not rows:
        raise InputError(
            f"{series} has no stored anomaly{' in that pair' if pair else ''}. Give --date and "
            "--pair, or see which names have one with `tenorhouse trade`."
        )
    return rows[0][0]


def _pair(pair: Pair) -> tuple[float, float]:
    parts = pair.replace("-", ",").split(",") if isinstance(pair, str) else pair
    tenors = sorted({parse_tenor(part) for part in parts})
    if len(tenors) != 2:
        raise InputError(f"--pair: {pair!r} is not two tenors. Write it like 5y,10y.")
    return tenors[0], tenors[1]


def _tenors(pair: Pair, curve: CdsCurve) -> tuple[float, float]:
    for tenor in set(_pair(pair)) - set(curve.quotes):
        raise InputError(
            f"--pair: {format_tenor(tenor)} is not quoted on {curve.date}. Choose from "
            f"{', '.join(map(format_tenor, curve.quotes))}."
        )
    return _pair(pair)


def _end(end: str | dt.date, start: dt.date) -> dt.date:
    if (last := parse_date(end, "--to")) < start:
        raise InputError(f"--to: {last} is before {start}. Give a later date.")
    return last
