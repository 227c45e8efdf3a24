"""A month of stored quotes, laid out for the kernels.

Stored files never change, so a process reads each once and its tasks share the result.
"""

import datetime as dt
import threading
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from analytics.compiled import Flags, Floats, Integers
from analytics.curves import QUARTER
from analytics.rates.discounting import DiscountCurve, flat_curve, ois_curve, zero_curve
from schemas.columns import ATTRIBUTES
from schemas.frames import conform
from schemas.quotes import CDS_QUOTES, QUOTES, Kind, quoted_value
from warehouse import partitions
from warehouse.plan import RateSource
from warehouse.settings import Settings

_KEY = CDS_QUOTES.key_names[:-1]
_FIVE_YEARS = 20
_reading = threading.Lock()


class CdsMonth(NamedTuple):
    """Curves in order of date. Curve `c` owns quotes `starts[c]` to `starts[c + 1]`."""

    curves: pl.DataFrame
    """Each curve's key and attributes."""
    batches: dict[tuple[dt.date, str], Integers]
    """The curves of each date and currency."""
    starts: Integers
    quarters: Integers
    spread_bp: Floats
    recovery: Floats
    """Per curve. NaN where no quote gives one."""


class Discounting(NamedTuple):
    curve: DiscountCurve
    source: str
    date: dt.date | None
    unsolved: bool
    """No discount factor reprices some OIS quote, so the curve stops before it."""


def cds_month(path: Path) -> CdsMonth:
    with _reading:
        return _cds_month(path)


def rate_quotes(source: RateSource, settings: Settings) -> tuple[Floats, Floats]:
    """A rate curve's tenors and decimal rates, an OIS's converted to ACT/365."""
    tenors, percent = _rates_month(source.kind, source.path)[source.date, source.currency]
    scale = settings.ois_scale(source.currency) if source.kind is Kind.OIS else 1.0
    return tenors, percent / 100 * scale


def discounting(source: RateSource | None, settings: Settings) -> Discounting | None:
    """The discount curve from a stored source; else the flat rate, if one is set."""
    if source is None:
        flat = settings.flat_rate
        return None if flat is None else Discounting(flat_curve(flat), "flat", None, False)
    tenors, rates = rate_quotes(source, settings)
    curve = (ois_curve if source.kind is Kind.OIS else zero_curve)(tenors, rates)
    if len(curve.knots) == 1:
        return None
    return Discounting(curve, source.kind.value, source.date, len(curve.knots) <= len(tenors))


def lay_out(quotes: pl.DataFrame) -> CdsMonth:
    """Group stored CDS quotes, which are sorted by key, into curves."""
    starts = np.append(np.flatnonzero(_changes(quotes, _KEY)), quotes.height)
    quarters = np.rint(quotes["tenor_years"].to_numpy() / QUARTER).astype(np.int64)

    # A curve takes each value from its quote nearest 5 years that has one, the shorter on a tie.
    rank = (np.abs(quarters - _FIVE_YEARS) << 32) + np.arange(quotes.height)

    def nearest(given: Flags | bool) -> Integers:
        best = np.minimum.reduceat(np.where(given, rank, rank + (1 << 60)), starts[:-1])
        return np.asarray(best & 0xFFFFFFFF)

    usual = nearest(True)
    curves = quotes[_KEY][usual]
    for name in [*(column.name for column in ATTRIBUTES), "recovery"]:
        values = quotes[name].gather(usual)
        if values.has_nulls() and quotes[name].null_count() < quotes.height:
            values = quotes[name].gather(nearest(quotes[name].is_not_null().to_numpy()))
        curves.insert_column(curves.width, values)

    groups = curves.with_row_index().group_by("date", "currency").agg("index")
    batches = {
        (date, currency): members.to_numpy().astype(np.int64)
        for date, currency, members in zip(*groups)
    }
    spread_bp, recovery = quotes["spread_bp"].to_numpy(), curves["recovery"].to_numpy()
    return CdsMonth(curves.drop("recovery"), batches, starts, quarters, spread_bp, recovery)


@lru_cache(maxsize=4)
def _cds_month(path: Path) -> CdsMonth:
    return lay_out(conform(CDS_QUOTES, partitions.scan(CDS_QUOTES, [path]).collect()).rechunk())


@lru_cache(maxsize=16)
def _rates_month(kind: Kind, path: Path) -> dict[tuple[dt.date, str], tuple[Floats, Floats]]:
    quotes = partitions.scan(QUOTES[kind], [path]).collect()
    firsts = np.flatnonzero(_changes(quotes, ["date", "currency"]))
    tenors = np.split(quotes["tenor_years"].to_numpy(), firsts[1:])
    rates = np.split(quotes[quoted_value(kind)].to_numpy(), firsts[1:])
    return dict(zip(quotes["date", "currency"][firsts].rows(), zip(tenors, rates)))


def _changes(frame: pl.DataFrame, names: list[str]) -> Flags:
    """Whether each row differs from the one before in these columns."""
    changed = np.zeros(frame.height, np.bool_)
    changed[0] = True
    for name in names:
        codes = frame[name].to_physical().to_numpy()
        changed[1:] |= codes[1:] != codes[:-1]
    return changed
