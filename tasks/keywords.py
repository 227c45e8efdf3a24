"""The library's keyword options. They are the command line's, with underscores for hyphens."""

import datetime as dt
import os
from collections.abc import Mapping, Sequence
from enum import StrEnum
from pathlib import Path
from typing import Any, TypedDict, TypeVar

from schemas.errors import InputError
from schemas.quotes import Kind
from schemas.units import parse_date, parse_tenor
from tasks.reading.options import DateOrder, DecimalMark, OnConflict, QuoteType, ReadOptions, Unit
from tasks.request import LOCAL_DASK, BackfillOptions, Request

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | Any
"""Or, for the library, data frames: there is no one type for those of every maker."""
Choice = TypeVar("Choice", bound=StrEnum)


class FileKeywords(TypedDict, total=False):
    """Files, folders or globs, and what they do not state."""

    cds: Paths
    ois: Paths
    swap: Paths
    zero: Paths
    entity: str
    currency: str
    tier: str
    doc_clause: str
    tenor: str | float
    date: str | dt.date
    unit: str
    quote_type: str
    coupon: str | float
    date_order: str
    decimal_mark: str
    encoding: str
    sheet: str | Sequence[str]
    column: Mapping[str, str]
    on_conflict: str


class SettingKeywords(TypedDict, total=False):
    """Changes to the stored settings. `"none"` or `"auto"` clears one."""

    flat_rate: str | float
    recovery: str | float
    override_recovery: str | float
    discount: str
    max_rate_age: int | str
    ois_day_count: str
    forward_floor: str | float
    max_tenor: str | float


class BackfillKeywords(SettingKeywords, total=False):
    start: str | dt.date
    end: str | dt.date
    force: bool
    dates_per_task: int | str
    """A count, or "auto"."""
    dask: bool | str
    """True for a local cluster, or a scheduler's address."""


class RunKeywords(FileKeywords, BackfillKeywords, total=False):
    pass


def check_known(given: Mapping[str, Any], known: type) -> None:
    if unknown := set(given) - set(known.__annotations__):
        raise TypeError(f"Unknown option {min(unknown)!r}. Use: {', '.join(known.__annotations__)}")


def request(warehouse: Path, given: Mapping[str, Any], known: type) -> Request:
    """What a call asks for. The keywords that it knows say whether it ingests and backfills."""
    check_known(given, known)
    files = patterns(given) if "cds" in known.__annotations__ else None
    backfill = backfill_options(given) if "start" in known.__annotations__ else None
    if backfill and "dates_per_task" in given:
        given = {**given, "dates_per_task": backfill.dates_per_task}
    return Request(
        warehouse=warehouse,
        files=files,
        reading=read_options(given),
        backfill=backfill,
        changes=setting_changes(given),
        keywords={**given, **{kind.value: found or None for kind, found in (files or {}).items()}},
    )


def patterns(given: Mapping[str, Any]) -> dict[Kind, list[str]]:
    return {kind: [os.fspath(path) for path in _several(given.get(kind))] for kind in Kind}


def read_options(given: Mapping[str, Any]) -> ReadOptions:
    tenor = given.get("tenor")
    if tenor is not None:
        parse_tenor(tenor)
    return ReadOptions(
        entity=given.get("entity"),
        currency=given.get("currency"),
        tier=given.get("tier"),
        doc_clause=given.get("doc_clause"),
        tenor=None if tenor is None else str(tenor),
        date=_date(given, "date", "--date"),
        unit=_choice(given, "unit", Unit),
        quote_type=_choice(given, "quote_type", QuoteType),
        coupon=None if given.get("coupon") is None else str(given["coupon"]),
        date_order=_choice(given, "date_order", DateOrder),
        decimal_mark=_choice(given, "decimal_mark", DecimalMark),
        encoding=given.get("encoding"),
        sheets=tuple(_several(given.get("sheet"))),
        columns=tuple((given.get("column") or {}).items()),
        on_conflict=_choice(given, "on_conflict", OnConflict) or OnConflict.REJECT,
    )


def backfill_options(given: Mapping[str, Any]) -> BackfillOptions:
    dask, size = given.get("dask"), given.get("dates_per_task", 1)
    if isinstance(size, str):
        size = int(size) if size.strip().removeprefix("-").isdecimal() else size.strip().lower()
    return BackfillOptions(
        start=_date(given, "start", "--from"),
        end=_date(given, "end", "--to"),
        force=given.get("force", False),
        dates_per_task=size,
        dask=LOCAL_DASK if dask is True else dask or None,
    )


def setting_changes(given: Mapping[str, Any]) -> dict[str, str]:
    names = SettingKeywords.__annotations__
    return {name: str(given[name]) for name in names if given.get(name) is not None}


def _several(value: Any) -> list[Any]:
    return [value] if isinstance(value, str | os.PathLike) else list(value or ())


def _date(given: Mapping[str, Any], name: str, option: str) -> dt.date | None:
    return None if given.get(name) is None else parse_date(given[name], option)


def _choice(given: Mapping[str, Any], name: str, choices: type[Choice]) -> Choice | None:
    if given.get(name) is None:
        return None
    if str(given[name]).lower() not in list(choices):
        raise InputError(f"{name}: {given[name]!r} is unknown. Give one of {', '.join(choices)}.")
    return choices(str(given[name]).lower())
