"""One table's cells, read as they stand. Only the good ones are made long, later."""

from typing import NamedTuple

import numpy as np
import polars as pl

from schemas.quotes import Kind
from tasks.reading.cells.keys import Keys, read_keys, unit_facts
from tasks.reading.cells.numbers import Floats, Indices, Mask, Numbers, scaled
from tasks.reading.cells.rejects import Reason, rejected
from tasks.reading.cells.rows import data_rows
from tasks.reading.cells.values import number_table, quote_values, recoveries, warn_of_odd_scales
from tasks.reading.columns.plan import Plan
from tasks.reading.formats.grid import Grid
from tasks.reading.layout.header import Heading
from tasks.reading.notes import Notes, within
from tasks.reading.options import ReadOptions
from tasks.reading.words.titles import Facts


class Cells(NamedTuple):
    """What one table gave. A stored column, `line` or `place` varies either by row or by series."""

    rows: pl.DataFrame
    series: pl.DataFrame
    values: Floats
    """Of shape (series, rows), in the stored unit. NaN where there is no usable quote."""
    rejects: list[pl.DataFrame]
    data_rows: int


def extract(
    plan: Plan, body: pl.DataFrame, kind: Kind, options: ReadOptions, notes: Notes
) -> Cells:
    """Read `body`, the table's rows, as its plan says."""
    grid = plan.grid
    columns = plan.quote_columns
    cells = {field: body[str(heading.column)] for field, heading in plan.fields.items()}
    keys = read_keys(cells, plan, kind, options, notes)
    numbers = _numbers_and_recovery(plan, body, keys, options, notes)

    dates, is_data, ragged = data_rows(body, plan, numbers, options, notes)
    keys.rows["date"], undated = dates, dates.is_null().to_numpy()
    rejects = []
    usable = is_data & (~numbers.blank.all(axis=0) | ragged | undated)
    for reason, fault, heading in [
        (Reason.FIELDS, ragged, None),
        (Reason.DATE, undated, None),
        *keys.row_faults,
    ]:
        if (fault := fault & usable).any():
            rejects.append(_rejects(plan, body.filter(fault), reason, heading))
            usable = usable & ~fault

    around = {**plan.context, **unit_facts(cells, plan, kind)}
    facts: list[Facts] = [{**around, **column.facts} for column in columns]
    values, faults = quote_values(numbers, facts, usable, kind, options.unit, notes)
    if kind is Kind.CDS:
        warn_of_odd_scales(values, [column.name for column in columns], notes)
    owner = np.repeat(np.arange(len(plan.series)), [len(series) for series in plan.series])
    for reason, fault in keys.series_faults:
        if fault.any():
            faults[reason] = fault[owner, None] & ~np.isnan(values)
            values[faults[reason]] = np.nan
    if len(columns) > len(plan.series):
        values, faults[Reason.ONE_SIDE] = _mids(values, numbers.blank, owner)
    for reason, fault in faults.items():
        for index in np.flatnonzero(fault.any(axis=1)):
            rejects.append(_rejects(plan, body.filter(fault[index]), reason, columns[index]))

    firsts = [series[0] for series in plan.series]
    keys.series["place"] = pl.Series([_place(grid, h) for h in firsts], dtype=pl.Categorical)
    if grid.column_lines:
        keys.series["line"] = pl.Series([grid.column_lines[h.column] for h in firsts])
    else:
        keys.rows["line"] = body["line"]
    count = len(plan.series) if grid.column_lines else int(is_data.sum())
    return Cells(pl.DataFrame(keys.rows), pl.DataFrame(keys.series), values, rejects, count)


def _numbers_and_recovery(
    plan: Plan, body: pl.DataFrame, keys: Keys, options: ReadOptions, notes: Notes
) -> Numbers:
    """The quotes' numbers. Recoveries share their decimal mark, so go into `keys` from here."""
    grid = plan.grid
    recovery = [h for field, h in plan.fields.items() if field in ("recovery", "recovery_pct")]
    cells = [body[str(heading.column)] for heading in plan.quote_columns + recovery]
    numbers = number_table(cells, grid.separator, options, notes)
    if not recovery:
        return numbers
    last = numbers.each(lambda array: array[-1])
    fractions, bad = recoveries(last, "recovery_pct" in plan.fields, notes)
    keys.rows["recovery"] = pl.Series(fractions, nan_to_null=True)
    # The whole row goes, or its curve would be computed on the default recovery unnoticed.
    keys.row_faults.append((Reason.RECOVERY, bad, recovery[0]))
    return numbers.each(lambda array: array[:-1])


def _mids(values: Floats, blank: Mask, owner: Indices) -> tuple[Floats, Mask]:
    """One row per series, and the cells that are a bid with no ask or an ask with no bid."""
    first = np.flatnonzero(np.diff(owner, prepend=-1))
    lone = np.logical_or.reduceat(blank, first)[owner] & ~np.isnan(values)
    return scaled(np.add.reduceat(values, first), 1 / np.bincount(owner)[:, None]), lone


def _place(grid: Grid, heading: Heading | None) -> str:
    return within(grid.place, f"column {heading.name}" if heading and not grid.column_lines else "")


def _rejects(
    plan: Plan, rows: pl.DataFrame, reason: Reason, heading: Heading | None
) -> pl.DataFrame:
    """Rejects that show the cell under `heading`, or the whole row if that would tell nothing."""
    grid = plan.grid
    raw = rows[str(heading.column)].cast(pl.String).replace("", None) if heading else None
    if raw is None or raw.has_nulls():
        cells = (pl.col(str(column)).cast(pl.String).fill_null("") for column in plan.columns_read)
        whole = rows.select(pl.concat_str(cells, separator=" | ")).to_series()
        raw = whole if raw is None else raw.fill_null(whole)
    lines = rows["line"]
    if grid.column_lines:
        line = grid.column_lines[heading.column if heading else 0]
        lines = pl.repeat(line, rows.height, eager=True)
    return rejected(lines, reason, raw, _place(grid, heading))
