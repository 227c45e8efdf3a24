"""The fourth stage: a table's cells as long quotes and rejects.

The work is done on the table as it is, one row per line, and only good quotes are made long.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from schemas.quotes import QUOTES, Kind, quoted_value
from tasks.reading.grid import Grid
from tasks.reading.keys import Keys, read_keys
from tasks.reading.notes import Notes, within
from tasks.reading.numbers import Floats, Mask, Numbers, scaled
from tasks.reading.options import ReadOptions
from tasks.reading.plan import Plan, column_name
from tasks.reading.rejects import Reason, rejected
from tasks.reading.rows import data_rows, row_text
from tasks.reading.values import number_table, quote_values, recoveries


class Part(NamedTuple):
    """What one table gave."""

    quotes: pl.DataFrame
    """The stored columns, and each quote's `line` and `place`."""
    rejects: list[pl.DataFrame]
    rows: int
    in_order: bool
    """The quotes are known to be sorted by key, with no key twice."""


def columns_read(plan: Plan) -> list[int]:
    dates = [] if plan.block.date_column is None else [plan.block.date_column]
    quotes = [column for series in plan.series for column in series.columns]
    return [*dates, *plan.fields.values(), *quotes]


def extract(
    grid: Grid, body: pl.DataFrame, plan: Plan, kind: Kind, options: ReadOptions, notes: Notes
) -> Part:
    """Read `body`, the table's rows, as `plan` says."""
    columns = [column for series in plan.series for column in series.columns]
    recovery_field = next((f for f in ("recovery", "recovery_pct") if f in plan.fields), None)
    extra = [plan.fields[recovery_field]] if recovery_field else []
    table = number_table([body[str(c)] for c in columns + extra], grid.separator, options, notes)
    numbers = Numbers(*(array[: len(columns)] for array in table))

    dates, is_data, ragged = data_rows(grid, body, plan, columns, numbers, options, notes)
    keys = read_keys(body, plan, dates, kind, options, notes)
    faults = [(Reason.FIELDS, ragged, None), *keys.faults]
    if recovery_field:
        cells = Numbers(*(array[-1] for array in table))
        recovery, bad = recoveries(cells, recovery_field == "recovery_pct", notes)
        keys.rows["recovery"] = pl.Series(recovery, nan_to_null=True)
        faults.append((Reason.RECOVERY, bad, extra[0]))

    rejects = []
    usable = is_data & (~numbers.blank.all(axis=0) | ragged | dates.is_null().to_numpy())
    for reason, fault, column in faults:
        if (fault := fault & usable).any():
            rejects.append(_rejected_rows(grid, body, plan, reason, fault, column, columns[0]))
            usable = usable & ~fault

    facts = [{**keys.context, **series.facts} for series in plan.series for _ in series.columns]
    values, cell_faults = quote_values(numbers, facts, usable, kind, options.unit, notes)
    owner = np.array([i for i, series in enumerate(plan.series) for _ in series.columns])
    for reason, fault in keys.series_faults:
        if fault.any():
            cell_faults[reason] = fault[owner, None] & ~np.isnan(values)
            values[cell_faults[reason]] = np.nan
    if len(columns) > len(plan.series):
        values, cell_faults[Reason.ONE_SIDE] = _mids(values, numbers.blank, owner)
    for reason, fault in cell_faults.items():
        for index in np.flatnonzero(fault.any(axis=1)):
            rejects.append(_rejected_rows(grid, body, plan, reason, fault[index], columns[index]))

    quotes, in_order = _long(grid, body, plan, keys, values, kind)
    return Part(quotes, rejects, int(is_data.sum()), in_order)


def _mids(values: Floats, blank: Mask, owner: np.ndarray) -> tuple[Floats, Mask]:
    """One row per series, and the cells that are a bid with no ask or an ask with no bid."""
    first = np.flatnonzero(np.diff(owner, prepend=-1))
    sides = np.bincount(owner)[:, None]
    lone = np.logical_or.reduceat(blank, first)[owner] & ~np.isnan(values)
    return scaled(np.add.reduceat(values, first), 1 / sides), lone


def _place(grid: Grid, plan: Plan, column: int | None) -> str:
    if column is None or grid.column_lines:
        return grid.place
    return within(grid.place, f"column {column_name(column, plan.titles.get(column, ''))}")


def _rejected_rows(
    grid: Grid,
    body: pl.DataFrame,
    plan: Plan,
    reason: Reason,
    rows: Mask,
    column: int | None,
    first_quotes: int | None = None,
) -> pl.DataFrame:
    """Rejects for `rows`, showing the cell of `column`, or the whole row if that tells nothing."""
    bad = body.filter(rows)
    raw = bad[str(column)].cast(pl.String) if column is not None else bad["line"].clear(bad.height)
    if first_quotes is not None:
        whole = row_text(bad, columns_read(plan))
        raw = raw.cast(pl.String).replace("", None).fill_null(whole)
    lines = bad["line"]
    if grid.column_lines:
        lines = pl.repeat(grid.column_lines[column or 0], bad.height, eager=True)
    return rejected(lines, reason, raw, _place(grid, plan, column))


def _long(
    grid: Grid, body: pl.DataFrame, plan: Plan, keys: Keys, values: Floats, kind: Kind
) -> tuple[pl.DataFrame, bool]:
    """One row per quote. Sorting rows and series apart costs a tenth of sorting the quotes."""
    table = QUOTES[kind]
    sources = [series.columns[0] for series in plan.series]
    by_row, by_series = dict(keys.rows), dict(keys.series)
    by_series["place"] = pl.Series([_place(grid, plan, c) for c in sources], dtype=pl.Categorical)
    if grid.column_lines:
        by_series["line"] = pl.Series([grid.column_lines[column] for column in sources])
    else:
        by_row["line"] = body["line"]
    rows, series = pl.DataFrame(by_row), pl.DataFrame(by_series)

    present = ~np.isnan(values)
    row_keys = [name for name in table.key_names if name in by_row]
    series_keys = [name for name in table.key_names if name in by_series]
    row_order, rows_differ = _order(rows, row_keys, present.any(axis=0))
    series_order, series_differ = _order(series, series_keys, present.any(axis=1))
    in_order = (
        rows_differ
        and series_differ
        and row_keys + series_keys
        == [name for name in table.key_names if name in row_keys + series_keys]
    )

    cells = values[series_order][:, row_order].T
    row, column = np.nonzero(~np.isnan(cells))
    quotes = rows[row_order[row]].hstack(series[series_order[column]])
    quotes = quotes.hstack([pl.Series(quoted_value(kind), cells[row, column])])
    return quotes.with_columns(**keys.constants), in_order


def _order(frame: pl.DataFrame, keys: list[str], wanted: Mask) -> tuple[np.ndarray, bool]:
    """The wanted rows in order of their keys, and whether no two share a key."""
    chosen = np.flatnonzero(wanted)
    if not keys or len(chosen) < 2:
        return chosen, len(chosen) < 2
    keyed = frame[keys][chosen]
    order = keyed.select(pl.arg_sort_by(keys, maintain_order=True)).to_series().to_numpy()
    return chosen[order], keyed.hash_rows().n_unique() == len(chosen)
