"""Replacing dates in every result table and the ledger together."""

import datetime as dt
from collections.abc import Collection, Mapping

import polars as pl

from schemas.frames import empty_frame
from schemas.records import LEDGER
from schemas.results import RESULTS
from schemas.table import Table
from warehouse import partitions
from warehouse.manifest import WHOLE
from warehouse.writer import Writer


def replace_results(
    writer: Writer, dates: Collection[dt.date], frames: Mapping[Table, pl.DataFrame]
) -> None:
    """Replace whatever these dates had with the rows of `frames`. A table left out gets none."""
    for table in RESULTS:
        partitions.replace_dates(writer, table, dates, frames.get(table, empty_frame(table)))
    replace_ledger(writer, pl.col("date").is_in(list(dates)), frames.get(LEDGER))


def replace_ledger(writer: Writer, outdated: pl.Expr, entries: pl.DataFrame | None = None) -> None:
    ledger = partitions.read(writer.manifest, LEDGER).filter(~outdated)
    if entries is not None:
        ledger = pl.concat([ledger, entries]).sort("date")
    partitions.write(writer, LEDGER, WHOLE, ledger)
