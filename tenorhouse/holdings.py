"""Positions matched with their curves. If any cannot be, none is valued."""

import datetime as dt
import functools
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

from analytics.pricing import Contract
from schemas.columns import UNSTATED
from schemas.errors import InputError
from tasks.positions import Position, refuse
from tenorhouse.cds import CdsCurve
from tenorhouse.contracts import contract
from tenorhouse.lookup import Series, Snapshot

_Found = TypeVar("_Found")


class Holding(NamedTuple):
    position: Position
    series: Series
    curve: CdsCurve
    contract: Contract


def on_curve(positions: Position | Iterable[Position], curve: CdsCurve) -> list[Holding]:
    listed = _listed(positions)
    if len(names := sorted({one.entity for one in listed if one.entity})) > 1:
        raise InputError(
            f"The positions are in {len(names)} names ({', '.join(names[:3])}), and typed quotes "
            "are one curve. Leave --quotes out to use each name's stored curve."
        )

    def hold(one: Position) -> Holding:
        series = Series(*(getattr(one, field) or UNSTATED for field in Series._fields))
        return Holding(one, series, curve, contract(one, curve.date))

    return _each(listed, hold)


def stored(
    snapshot: Snapshot, positions: Position | Iterable[Position], date: dt.date | None
) -> list[Holding]:
    listed = _listed(positions)
    find, curve_of = functools.cache(snapshot.series), functools.cache(snapshot.curve)

    def series_of(one: Position) -> Series:
        if not one.entity:
            raise InputError("It names no entity. Add an entity column, or give --entity.")
        return find(one.entity, one.tier, one.currency, one.doc_clause, date)

    day = date or _last_common_date(snapshot, set(_each(listed, series_of)))

    def hold(one: Position) -> Holding:
        return Holding(one, series_of(one), curve_of(series_of(one), day), contract(one, day))

    return _each(listed, hold)


def _last_common_date(snapshot: Snapshot, series: set[Series]) -> dt.date:
    common = set.intersection(*(set(snapshot.dates(one)) for one in series))
    if not common:
        raise InputError(
            "No date has a curve for every position. Give --date to see which lack one."
        )
    return max(common)


def _listed(positions: Position | Iterable[Position]) -> list[Position]:
    listed = [positions] if isinstance(positions, Position) else list(positions)
    if not listed:
        raise InputError("There are no positions. Give at least one.")
    return [one._replace(place=one.place or f"Position {i}") for i, one in enumerate(listed, 1)]


def _each(positions: list[Position], find: Callable[[Position], _Found]) -> list[_Found]:
    found, problems = [], []
    for position in positions:
        try:
            found.append(find(position))
        except InputError as error:
            problems.append(f"{position.place}: {error}")
    refuse(problems)
    return found
