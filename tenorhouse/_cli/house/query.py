"""`sql` and `status`."""

import itertools
from pathlib import Path
from typing import Annotated

import typer

import tenorhouse
from schemas.errors import InputError
from tasks.summary import counted
from tenorhouse._cli.options import Format, FormatOption, WarehouseOption, option
from tenorhouse._cli.printing import print_facts, print_rows, tally, to_json
from tenorhouse._cli.terminal import say


def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="DuckDB SQL.")],
    warehouse: WarehouseOption = None,
    form: FormatOption = Format.TABLE,
    output: Annotated[
        Path | None,
        option("-o", "--output", metavar="FILE", help="A .csv, .parquet or .xlsx file."),
    ] = None,
) -> None:
    """Query the warehouse.

    \b
    Examples:
      tenorhouse sql "SHOW TABLES"
      tenorhouse sql "SELECT status, count(*) FROM curves GROUP BY ALL"
      tenorhouse sql "FROM arbitrage_episodes" -o episodes.xlsx
    """
    if not query.strip("; \n"):
        raise InputError("The query is empty. Try: tenorhouse sql 'SHOW TABLES'")
    with tenorhouse.Warehouse(warehouse).connect() as connection:
        if output is None:
            columns = [name for name, *_ in connection.execute(query).description or ()]
            batches = iter(lambda: connection.fetchmany(10_000), [])
            print_rows(columns, itertools.chain.from_iterable(batches), form)
        elif (relation := connection.sql(query)) is None:
            raise InputError("The query returns no table to save. End it with a SELECT.")
        else:
            from tenorhouse._cli.saving import save

            save(relation, output)
            say(f"Wrote {output}.")


def status(
    warehouse: WarehouseOption = None,
    verify: Annotated[
        bool, option("--verify", help="Check every Parquet file's checksum.")
    ] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show coverage, pending and failed dates, rejects and the last runs.

    \b
    Examples:
      tenorhouse status
      tenorhouse status --format json
    """
    if form is Format.CSV:
        raise InputError("The status is not one table. Use --format json, or query the ledger.")
    state = tenorhouse.Warehouse(warehouse).status(verify)
    if form is Format.JSON:
        print(to_json(vars(state), indent=2))
        return

    span = f" ({state.pending[0]} to {state.pending[-1]})" if state.pending else ""
    print_facts(
        [
            ("Warehouse", f"{state.warehouse}{' (synthetic data)' if state.synthetic else ''}"),
            ("Settings", ", ".join(f"{name} {value}" for name, value in state.settings.items())),
            (
                "Dates",
                f"{state.computed:,} up to date, {len(state.pending):,} pending{span}, "
                f"{len(state.failed):,} failed",
            ),
            ("Curves", tally(state.curves)),
            ("Anomalies", f"{counted(state.anomalies, 'pair')} of tenors with a MAR of 1 or above"),
            ("Rejected", tally(state.rejected)),
            *((f"Failed {date}", error) for date, error in list(state.failed.items())[:10]),
            *(("Set aside", why) for why in state.unusable),
        ]
    )
    if state.coverage:
        print()
        print_rows(state.coverage[0]._fields, state.coverage)
    if state.runs:
        print("\nLast runs (UTC)")
        print_facts((run.at.replace("T", " "), run.summary) for run in reversed(state.runs))
