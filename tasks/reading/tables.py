"""Every table of a file, planned and read. One that is unusable is skipped if others are not."""

from collections.abc import Iterable
from dataclasses import replace

import polars as pl

from schemas.errors import InputError
from schemas.quotes import Kind, quoted_value
from tasks.reading.block import TENOR_FIELDS
from tasks.reading.context import read_context
from tasks.reading.extract import Part, Table, extract
from tasks.reading.grid import Grid, column_letters
from tasks.reading.header import Heading, read_headings
from tasks.reading.layout import find_blocks
from tasks.reading.notes import AmbiguousError, Notes, UnusableError, at, listing
from tasks.reading.options import ReadOptions
from tasks.reading.plan import make_plan
from tasks.reading.selection import WHAT
from tasks.reading.vocabulary import squash

Failures = list[tuple[str, UnusableError]]
"""The place of each table that was not read, and why."""


def read_tables(
    grids: Iterable[Grid], kind: Kind, options: ReadOptions, notes: Notes
) -> tuple[list[Part], int]:
    """What each table gave, in the file's order, and the count of data rows."""
    failures: Failures = []
    sheets = [
        tables for grid in grids if (tables := _planned(grid, kind, options, failures, notes))
    ]
    sheets = _named_by_sheet(_without_guesses(sheets, failures), kind, options, notes)
    parts = _extracted(sheets, kind, options, failures, notes)
    if not any(parts):
        nothing = UnusableError(f"it holds no table of {WHAT[kind]}", "Is it the right file?")
        place, error = max(failures, key=lambda f: f[1].closeness, default=("", nothing))
        raise InputError(at(place, str(error)))
    for place, error in failures:
        notes.skip("", place or "a table", error.cause)
        if error.closeness > 2:
            notes.warn(f"A sheet or table was skipped: {error}")
    rows = sum(max((part.rows for part in sheet), default=0) for sheet in parts)
    return [part for sheet in parts for part in sheet], rows


def _planned(
    grid: Grid, kind: Kind, options: ReadOptions, failures: Failures, notes: Notes
) -> list[Table]:
    """The tables of one grid."""
    renames = {squash(title): field for title, field in options.columns}
    try:
        grid, blocks = find_blocks(grid, renames)
    except InputError as error:
        raise InputError(at(grid.place, str(error))) from None
    plain = f"date,{'entity' if kind is Kind.CDS else 'currency'},tenor,{quoted_value(kind)}"
    failure = UnusableError(
        "no header above dates and numbers was found", f"Give it a header such as {plain}."
    )
    tables = []
    skipped: list[tuple[Heading, str]] = []
    for block in blocks:
        context = read_context(block, grid.sheet, alone=len(blocks) == 1)
        headings = read_headings(block, renames)
        try:
            plan = make_plan(
                block, headings, context, kind, options, lambda *why: skipped.append(why), notes
            )
            tables.append(Table(grid, plan))
        except UnusableError as error:
            failure = max(error, failure, key=lambda one: one.closeness)
    if not tables:
        failures.append((grid.place, failure))
        return []
    for heading, reason in sorted(skipped, key=lambda entry: entry[0].column):
        notes.skip("row" if grid.column_lines else "column", heading.name, reason, grid.place)
    return tables


def _without_guesses(sheets: list[list[Table]], failures: Failures) -> list[list[Table]]:
    """Beside sheets that say they hold quotes, one of bare names and numbers is something else."""
    sure = [any(plan.states("measure", *TENOR_FIELDS) for _, plan in sheet) for sheet in sheets]
    if not any(sure):
        return sheets
    guess = UnusableError("nothing in it says that it holds quotes; see --sheet", "")
    failures += [(sheet[0].grid.place, guess) for sheet, said in zip(sheets, sure) if not said]
    return [sheet for sheet, said in zip(sheets, sure) if said]


def _named_by_sheet(
    sheets: list[list[Table]], kind: Kind, options: ReadOptions, notes: Notes
) -> list[list[Table]]:
    """A sheet's name is its entity if nothing else is, unless --entity names the only one."""
    names = {sheet[0].plan.context.get("sheet_name") for sheet in sheets}
    if kind is not Kind.CDS or (options.entity and len(names) == 1):
        return sheets

    def named(table: Table) -> Table:
        context = table.plan.context
        if table.plan.states("entity", "name") or "sheet_name" not in context:
            return table
        if len(names) == 1:
            notes.warn("The sheet's name was taken as the entity. If it is not, give --entity.")
        plan = replace(table.plan, context={**context, "entity": context["sheet_name"]})
        return Table(table.grid, plan)

    return [list(map(named, sheet)) for sheet in sheets]


def _extracted(
    sheets: list[list[Table]], kind: Kind, options: ReadOptions, failures: Failures, notes: Notes
) -> list[list[Part]]:
    parts: list[dict[int, Part]] = [{} for _ in sheets]
    # A table that leaves its unit or date order open waits for the others, which may settle it.
    queue = [(done, dict(enumerate(sheet)), True) for done, sheet in zip(parts, sheets)]
    for done, tables, may_wait in queue:
        waiting = {}
        for (position, table), body in zip(tables.items(), _bodies(list(tables.values()))):
            try:
                done[position] = _part(table, body, kind, options, notes)
            except UnusableError as error:
                failures.append((table.grid.place, error))
            except InputError as error:
                if not (may_wait and isinstance(error, AmbiguousError)):
                    raise InputError(at(table.grid.place, str(error))) from None
                waiting[position] = table
        if waiting:
            queue.append((done, waiting, False))
    return [[done[position] for position in sorted(done)] for done in parts]


def _bodies(tables: list[Table]) -> list[pl.DataFrame]:
    """The rows of each of a grid's tables, from one read."""
    plans = [table.plan for table in tables]
    start = min(plan.block.start for plan in plans)
    body = tables[0].grid.body(start, sorted({c for plan in plans for c in plan.columns_read}))
    shared = [name for name in ("line", "fields") if name in body.columns]
    return [
        pl.DataFrame([body[name] for name in (*map(str, plan.columns_read), *shared)]).slice(
            plan.block.start - start
        )
        for plan in plans
    ]


def _part(table: Table, body: pl.DataFrame, kind: Kind, options: ReadOptions, notes: Notes) -> Part:
    if body.is_empty():
        raise UnusableError("it has a header but no rows", "Export it again with its data.", 1)
    part = extract(table, body, kind, options, notes)
    if part.quotes.height or part.rejects:
        notes.decide("layout", at(table.grid.place, _layout_in_words(table)))
        notes.decide("columns", at(table.grid.place, _columns_in_words(table)))
    else:
        for heading in table.plan.quote_columns:
            notes.skip("column", heading.name, "empty", table.grid.place)
    return part._replace(rows=len(table.plan.series)) if table.grid.column_lines else part


def _layout_in_words(table: Table) -> str:
    grid, plan = table
    if grid.column_lines:
        words = ["a row per series", f"dates across line {grid.column_lines[0]}"]
    else:
        if not plan.fields.keys().isdisjoint({"ticker", *TENOR_FIELDS}):
            shape = "a row per tenor"
        elif len(plan.series) == 1 or len(set(plan.titled("entity"))) > 1:
            shape = "a column per series"
        else:
            shape = "a column per tenor"
        words = [shape, f"titles in row {plan.block.title_row + 1}"]
        if plan.block.date_column is not None:
            words.append(f"dates in column {column_letters(plan.block.date_column)}")
    if vendors := sorted(set(filter(None, plan.titled("vendor")))):
        words.append(f"series named as {listing(vendors)} names them")
    return ", ".join(words)


def _columns_in_words(table: Table) -> str:
    fields = [f"{field} from {heading.name}" for field, heading in table.plan.fields.items()]
    series = (
        one[0].name if len(one) == 1 else f"the mid of {one[0].name} and {one[1].name}"
        for one in table.plan.series
    )
    return "; ".join([*fields, f"quotes from {listing(series, 12)}"])
