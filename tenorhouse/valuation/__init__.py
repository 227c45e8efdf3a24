"""Seasoned CDS, forward CDS and risky bonds, priced from credit risk discount factors."""

import datetime as dt
import logging
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from analytics.curves import BP
from analytics.forte import crdf, pricing
from schemas.errors import InputError
from schemas.units import parse_date
from tasks.reading import positions as reader
from tasks.reading.positions import Position
from tenorhouse._curves.cds import CdsCurve
from tenorhouse._house import keywords
from tenorhouse._house.lookup import Series, Snapshot
from tenorhouse._house.read_only import ReadOnlyWarehouse
from tenorhouse.valuation._contracts import accrued_interest
from tenorhouse.valuation._holdings import Holding, on_curve, stored

__all__ = ["Position", "Valuation", "read_positions", "value", "value_stored"]

_log = logging.getLogger("tenorhouse")
_COLUMNS = {
    **dict.fromkeys(["label", *Series._fields, "kind"], pl.String),
    "notional": pl.Float64,
    **dict.fromkeys(["start", "maturity"], pl.Date),
    **dict.fromkeys(["coupon_bp", "par_bp", "clean_price", "annuity", "value"], pl.Float64),
    **dict.fromkeys(["cr01", "dv01", "jump_to_default"], pl.Float64),
    "flags": pl.String,
}


class Valuation(NamedTuple):
    date: dt.date
    positions: pl.DataFrame
    totals: pl.DataFrame
    """A row for each currency."""


def read_positions(
    path: str | os.PathLike[str],
    *,
    unit: str | None = None,
    date_order: str | None = None,
    decimal_mark: str | None = None,
    sheet: str | Sequence[str] = (),
    encoding: str | None = None,
) -> list[Position]:
    """From CSV, Excel or Parquet. The options settle only what the file leaves open."""
    stated = {"unit": unit, "date_order": date_order, "decimal_mark": decimal_mark}
    options = keywords.read_options(stated | {"sheet": sheet, "encoding": encoding})
    positions, warnings = reader.read_positions(Path(path).expanduser(), options)
    for warning in warnings:
        _log.warning(f"{path}: {warning}")
    return positions


def value(positions: Position | Iterable[Position], curve: CdsCurve) -> Valuation:
    """Positions in one name, on its curve."""
    return _valuation(on_curve(positions, curve))


def value_stored(
    house: ReadOnlyWarehouse,
    positions: Position | Iterable[Position],
    date: str | dt.date | None = None,
    *,
    recovery: str | float | None = None,
    flat_rate: str | float | None = None,
) -> Valuation:
    """Each position on its entity's stored curve: by default, of the latest date that has all."""
    day = parse_date(date) if date else None
    with (
        Snapshot(house.path, recovery, flat_rate) as snapshot,
        stored(snapshot, positions, day) as holdings,
    ):
        return _valuation(holdings)


def _valuation(holdings: list[Holding]) -> Valuation:
    table = pl.DataFrame([_row(holding) for holding in holdings], schema=_COLUMNS)
    sums = pl.col("value", "cr01", "dv01").sum()
    totals = table.group_by("currency").agg(pl.len().alias("positions"), sums).sort("currency")
    return Valuation(holdings[0].curve.date, table, totals)


def _row(holding: Holding) -> dict[str, Any]:
    position, series, curve, contract = holding
    batch, discount, recovery, days = (
        curve._batch,
        curve.discount,
        curve.recovery,
        contract.last_day,
    )
    factors = crdf.daily_factors(batch, discount, days)
    wider = crdf.daily_factors(batch._replace(spreads=batch.spreads + BP), discount, days)
    higher = crdf.daily_factors(batch, discount.shifted(BP), days)
    now, *bumped = (contract.value(one, recovery) for one in (factors, wider, higher))
    if not np.isfinite([now, *bumped]).all():
        raise InputError(
            f"{position.place}: the curve of {series} gives no price. Check its quotes."
        )
    flags = {
        "extrapolated": days > crdf.day_of(max(curve.quotes)),
        "negative_forward": np.diff(factors.default_claim).min() < -1e-14,
        "negative_survival": factors.survival_claim.min() < -1e-14,
    }
    row: dict[str, Any] = series._asdict() | {
        "label": position.label,
        "notional": position.notional,
        "maturity": curve.date + dt.timedelta(days),
        "coupon_bp": position.coupon_bp,
        "value": position.notional * now,
        "cr01": position.notional * (bumped[0] - now),
        "dv01": position.notional * (bumped[1] - now),
        "flags": ",".join(name for name, raised in flags.items() if raised) or None,
    }
    if isinstance(contract, pricing.Bond):
        clean = 100 * (now - accrued_interest(position, curve.date))
        jump = position.notional * (recovery - now)
        return row | {"kind": "bond", "clean_price": clean, "jump_to_default": jump}
    annuity, claim = contract.legs(factors)
    par = float(
        crdf.forward_spreads(np.array(annuity), np.array(claim), recovery, factors.annuity[-1])
    )
    is_forward = contract.start_day > 0
    return row | {
        "kind": "forward" if is_forward else "cds",
        "start": curve.date + dt.timedelta(contract.start_day) if is_forward else None,
        "par_bp": par / BP if np.isfinite(par) else None,
        "annuity": annuity,
        "jump_to_default": position.notional * ((1 - recovery) * (not is_forward) - now),
    }
