"""Polars frames to and from the warehouse's monthly Parquet files."""

import datetime as dt
from collections.abc import Collection, Iterable
from pathlib import Path

import polars as pl

from schemas.frames import conform, empty_frame, to_parquet
from schemas.table import Table
from warehouse.manifest import WHOLE, Manifest, month_of
from warehouse.writer import Writer


def scan(table: Table, paths: Iterable[Path | None]) -> pl.LazyFrame:
    found = [path for path in paths if path]
    if not found:
        return empty_frame(table).lazy()
    return pl.scan_parquet(found, glob=False, hive_partitioning=False)


def read(manifest: Manifest, table: Table, months: Iterable[str] = (WHOLE,)) -> pl.DataFrame:
    return conform(table, scan(table, (manifest.path(table, month) for month in months)).collect())


def write(writer: Writer, table: Table, month: str, frame: pl.DataFrame) -> None:
    writer.put(table.name, month, to_parquet(frame) if frame.height else None)


def write_months(writer: Writer, table: Table, months: Iterable[str], frame: pl.DataFrame) -> None:
    """Replace whole months with their rows of `frame`, keeping the order within each date."""
    if not frame["date"].is_sorted():
        frame = frame.sort("date", maintain_order=True)
    for month in months:
        first, after = frame["date"].search_sorted(pl.Series(month_span(month)))
        write(writer, table, month, frame.slice(first, after - first))


def replace_dates(
    writer: Writer, table: Table, dates: Collection[dt.date], frame: pl.DataFrame
) -> None:
    """Replace all rows of these dates with `frame`."""
    months = sorted({month_of(date) for date in dates})
    stored = [writer.manifest.path(table, month) for month in months]
    if any(stored):
        others = scan(table, stored).filter(~pl.col("date").is_in(list(dates))).collect()
        frame = pl.concat([conform(table, others), frame])
    write_months(writer, table, months, frame)


def month_span(month: str) -> tuple[dt.date, dt.date]:
    """The first day of a month and of the next."""
    first = dt.date.fromisoformat(f"{month}-01")
    return first, (first + dt.timedelta(days=31)).replace(day=1)
