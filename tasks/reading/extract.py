"""The fourth stage: a table's cells as long quotes and rejects.

The work is done on the table as it stands, and only the good quotes are made long.
"""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from schemas.quotes import QUOTES, Kind, quoted_value
from tasks.reading.grid import Grid
from tasks.reading.header import Heading
from tasks.reading.keys import Keys, read_keys, unit_facts
from tasks.reading.notes import Notes, within
from tasks.reading.numbers import Floats, Mask, Numbers, scaled
from tasks.reading.options import ReadOptions
from tasks.reading.plan import Plan
from tasks.reading.rejects import Reason, rejected
from tasks.reading.rows import data_rows
from tasks.reading.titles import Facts
from tasks.reading.values import number_table, quote_values, recoveries, warn_of_odd_scales

Indices = NDArray[np.intp]


class Table(NamedTuple):
    grid: Grid
    plan: Plan


class Part(NamedTuple):
    """What one table gave."""

    quotes: pl.DataFrame
    """The stored columns, and each quote's `line` and `place`."""
    rejects: list[pl.DataFrame]
    rows: int
    in_order: bool
    """The quotes are known to be sorted by key, with no key twice."""


def extract(
    table: Table, body: pl.DataFrame, kind: Kind, options: ReadOptions, notes: Notes
) -> Part:
    """Read `body`, the table's rows, as its plan says."""
    grid, plan = table
    columns = plan.quote_columns
    cells = {field: body[str(heading.column)] for field, heading in plan.fields.items()}
    keys = read_keys(cells, plan, kind, options, notes)
    numbers = _numbers_and_recovery(table, body, keys, options, notes)

    dates, is_data, ragged = data_rows(grid, body, plan, numbers, options, notes)
    keys.rows["date"], undated = dates, dates.is_null().to_numpy()
    rejects = []
    usable = is_data & (~numbers.blank.all(axis=0) | ragged | undated)
    for reason, fault, heading in [
        (Reason.FIELDS, ragged, None),
        (Reason.DATE, undated, None),
        *keys.row_faults,
    ]:
        if (fault := fault & usable).any():
            rejects.append(_rejects(table, body.filter(fault), reason, heading))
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
            rejects.append(_rejects(table, body.filter(fault[index]), reason, columns[index]))

    quotes, in_order = _long(table, body["line"], keys, values, kind)
    return Part(quotes, rejects, int(is_data.sum()), in_order)


def _numbers_and_recovery(
    table: Table, body: pl.DataFrame, keys: Keys, options: ReadOptions, notes: Notes
) -> Numbers:
    """The quotes' numbers. Recoveries share their decimal mark, so go into `keys` from here."""
    grid, plan = table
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
    table: Table, rows: pl.DataFrame, reason: Reason, heading: Heading | None
) -> pl.DataFrame:
    """Rejects that show the cell under `heading`, or the whole row if that would tell nothing."""
    grid, plan = table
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


def _long(
    table: Table, lines: pl.Series, keys: Keys, values: Floats, kind: Kind
) -> tuple[pl.DataFrame, bool]:
    """One row per quote. Sorting rows and series apart costs far less than sorting the quotes."""
    grid, plan = table
    firsts = [series[0] for series in plan.series]
    keys.series["place"] = pl.Series([_place(grid, h) for h in firsts], dtype=pl.Categorical)
    if grid.column_lines:
        keys.series["line"] = pl.Series([grid.column_lines[h.column] for h in firsts])
    else:
        keys.rows["line"] = lines
    rows, series = pl.DataFrame(keys.rows), pl.DataFrame(keys.series)

    present = ~np.isnan(values)
    key = [name for name in QUOTES[kind].key_names if _varies(keys, name)]
    row_key = [name for name in key if name in keys.rows]
    series_key = [name for name in key if name in keys.series]
    row_order, rows_differ = _order(rows, row_key, np.logical_or.reduce(present, axis=0))
    series_order, series_differ = _order(series, series_key, np.logical_or.reduce(present, axis=1))

    cells = values[series_order][:, row_order].T
    row, column = np.nonzero(~np.isnan(cells))
    quote = pl.Series(quoted_value(kind), cells[row, column])
    quotes = rows[row_order[row]].hstack([*series[series_order[column]], quote])
    return quotes, rows_differ and series_differ and row_key + series_key == key


def _varies(keys: Keys, name: str) -> bool:
    column = keys.rows[name] if name in keys.rows else keys.series[name]
    codes = column.to_physical()
    return codes.min() != codes.max()


def _order(frame: pl.DataFrame, key: list[str], wanted: Mask) -> tuple[Indices, bool]:
    """The wanted rows in order of their key, and whether no two of them share one."""
    if not key:
        return np.flatnonzero(wanted), wanted.sum() < 2
    order = frame.select(pl.arg_sort_by(key, maintain_order=True)).to_series().to_numpy()
    order = order[wanted[order]]
    codes = (frame[name].to_physical().to_numpy()[order] for name in key)
    return order, bool(np.any([code[1:] != code[:-1] for code in codes], axis=0).all())
