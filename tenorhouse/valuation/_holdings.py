"""Positions matched with their curves. If any cannot be, none is valued."""

import datetime as dt
import functools
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

from analytics.forte.pricing import Contract
from schemas.columns import UNSTATED
from schemas.errors import InputError
from tasks.reading.positions import Position, refuse
from tenorhouse._curves.cds import CdsCurve
from tenorhouse._house.lookup import Series, Snapshot, find_entity
from tenorhouse.valuation._contracts import contract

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


@contextmanager
def stored(
    snapshot: Snapshot, positions: Position | Iterable[Position], date: dt.date | None
) -> Iterator[list[Holding]]:
    """The holdings. Meanwhile the snapshot sees only their entities' quotes, and is quick."""
    listed = _listed(positions)
    entities, unknown = _entities(snapshot, {one.entity for one in listed if one.entity})
    find, curve_of = functools.cache(snapshot.series), functools.cache(snapshot.curve)

    def series_of(one: Position) -> Series:
        if not one.entity:
            raise InputError("It names no entity. Add an entity column, or give --entity.")
        if one.entity in unknown:
            raise unknown[one.entity]
        return find(entities[one.entity], one.tier, one.currency, one.doc_clause, date)

    def hold(one: Position) -> Holding:
        return Holding(one, series_of(one), curve_of(series_of(one), day), contract(one, day))

    # Each look-up of a name would read every month's file. This table hides the view of them all.
    snapshot.connection.execute(
        "CREATE TEMP TABLE cds_quotes AS "
        "SELECT date, entity, tier, currency, doc_clause, tenor_years, spread_bp, recovery "
        f"FROM cds_quotes WHERE entity IN ({', '.join('?' * len(entities)) or 'NULL'}) "
        "ORDER BY entity",
        list(entities.values()),
    )
    try:
        day = date or _last_common_date(snapshot, set(_each(listed, series_of)))
        yield _each(listed, hold)
    finally:
        snapshot.connection.execute("DROP TABLE temp.cds_quotes")


def _entities(snapshot: Snapshot, names: set[str]) -> tuple[dict[str, str], dict[str, InputError]]:
    """The stored entity of each name, and why the other names have none."""
    rows = snapshot.connection.sql("SELECT DISTINCT entity FROM cds_quotes").fetchall()
    found, unknown = {entity: entity for (entity,) in rows if entity in names}, {}
    for name in names - found.keys():
        try:
            found[name] = find_entity(snapshot.connection, name)
        except InputError as error:
            unknown[name] = error
    return found, unknown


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
