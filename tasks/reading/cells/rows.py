"""Which rows under a header are data, and their dates."""

import numpy as np
import polars as pl

from schemas.errors import InputError
from tasks.reading.cells.dates import parse_dates
from tasks.reading.cells.labels import AROUND
from tasks.reading.cells.numbers import Mask, Numbers, nulls
from tasks.reading.columns.plan import Plan
from tasks.reading.formats.grid import Grid
from tasks.reading.layout.block import is_title, several_tables
from tasks.reading.notes import Notes
from tasks.reading.options import ReadOptions
from tasks.reading.words.text import tidy
from tasks.reading.words.vocabulary import SUMMARIES, field_of, is_missing, squash

_HEADER_AGAIN = "the header again"


def data_rows(
    body: pl.DataFrame, plan: Plan, numbers: Numbers, options: ReadOptions, notes: Notes
) -> tuple[pl.Series, Mask, Mask]:
    """Each row's date, whether it is data, and whether its cells may have slipped sideways."""
    grid = plan.grid
    dates = _dates(body, plan, options, notes)
    has_number = np.logical_or.reduce(~numbers.blank & ~numbers.unreadable)
    dated = has_number if plan.block.date_column is None else ~nulls(dates)
    has_content = dated | has_number
    is_data = has_content.copy()
    if not dated.all():
        last = np.flatnonzero(is_data).max(initial=-1)
        for index, line, row in _undated_rows(body, plan, dated):
            reason = _why_not_data(row, plan, line, has_number[index], after_data=index > last)
            is_data[index] = not reason
            # Text and then the header again is a new table's title, which may name its entity.
            after_text = index and is_data[index - 1] and not has_content[index - 1]
            if reason == _HEADER_AGAIN and after_text and not plan.fields:
                raise InputError(". ".join(several_tables(line - 1)))
            if reason:
                notes.skip("column" if grid.column_lines else "line", str(line), reason, grid.place)
    return dates, is_data, _ragged(grid, body, plan, is_data)


def _dates(body: pl.DataFrame, plan: Plan, options: ReadOptions, notes: Notes) -> pl.Series:
    if plan.block.date_column is not None:
        cells = body[str(plan.block.date_column)]
        return parse_dates(cells, options.date_order, notes, plan.grid.from_1904)
    date, source = options.date, "--date"
    if "date" in plan.context:
        date = parse_dates(pl.Series([plan.context["date"]]), options.date_order, notes)[0]
        source = AROUND
    if date:
        notes.decide("date", f"{date}, from {source}")
    return pl.repeat(date, body.height, dtype=pl.Date, eager=True)


def _undated_rows(
    body: pl.DataFrame, plan: Plan, dated: Mask
) -> list[tuple[int, int, dict[int, str]]]:
    """The index, line and cells of each row that has something in it, but no date."""
    columns = plan.columns_read
    rows = body.with_row_index().filter(~dated)
    cells = pl.col([str(column) for column in columns]).cast(pl.String)
    filled = rows.filter(pl.any_horizontal(cells.str.len_bytes() > 0)).select(
        "index", "line", cells
    )
    tidied = (
        (index, line, {column: tidy(cell or "") for column, cell in zip(columns, row)})
        for index, line, *row in filled.iter_rows()
    )
    return [entry for entry in tidied if not all(map(is_missing, entry[2].values()))]


def _why_not_data(
    row: dict[int, str], plan: Plan, line: int, has_number: bool, after_data: bool
) -> str | None:
    """What an undated row is, unless it is a bad row of data."""
    block = plan.block
    stub = "" if block.date_column is None else row[block.date_column]
    labels = [stub, *(row[heading.column] for heading in plan.fields.values())]
    titles = [row[heading.column] for heading in plan.quote_columns]
    if any(all(squash(row[c]) == squash(above[c]) for c in row) for above in block.header):
        return _HEADER_AGAIN
    if squash(next(filter(None, labels), "")) in SUMMARIES:
        return "a summary of the rows above"
    if has_number:
        return None
    if after_data:
        return None if stub[:1].isdigit() and any(titles) else "a footer"
    if (field_of(stub) == "date" and any(titles)) or any(map(is_title, [stub, *titles])):
        raise InputError(". ".join(several_tables(line)))
    return None


def _ragged(grid: Grid, body: pl.DataFrame, plan: Plan, is_data: Mask) -> Mask:
    """Rows of delimited text with too many fields, or too few."""
    if "fields" not in body.columns or not is_data.any():
        return np.zeros_like(is_data)
    fields = body["fields"].to_numpy()
    short = is_data & (fields <= plan.last_column)
    long = is_data & (fields > max(plan.block.fields, plan.last_column + 1))
    # Some writers leave out the empty cells that end a row.
    if short[:-1].sum() > 1 and 4 * short.sum() > is_data.sum():
        return long
    if grid.unterminated and (short[-1] or _is_cut(body, fields[-1] <= plan.last_column)):
        raise InputError(
            f"it stops in the middle of line {body['line'][-1]:,}, so it has been cut short. "
            "Download or export it again, or delete that line."
        )
    return short | long


def _is_cut(body: pl.DataFrame, short: bool) -> bool:
    """Whether the last line stops within quotes, or within its date."""
    cells = [cell for cell in body[-1].drop("line", "fields").row(0) if cell]
    if cells and cells[-1].startswith('"'):
        return True
    return short and len(cells) == 1 and cells[0][0].isdigit() and " " not in cells[0]
