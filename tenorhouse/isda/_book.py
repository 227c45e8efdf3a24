"""A book of standard contracts, priced on a warehouse's curves on one date or many."""

import datetime as dt
import logging
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from analytics.curves import BP, NO_HAZARD
from analytics.isda.hazards import bootstrap_hazards
from analytics.isda.legs import DAYS_PER_YEAR
from analytics.isda.schedule import STEP_IN_DAYS, days_to_maturity, premium_schedule
from analytics.isda.screen import curve_screens
from schemas.errors import Faults, InputError
from schemas.units import parse_coupon_bp, parse_date, parse_recovery
from tasks.compute.batch import CurveBatch
from tasks.reading.positions import Position, refuse
from tenorhouse._curves.rates import Discount
from tenorhouse._display import Display, displayed
from tenorhouse._house.lookup import Series
from tenorhouse._house.read_only import ReadOnlyWarehouse
from tenorhouse.isda import _terms as terms
from tenorhouse.isda._rate_file import RateFile
from tenorhouse.isda._rates import Rates
from tenorhouse.isda._stored import Markets
from tenorhouse.valuation._holdings import NO_COMMON_DATE, last_common_date, matched

_log = logging.getLogger("tenorhouse")
_MONEY = (
    "clean_upfront",
    "accrued",
    "cash_amount",
    "cs01",
    "ir01",
    "recovery01",
    "default_exposure",
)
_FLAGS = ("extrapolated", "discount_extrapolated", "negative_hazard", "unconverted")
_COLUMNS = (
    *("date", "label", *Series._fields, "notional", "maturity", "coupon_bp", "recovery"),
    *("settlement_date", "quoted_spread_bp", "points_upfront", "price", "accrued_days", *_MONEY),
    *("discount_source", "discount_date", "stale_days", "flags"),
)


@displayed
class Book(NamedTuple):
    contracts: pl.DataFrame
    """A row for each date and contract, with the figures of a `Contract`."""
    totals: pl.DataFrame
    """A row for each date and currency, with the number of contracts that were priced."""

    def _display(self) -> Display:
        shown = ("date", "label", "entity", "notional", "maturity", "price", "cash_amount", "cs01")
        tables = {"Contracts": self.contracts.select(shown), "Totals": self.totals}
        return Display("Standard contracts in the ISDA model, at mid quotes", tables=tables)


def price_book(
    house: ReadOnlyWarehouse,
    positions: Position | Iterable[Position],
    date: str | dt.date | None = None,
    *,
    start: str | dt.date | None = None,
    end: str | dt.date | None = None,
    recovery: str | float | None = None,
    discount: Discount | RateFile | None = None,
) -> Book:
    """Each contract on its entity's stored curve: by default, of the latest date that has all.

    On one date, every contract is priced or none is. From `start` to `end`, each is priced on the
    dates when it is live and has a curve, and a tenor is each date's standard contract.
    """
    listed = [positions] if isinstance(positions, Position) else list(positions)
    faults, is_range = Faults(), start is not None or end is not None
    days: dict[str, dt.date] = {}
    for name, text in {"--date": date, "--from": start, "--to": end}.items():
        with faults.noting():
            days |= {name: parse_date(text, name)} if text else {}
    if date and is_range:
        faults.append("Give --date for one date, or --from and --to for a range, not both.")
    if days.get("--from", dt.date.min) > days.get("--to", dt.date.max):
        faults.append("--from is after --to. Swap them.")
    recovered, day, pairs = None, days.get("--date"), []
    with faults.noting():
        recovered = None if recovery is None else parse_recovery(recovery)

    with faults.noting(), Markets(house.path, recovered, discount) as markets:
        with faults.noting():
            pairs = matched(markets, listed, day)
        if pairs and not (day or is_range or faults):
            day = last_common_date(markets, {series for _, series in pairs})
            faults += [] if day else [NO_COMMON_DATE]
        with faults.noting():
            refuse(list(_term_faults(listed, day)))
        faults.refuse()
        first, last = (day, day) if day else (days.get("--from"), days.get("--to"))
        rows = _price_all(markets, pairs, first, last)
        _account_for_gaps(markets, pairs, rows, day)
    faults.refuse()

    rows = rows.drop_nulls("clean_upfront")
    sums = (pl.when(pl.col(name).null_count() == 0).then(pl.sum(name)) for name in _MONEY)
    totals = rows.group_by("date", "currency").agg(pl.len().alias("contracts"), *sums)
    return Book(rows.select(_COLUMNS), totals.sort("date", "currency"))


def _term_faults(positions: list[Position], date: dt.date | None) -> Iterator[str]:
    for number, one in enumerate(positions, start=1):
        faults = Faults()
        with faults.noting():
            terms.parse_notional(one.notional)
        with faults.noting():
            parse_coupon_bp(one.coupon_bp)
        with faults.noting():
            terms.maturity_days(date, one.maturity) if date else terms.parse_maturity(one.maturity)
        with faults.noting():
            if one.kind != "cds" or _start(one) > (date or dt.date.max - dt.timedelta(1)):
                kind = "forward" if one.kind == "cds" else one.kind
                faults.append(f"A {kind} is no standard contract. Remove it, or use `value`.")
        if faults:
            yield f"{one.place or f'Position {number}'}: {' '.join(faults)}"


def _start(position: Position) -> dt.date:
    """The first trade date on which it runs. One that starts a tenor ahead never does."""
    if not position.start:
        return dt.date.min
    start = terms.parse_maturity(position.start)
    return start - dt.timedelta(STEP_IN_DAYS) if isinstance(start, dt.date) else dt.date.max


def _price_all(
    markets: Markets,
    pairs: list[tuple[Position, Series]],
    first: dt.date | None,
    last: dt.date | None,
) -> pl.DataFrame:
    """A row for each live contract on each date with quotes. Its figures may be null."""
    book = _frame(pairs)
    entities = book["entity"].unique().to_list()
    chosen = f"entity IN ({', '.join('?' * len(entities))})"
    parts = []
    for keys, batch in markets.batches(chosen, entities, first, last):
        places = np.full(keys.height, -1)
        places[batch.members] = np.arange(len(batch.members))
        held = book.join(keys.with_columns(curve=places), on=Series._fields)
        days = np.where(
            held["ends"].is_null(),
            days_to_maturity(batch.date, held["quarters"].to_numpy()),
            held["ends"].fill_null(0).to_numpy() - batch.date.toordinal(),
        )
        live = (pl.col("days") >= STEP_IN_DAYS) & (pl.col("starts") <= batch.date.toordinal())
        held = held.with_columns(days=days).filter(live)
        has_curve = (held["curve"] >= 0) & (batch.discounting is not None)
        parts.append(held.filter(~has_curve))
        if has_curve.any():
            rates = markets.rates(batch.date, batch.currency)
            parts.append(_price_batch(held.filter(has_curve), batch, rates))
    if not any("price" in part for part in parts):
        return book.clear().with_columns(clean_upfront=None)

    stale = markets.connection.sql(
        f"SELECT date, {', '.join(Series._fields)}, stale_days FROM stale_curves WHERE {chosen}",
        params=entities,
    )
    raised = pl.concat_str(
        (pl.when(name).then(pl.lit(name)) for name in _FLAGS), separator=",", ignore_nulls=True
    )
    return (
        pl.concat(parts, how="diagonal")
        .join(pl.DataFrame(stale), on=["date", *Series._fields], how="left")
        .with_columns(
            pl.col(pl.Float64).fill_nan(None),
            maturity=pl.col("date") + pl.duration(days="days"),
            flags=raised.replace("", None),
        )
        .sort("date", "place")
    )


def _frame(pairs: list[tuple[Position, Series]]) -> pl.DataFrame:
    schema = {
        **dict.fromkeys(["label", *Series._fields], pl.String),
        **dict.fromkeys(["notional", "coupon_bp"], pl.Float64),
        **dict.fromkeys(["starts", "ends", "quarters"], pl.Int64),
    }
    rows = []
    for one, series in pairs:
        end = terms.parse_maturity(one.maturity)
        ends = (None, end) if isinstance(end, int) else (end.toordinal(), 0)
        rows.append(
            (one.label, *series, one.notional, one.coupon_bp, _start(one).toordinal(), *ends)
        )
    return pl.DataFrame(rows, schema, orient="row").with_row_index("place")


def _price_batch(held: pl.DataFrame, batch: CurveBatch, rates: Rates) -> pl.DataFrame:
    days, curve, notional, coupon_bp = (
        held[name].to_numpy(writable=True) for name in ("days", "curve", "notional", "coupon_bp")
    )
    curves, date, currency = batch.curves, batch.date, batch.currency
    unit = curve_screens(days, coupon_bp * BP, curve, curves, date, rates.curves, currency)

    knots, hazards, _ = bootstrap_hazards(curves, date, rates.curves.base, currency)
    negative_from = np.where(hazards < -NO_HAZARD, np.roll(knots, 1), np.inf)
    first_negative = np.minimum.reduceat(negative_from, curves.starts[:-1])
    settlement = premium_schedule(date, STEP_IN_DAYS, currency).settlement
    return held.with_columns(
        recovery=curves.recovery[curve],
        settlement_date=date + dt.timedelta(settlement),
        quoted_spread_bp=unit.quoted_spread / BP,
        points_upfront=100 * unit.clean_upfront,
        price=100 - 100 * unit.clean_upfront,
        accrued_days=unit.accrued_days,
        **{name: notional * getattr(unit, name) for name in _MONEY},
        discount_source=pl.lit(rates.source, pl.String),
        discount_date=pl.lit(rates.date, pl.Date),
        extrapolated=days > knots[curves.starts[1:] - 1][curve],
        discount_extrapolated=days / DAYS_PER_YEAR > rates.last_years,
        negative_hazard=days > first_negative[curve],
        unconverted=batch.unconverted[batch.members][curve],
    )


def _account_for_gaps(
    markets: Markets, pairs: list[tuple[Position, Series]], rows: pl.DataFrame, date: dt.date | None
) -> None:
    """On one date, refuse with the reason for each missing price. Over a range, count them."""
    priced = rows.drop_nulls("clean_upfront")
    never = sorted(set(range(len(pairs))) - set(priced["place"]))
    if date:
        refuse([f"{pairs[i][0].place}: {_why(markets, pairs[i][1], date)}" for i in never])
    cure = "Give one --date to see why."
    if priced.is_empty():
        raise InputError(f"No contract is live and has a curve and rates in that range. {cure}")
    if never:
        first = pairs[never[0]][0].place
        _log.warning(
            f"{len(never):,} contract(s) have no price in that range, first {first}. {cure}"
        )
    if (gaps := rows.filter(pl.col("clean_upfront").is_null())).height:
        _log.warning(
            f"{gaps.height:,} price(s) are left out for want of rates or of hazards that fit, "
            f"first on {gaps['date'][0]}. {cure}"
        )


def _why(markets: Markets, series: Series, date: dt.date) -> str:
    try:
        markets.rates(date, series.currency)
        markets.curve(series, date)
    except InputError as error:
        return str(error)
    return f"No hazard rates reprice {series} on {date} up to that maturity. Check its quotes."
