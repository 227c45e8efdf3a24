"""Which rows under a header are data, and their dates."""

import numpy as np
import polars as pl

from schemas.errors import InputError
from tasks.reading.dates import parse_dates
from tasks.reading.grid import Grid, tidy
from tasks.reading.notes import Notes, quoted
from tasks.reading.numbers import Mask, Numbers
from tasks.reading.options import ReadOptions
from tasks.reading.plan import Plan, UnusableError
from tasks.reading.titles import describe, vendor_facts
from tasks.reading.vocabulary import SUMMARIES, field_of, is_missing, squash

_MOST_NOTES = 10_000


def data_rows(
    grid: Grid,
    body: pl.DataFrame,
    plan: Plan,
    columns: list[int],
    numbers: Numbers,
    options: ReadOptions,
    notes: Notes,
) -> tuple[pl.Series, Mask, Mask]:
    """Each row's date, whether it is data, and whether its cells may have slipped sideways."""
    dates = _dates(body, plan, options, notes)
    has_number = (~numbers.blank & ~numbers.unreadable).any(axis=0)
    dated = dates.is_not_null().to_numpy() if plan.block.date_column is not None else has_number
    is_data = dated | has_number
    if not dated.all():
        _sort_out_undated(grid, body, plan, columns, dated, is_data, notes)
    return dates, is_data, _ragged(grid, body, plan, is_data, notes)


def row_text(rows: pl.DataFrame, columns: list[int]) -> pl.Series:
    cells = (pl.col(str(column)).cast(pl.String).fill_null("") for column in sorted(columns))
    return rows.select(pl.concat_str(cells, separator=" | ")).to_series()


def _dates(body: pl.DataFrame, plan: Plan, options: ReadOptions, notes: Notes) -> pl.Series:
    if plan.block.date_column is not None:
        return parse_dates(body[str(plan.block.date_column)], options.date_order, notes)
    date, source = options.date, "--date"
    if "date" in plan.context:
        date = parse_dates(pl.Series([plan.context["date"]]), options.date_order, notes)[0]
        source = "the text above the table or the sheet's name"
    if not date:
        raise UnusableError(
            "no column of dates was found",
            "Name it with --column TITLE=date, or give --date if the quotes are one day's.",
            near_miss=True,
        )
    notes.decide("date", f"{date}, from {source}")
    return pl.repeat(date, body.height, dtype=pl.Date, eager=True)


def _sort_out_undated(
    grid: Grid,
    body: pl.DataFrame,
    plan: Plan,
    columns: list[int],
    dated: Mask,
    is_data: Mask,
    notes: Notes,
) -> None:
    """Update `is_data`: totals, footers and repeated headers are not, and other text amid data is."""
    block = plan.block
    stub = (
        min(columns + list(plan.fields.values()))
        if block.date_column is None
        else block.date_column
    )
    watched = list(dict.fromkeys([stub, *plan.fields.values(), *columns]))
    cells = body[[str(column) for column in watched]].cast(pl.String)
    filled = cells.select(pl.any_horizontal(pl.all().str.len_bytes() > 0)).to_series()
    undated = np.flatnonzero(~dated & filled.fill_null(False).to_numpy())
    last = np.flatnonzero(is_data).max(initial=-1)
    header = {tuple(squash(row[column]) for column in watched) for row in block.header}

    for index, raw in zip(undated, cells[undated[:_MOST_NOTES]].iter_rows()):
        row = [tidy(cell or "") for cell in raw]
        line = body["line"][int(index)]
        if all(map(is_missing, row)) and not is_data[index]:
            continue
        if tuple(map(squash, row)) in header:
            reason = "the header again"
        elif not SUMMARIES.isdisjoint(map(squash, row[: 1 + len(plan.fields)])):
            reason = "a summary of the rows above"
        elif index > last and not (row[0][:1].isdigit() and any(row[1:])):
            reason = "a footer"
        elif not is_data[index] and _starts_table(row, len(plan.fields)):
            raise InputError(
                f"another table with other titles starts at line {line} "
                f"({quoted(next(filter(None, row[::-1])))}). Put it in its own sheet or file."
            )
        else:
            is_data[index] = True
            continue
        is_data[index] = False
        notes.skip("column" if grid.column_lines else "line", str(line), reason, grid.place)


def _starts_table(row: list[str], fields: int) -> bool:
    titles = [row[0], *row[1 + fields :]]
    return (field_of(row[0]) == "date" and any(row[1:])) or any(
        vendor_facts(cell) or ("tenor" in describe(cell) and "label" not in describe(cell))
        for cell in titles
    )


def _ragged(grid: Grid, body: pl.DataFrame, plan: Plan, is_data: Mask, notes: Notes) -> Mask:
    if "fields" not in body.columns or not is_data.any():
        return np.zeros_like(is_data)
    fields = body["fields"].to_numpy()
    titled = [column for column, title in plan.titles.items() if title]
    width = max([*titled, plan.block.date_column or 0]) + 1
    short = is_data & (fields < width)
    # Some writers leave out the empty cells that end a row.
    habit = short[:-1].sum() > 1 and 4 * short.sum() > is_data.sum()
    if grid.unterminated and not habit and (short[-1] or _is_cut(body, plan, fields[-1] < width)):
        raise InputError(
            f"it stops in the middle of line {body['line'][-1]:,}, so it has been cut short. "
            "Download or export it again, or delete that line."
        )
    return (short & (not habit)) | (is_data & (fields > max(plan.block.fields, width)))


def _is_cut(body: pl.DataFrame, plan: Plan, short: bool) -> bool:
    """Whether the last line stops within quotes, or within its date."""
    last = [cell for cell in body[-1].drop("line", "fields").row(0) if cell]
    if last and last[-1].startswith('"'):
        return True
    return short and len(last) == 1 and last[0][0].isdigit() and " " not in last[0]
