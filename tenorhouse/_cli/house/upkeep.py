"""`export`, `forget` and `repair`."""

from pathlib import Path
from typing import Annotated

import typer

import tenorhouse
from tasks.summary import counted
from tenorhouse._cli.options import WarehouseOption


def export(
    file: Annotated[Path, typer.Argument(metavar="FILE.duckdb")], warehouse: WarehouseOption = None
) -> None:
    """Write one portable DuckDB file of real tables.

    \b
    Example:
      tenorhouse export study.duckdb
    """
    print(f"Wrote {tenorhouse.Warehouse(warehouse).export(file)}.")


def forget(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="Its path or name. It need not exist.")
    ],
    warehouse: WarehouseOption = None,
) -> None:
    """Withdraw an ingested file's quotes, and bring back those it restated.

    \b
    Example:
      tenorhouse forget exports/wrong-units.csv
    """
    forgotten = tenorhouse.Warehouse(warehouse).forget(file)
    print(f"Forgot {counted(forgotten.quotes, 'quote')} from {forgotten.file}.")
    if forgotten.pending_dates:
        print(
            f"`tenorhouse backfill` will compute {counted(forgotten.pending_dates, 'date')} again."
        )


def repair(warehouse: WarehouseOption = None) -> None:
    """Check every Parquet file, and drop those that are missing or damaged.

    \b
    Example:
      tenorhouse repair && tenorhouse backfill
    """
    lost = tenorhouse.Warehouse(warehouse).repair()
    print(
        "Every file in the warehouse is now sound. `tenorhouse backfill` computes what is pending."
    )
    if lost:
        print("Some quotes were lost. Ingest these files again, in this order:", *lost, sep="\n  ")
