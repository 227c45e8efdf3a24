"""Tables whose columns have types, as grids: Parquet and Stata files."""

import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import polars as pl

from schemas.errors import InputError
from tasks.reading.formats import limits
from tasks.reading.formats.content import Content
from tasks.reading.formats.grid import Grid, Rows, damaged, line_numbers, text_rows
from tasks.reading.notes import at
from tasks.reading.words.text import tidy

_STATA_START = re.compile(rb"<stata_dta>|[\x69-\x73][\x01\x02]\x01\x00")
_STATA_ORIGIN_YEAR = 1960

Slicer = Callable[[int, int], pl.LazyFrame]
"""Gives so many rows of a table from an offset."""
Collect = Callable[[pl.LazyFrame], pl.DataFrame]


def parquet_grid(content: Content, place: str) -> Grid:
    table = pl.scan_parquet(content.seekable(), glob=False)
    collect = partial(_collect, place=place, what="Parquet file")
    shape = collect(table.select(pl.len())).item(), collect(table.head(0)).width
    return _in_pieces(table.slice, shape, collect, place)


def is_stata(data: bytes) -> bool:
    return bool(_STATA_START.match(data))


def stata_grid(content: Content, place: str) -> Grid:
    """Encoded variables come as their labels, and monthly dates as text such as `2008-09`."""
    import pyreadstat  # Slow to import, and seldom needed.

    source = content.seekable()

    def read(**options: Any) -> tuple[pl.DataFrame, Any]:
        if isinstance(source, io.BytesIO):
            source.seek(0)
        try:
            return pyreadstat.read_dta(source, output_format="polars", **options)
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError):
            raise damaged(place, "Stata file") from None

    def rows(offset: int, count: int) -> pl.LazyFrame:
        frame, meta = read(row_offset=offset, row_limit=count, apply_value_formats=True)
        for name, form in meta.original_variable_types.items():
            if re.match(r"%-?tm", form or ""):
                months = pl.col(name).cast(pl.Int64)
                written = pl.format("{}m{}", months // 12 + _STATA_ORIGIN_YEAR, months % 12 + 1)
                frame = frame.with_columns(written.alias(name))
        return frame.lazy()

    _, meta = read(metadataonly=True)
    return _in_pieces(rows, (meta.number_rows, meta.number_columns), pl.LazyFrame.collect, place)


def _collect(query: pl.LazyFrame, place: str, what: str) -> pl.DataFrame:
    try:
        return query.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise damaged(place, what) from None


def _in_pieces(rows: Slicer, shape: tuple[int, int], collect: Collect, place: str) -> Grid:
    height, width = shape
    if width > limits.MAX_COLUMNS:
        cause = f"it has more columns than the limit of {limits.MAX_COLUMNS:,}. Split it."
        raise InputError(at(place, cause))
    step = limits.PIECE_CELLS // max(width, 1)

    def later() -> Iterator[Grid]:
        for offset in range(step, height, step):
            yield _grid(rows(offset, step), offset, collect, place)

    return replace(_grid(rows(0, step), 0, collect, place), later=later if height > step else None)


def _grid(table: pl.LazyFrame, offset: int, collect: Collect, place: str) -> Grid:
    """The first piece's first row is the titles. Lines count the rows of data."""
    types = table.collect_schema()
    titles = types.names()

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
        skipped = start if offset else start - 1
        rows = collect(table.slice(max(skipped, 0)).select(cells(c, skipped >= 0) for c in columns))
        if skipped < 0:
            top = pl.DataFrame({str(column): [titles[column]] for column in columns})
            rows = pl.concat([top, rows])
        return rows.with_columns(line=line_numbers(offset + skipped + 1, rows.height))

    return Grid(head, body, place)
