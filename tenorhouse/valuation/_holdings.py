"""Positions matched with their curves. If any cannot be, none is valued."""

import datetime as dt
import functools
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from analytics.forte.pricing import Contract
from schemas.columns import UNSTATED
from schemas.errors import Faults, InputError
from tasks.reading.positions import Position, refuse
from tenorhouse._curves.cds import CdsCurve
from tenorhouse._house.entities import find_entity
from tenorhouse._house.lookup import Series, Snapshot
from tenorhouse.valuation._contracts import KINDS, contract, is_dated, term_faults

NO_COMMON_DATE = "No date has a curve for every position. Give --date to see which lack one."


class Holding(NamedTuple):
    position: Position
    series: Series
    curve: CdsCurve
    contract: Contract
    quote_date: dt.date | None
    """The curve's date if its quotes are taken as standard contracts, or None if as nominal."""


def on_curve(
    positions: Position | Iterable[Position], curve: CdsCurve, nominal: bool
) -> list[Holding]:
    listed, faults = _listed(positions), Faults()
    if len(names := sorted({one.entity for one in listed if one.entity})) > 1:
        faults.append(
            f"The positions are in {len(names)} names ({', '.join(names[:3])}), and typed quotes "
            "are one curve. Leave --quotes out to use each name's stored curve."
        )
        faults += problems(listed, curve.date)
    faults.refuse()
    refuse(problems(listed, curve.date))
    keys = [Series(*(getattr(one, key) or UNSTATED for key in Series._fields)) for one in listed]
    return [_holding(one, series, curve, nominal) for one, series in zip(listed, keys)]


@contextmanager
def stored(
    snapshot: Snapshot,
    positions: Position | Iterable[Position],
    date: dt.date | None,
    nominal: bool,
) -> Iterator[list[Holding]]:
    """The holdings. Meanwhile the snapshot sees only their entities' quotes, and is quick."""
    listed, curve_of = _listed(positions), functools.cache(snapshot.curve)
    with _matching(snapshot, listed, date) as (found, lacking):
        day = date or last_common_date(snapshot, set(found.values()))
        for place, series in found.items() if day else ():
            with lacking[place].noting():
                curve_of(series, day)
        faults = problems(listed, day, lacking)
        if found and not day:
            Faults([NO_COMMON_DATE, *faults]).refuse()
        refuse(faults)
        yield [
            _holding(listed[place], series, curve_of(series, day), nominal)
            for place, series in found.items()
        ]


def matched(
    snapshot: Snapshot, positions: Position | Iterable[Position], date: dt.date | None
) -> list[tuple[Position, Series]]:
    """Each position's stored series, whatever its terms."""
    listed = _listed(positions)
    with _matching(snapshot, listed, date) as (found, lacking):
        refuse([f"{one.place}: {fault}" for one, own in zip(listed, lacking) for fault in own])
    return list(zip(listed, found.values()))


def last_common_date(snapshot: Snapshot, series: set[Series]) -> dt.date | None:
    dates = [set(snapshot.dates(one)) for one in series]
    return max(set.intersection(*dates), default=None) if dates else None


def problems(
    positions: Sequence[Position], date: dt.date | None, known: Sequence[Sequence[str]] = ()
) -> list[str]:
    """A line for each position with faults: those already `known`, then those of its terms."""
    lines = []
    for one, before in zip(positions, known or [()] * len(positions)):
        if faults := [*before, *term_faults(one, date, KINDS)]:
            lines.append(f"{one.place}: {' '.join(faults)}")
    return lines


def _holding(position: Position, series: Series, curve: CdsCurve, nominal: bool) -> Holding:
    dated = is_dated(position) and not nominal
    terms = contract(position, curve.date, dated)
    return Holding(position, series, curve, terms, curve.date if dated else None)


@contextmanager
def _matching(
    snapshot: Snapshot, listed: list[Position], date: dt.date | None
) -> Iterator[tuple[dict[int, Series], list[Faults]]]:
    """The series by place in the list, and why each other position has none."""
    entities, unknown = _entities(snapshot, {one.entity for one in listed if one.entity})
    find = functools.cache(snapshot.series)

    def series_of(one: Position) -> Series:
        if not one.entity:
            raise InputError("It names no entity. Add an entity column, or give --entity.")
        if one.entity in unknown:
            raise unknown[one.entity]
        return find(entities[one.entity], one.tier, one.currency, one.doc_clause, date)

    # Each look-up of a name would read every month's file. This table hides the view of them all.
    snapshot.connection.execute(
        "CREATE TEMP TABLE cds_quotes AS SELECT * "
        f"FROM cds_quotes WHERE entity IN ({', '.join('?' * len(entities)) or 'NULL'}) "
        "ORDER BY entity",
        list(entities.values()),
    )
    try:
        lacking, found = [Faults() for _ in listed], {}
        for place, one in enumerate(listed):
            with lacking[place].noting():
                found[place] = series_of(one)
        yield found, lacking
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


def _listed(positions: Position | Iterable[Position]) -> list[Position]:
    listed = [positions] if isinstance(positions, Position) else list(positions)
    if not listed:
        raise InputError("There are no positions. Give at least one.")
    return [one._replace(place=one.place or f"Position {i}") for i, one in enumerate(listed, 1)]
