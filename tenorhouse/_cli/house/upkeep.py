"""`export`, `forget`, `exclude` and `repair`."""

from pathlib import Path
from typing import Annotated

import typer

import tenorhouse
from schemas.errors import InputError
from tasks.summary import counted
from tenorhouse._cli.options import Format, FormatOption, WarehouseOption, option
from tenorhouse._cli.printing import print_rows
from tenorhouse._cli.terminal import say


def export(
    file: Annotated[Path, typer.Argument(metavar="FILE.duckdb")],
    force: Annotated[
        bool, option("--force", help="Replace a file that is more than an earlier export.")
    ] = False,
    warehouse: WarehouseOption = None,
) -> None:
    """Write one portable DuckDB file of real tables.

    \b
    Example:
      tenorhouse export study.duckdb
    """
    print(f"Wrote {tenorhouse.Warehouse(warehouse).export(file, force)}.")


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


def exclude(
    entity: Annotated[str | None, option(metavar="NAME", help="Its ticker or full name.")] = None,
    start: Annotated[str | None, option("--from", metavar="DATE", help="The first date.")] = None,
    end: Annotated[str | None, option("--to", metavar="DATE", help="The last date.")] = None,
    tenor: Annotated[str | None, option(metavar="6m", help="Only this tenor.")] = None,
    reason: Annotated[str | None, option(metavar="TEXT", help="Kept with it.")] = None,
    undo: Annotated[bool, option("--undo", help="Let the quotes back in.")] = False,
    form: FormatOption = Format.TABLE,
    warehouse: WarehouseOption = None,
) -> None:
    """Keep quotes stored, but out of the analytics.

    It takes effect at the next backfill. With no option, list the exclusions.

    \b
    Examples:
      tenorhouse exclude --entity ACME --from 2005-09-15 --reason "filed for bankruptcy"
      tenorhouse exclude --entity ACME --tenor 6m --to 2005-09-14 --reason "frozen mark"
      tenorhouse exclude --entity ACME --undo
    """
    house = tenorhouse.Warehouse(warehouse)
    if entity is None:
        if start or end or tenor or reason or undo:
            raise InputError("Say whose quotes with --entity. With no option, exclude only lists.")
        with house.connect() as connection:
            listed = connection.sql("FROM exclusions ORDER BY ALL")
            print_rows(listed.columns, listed.fetchall(), form)
        return
    done = house.exclude(entity, start, end, tenor, reason, undo=undo)
    quotes = f"{counted(done.quotes, 'stored quote')} of {done.entity}"
    print(f"Removed the exclusion of {quotes}." if undo else f"Excluded {quotes}.")
    if not (done.quotes or undo):
        say("Warning: it covers no stored quote. It holds for new ones: check its limits.")
    if done.pending_dates:
        print(f"`tenorhouse backfill` will compute {counted(done.pending_dates, 'date')}.")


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
