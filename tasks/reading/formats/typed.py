"""Tables whose columns have types, as grids: Parquet and Stata files."""

import io
import re
from collections.abc import Sequence

import polars as pl

from schemas.errors import InputError
from tasks.reading.formats import limits
from tasks.reading.formats.grid import Grid, Rows, damaged, line_numbers, text_rows
from tasks.reading.notes import at
from tasks.reading.words.text import tidy

_STATA_START = re.compile(rb"<stata_dta>|[\x69-\x73][\x01\x02]\x01\x00")
_STATA_ORIGIN_YEAR = 1960


def parquet_grid(data: bytes, place: str) -> Grid:
    return _typed_grid(pl.scan_parquet(io.BytesIO(data)), place, "Parquet file")


def is_stata(data: bytes) -> bool:
    return bool(_STATA_START.match(data))


def stata_grid(data: bytes, place: str) -> Grid:
    """Encoded variables come as their labels, and monthly dates as text such as `2008-09`."""
    import pyreadstat  # Slow to import, and seldom needed.

    try:
        frame, meta = pyreadstat.read_dta(
            io.BytesIO(data), output_format="polars", apply_value_formats=True
        )
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError):
        raise damaged(place, "Stata file") from None
    for name, form in meta.original_variable_types.items():
        if re.match(r"%-?tm", form or ""):
            months = pl.col(name).cast(pl.Int64)
            written = pl.format("{}m{}", months // 12 + _STATA_ORIGIN_YEAR, months % 12 + 1)
            frame = frame.with_columns(written.alias(name))
    return _typed_grid(frame.lazy(), place, "Stata file")


def _typed_grid(table: pl.LazyFrame, place: str, what: str) -> Grid:
    def collect(query: pl.LazyFrame) -> pl.DataFrame:
        try:
            return query.collect()
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
            raise damaged(place, what) from None

    types = collect(table.head(0)).schema
    titles = types.names()
    if len(titles) > limits.MAX_COLUMNS:
        cause = f"it has more columns than the limit of {limits.MAX_COLUMNS:,}. Split it."
        raise InputError(at(place, cause))

    def cells(column: int, keep_floats: bool) -> pl.Expr:
        cell, dtype = pl.nth(column), types[titles[column]]
        if dtype.is_nested() or dtype == pl.Binary:
            cell = pl.repeat(None, pl.len(), dtype=pl.String)
        elif dtype == pl.Datetime:
            cell = cell.dt.date()
        if not (keep_floats and dtype == pl.Float64):
            cell = cell.cast(pl.String)
        return cell.alias(str(column))

    def head(count: int) -> Rows:
        first = table.head(count - 1).select(cells(column, False) for column in range(len(titles)))
        return [[tidy(title) for title in titles], *text_rows(collect(first))]

    def body(start: int, columns: Sequence[int]) -> pl.DataFrame:
        rows = collect(table.slice(max(start - 1, 0)).select(cells(c, start > 0) for c in columns))
        if start == 0:
            top = pl.DataFrame({str(column): [titles[column]] for column in columns})
            rows = pl.concat([top, rows])
        return rows.with_columns(line=line_numbers(start, rows.height))

    return Grid(head, body, place)
