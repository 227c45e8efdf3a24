"""Every table of a file, planned and read. One that is unusable is skipped if others are not."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import polars as pl

from schemas.errors import InputError
from schemas.quotes import Kind
from tasks.reading import limits
from tasks.reading.block import TENOR_FIELDS, Renames
from tasks.reading.extract import Part, columns_read, extract
from tasks.reading.grid import Grid, column_letters
from tasks.reading.header import Heading, read_header
from tasks.reading.layout import find_blocks
from tasks.reading.notes import AmbiguousError, Notes, at, listing, quoted
from tasks.reading.options import ReadOptions
from tasks.reading.plan import WHAT, Plan, UnusableError, column_name, make_plan
from tasks.reading.vocabulary import squash


class _Table(NamedTuple):
    grid: Grid
    plan: Plan


Failures = list[tuple[str, UnusableError]]


def read_tables(
    grids: Iterable[Grid], kind: Kind, options: ReadOptions, notes: Notes
) -> tuple[list[Part], int]:
    """What each table gave, in the file's order, and the count of data rows."""
    renames = {squash(title): field for title, field in options.columns}
    failures: Failures = []
    tables = [t for grid in grids for t in _planned(grid, renames, kind, options, failures, notes)]
    if any(not plan.guessed for _, plan in tables):
        unsure = UnusableError("nothing in it says that it holds quotes", "Choose it with --sheet.")
        sure = {id(grid) for grid, plan in tables if not plan.guessed}
        failures += [(grid.place, unsure) for grid, _ in tables if id(grid) not in sure]
        tables = [table for table in tables if id(table.grid) in sure]
    tables = _named_by_sheet(tables, options, notes)

    parts = _extracted(tables, kind, options, failures, notes)
    if not parts:
        raise _refusal(failures, kind)
    for place, error in failures:
        notes.skip("table" if not place else "the table in", place, error.cause)
        if error.near_miss:
            notes.warn(f"A sheet or table was skipped, as {error}")
    rows: dict[int, int] = {}
    for index, part in parts.items():
        grid = tables[index].grid
        count = len(tables[index].plan.series) if grid.column_lines else part.rows
        rows[id(grid)] = max(rows.get(id(grid), 0), count)
        _describe(*tables[index], notes)
    return [parts[index] for index in sorted(parts)], sum(rows.values())


def _planned(
    grid: Grid, renames: Renames, kind: Kind, options: ReadOptions, failures: Failures, notes: Notes
) -> list[_Table]:
    try:
        grid, blocks = find_blocks(grid, renames)
    except InputError as error:
        raise InputError(at(grid.place, str(error))) from None
    if not blocks:
        cause = f"no header above dates and numbers was found in its first {limits.MAX_HEADER_ROWS:,} rows"
        cure = (
            "Give it a header row, such as date,entity,tenor,spread_bp."
            if kind is Kind.CDS
            else f"Give it a header row, such as date,currency,tenor,{'rate_pct' if kind is Kind.OIS else 'zero_rate_pct'}."
        )
        failures.append((grid.place, UnusableError(cause, cure)))
    tables, failed = [], []
    for block in blocks:
        headings, context = read_header(block, grid.sheet, renames, alone=len(blocks) == 1)
        skipped: dict[int, str] = {}
        try:
            plan = make_plan(block, headings, context, kind, options, skipped.__setitem__, notes)
            tables.append(_Table(grid, plan))
        except UnusableError as error:
            failed.append((grid.place, error))
            if len(blocks) == 1:
                continue
        for column, reason in sorted(skipped.items()):
            name = column_name(column, headings[column].title)
            notes.skip("row" if grid.column_lines else "column", name, reason, grid.place)
    failures += [] if tables else failed
    return tables


def _named_by_sheet(tables: list[_Table], options: ReadOptions, notes: Notes) -> list[_Table]:
    """A sheet's name is its entity if nothing else is, unless --entity names the only sheet."""
    names = {plan.context.get("sheet_name") for _, plan in tables}
    if options.entity and len(names) == 1:
        return tables

    def named(plan: Plan) -> Plan:
        own = plan.fields.keys() & {"entity", "name", "ticker"} or any(
            facts.keys() & {"entity", "name"}
            for facts in (plan.context, *(s.facts for s in plan.series))
        )
        if own or "sheet_name" not in plan.context:
            return plan
        return replace(plan, context={**plan.context, "entity": plan.context["sheet_name"]})

    return [_Table(grid, named(plan)) for grid, plan in tables]


def _extracted(
    tables: list[_Table], kind: Kind, options: ReadOptions, failures: Failures, notes: Notes
) -> dict[int, Part]:
    parts: dict[int, Part] = {}
    loaded: tuple[Grid, int, pl.DataFrame] | None = None

    def body(grid: Grid, plan: Plan) -> pl.DataFrame:
        """A table's rows. Tables side by side share one read of their grid."""
        nonlocal loaded
        if not loaded or loaded[0] is not grid:
            plans = [table.plan for table in tables if table.grid is grid]
            start = min(other.block.start for other in plans)
            columns = sorted({column for other in plans for column in columns_read(other)})
            loaded = grid, start, grid.body(start, columns)
        names = [str(column) for column in sorted(columns_read(plan))]
        shared = [name for name in ("line", "fields") if name in loaded[2].columns]
        return loaded[2][names + shared].slice(plan.block.start - loaded[1])

    # A table that leaves its unit or date order open waits for the others, which may settle it.
    queue = [(index, False) for index in range(len(tables))]
    for index, last_try in queue:
        grid, plan = tables[index]
        try:
            if not plan.block.sample:
                raise UnusableError("it has a header but no rows", "Export it again with its data.")
            parts[index] = extract(grid, body(grid, plan), plan, kind, options, notes)
        except UnusableError as error:
            failures.append((grid.place, error))
        except InputError as error:
            if last_try or len(tables) == 1 or not isinstance(error, AmbiguousError):
                raise InputError(at(grid.place, str(error))) from None
            queue.append((index, True))
    return parts


def _refusal(failures: Failures, kind: Kind) -> InputError:
    """The failure that is nearest to success: an option would cure it, or it names what is there."""
    if not failures:
        return InputError(f"it holds no table of {WHAT[kind]}. Check that it is the right file.")
    place, error = min(
        failures,
        key=lambda f: (
            not f[1].near_miss,
            not f[1].cause.startswith("it holds"),
            "no header" in f[1].cause,
        ),
    )
    return InputError(at(place, str(error)))


def _describe(grid: Grid, plan: Plan, notes: Notes) -> None:
    block, count = plan.block, len(plan.series)
    if plan.fields.keys() & {"ticker", *TENOR_FIELDS}:
        shape = "a row per tenor"
    elif len({series.facts.get("entity") for series in plan.series}) > 1 or count == 1:
        shape = "a column per series"
    else:
        shape = "a column per tenor"
    if grid.column_lines:
        layout = f"a row per series, with dates across line {grid.column_lines[0]}"
    else:
        dates = (
            ""
            if block.date_column is None
            else f", dates in column {column_letters(block.date_column)}"
        )
        layout = f"{shape}, titles in row {block.title_row + 1}{dates}"
    vendors = sorted({series.facts["vendor"] for series in plan.series if "vendor" in series.facts})
    notes.decide(
        "layout", at(grid.place, layout + (f", named as by {listing(vendors)}" if vendors else ""))
    )
    fields = [f"{field} from {column_name(c, plan.titles[c])}" for field, c in plan.fields.items()]
    quotes = f"quotes from {listing((quoted(series.title) for series in plan.series), 12)}"
    notes.decide("columns", at(grid.place, "; ".join([*fields, quotes])))
    if any(len(series.columns) == 2 for series in plan.series):
        notes.decide("quote", "the mid of bid and ask")
