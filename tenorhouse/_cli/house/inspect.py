"""`inspect`."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from schemas.errors import InputError
from schemas.quotes import QUOTES, Kind
from tasks.summary import counted
from tenorhouse._cli.options import Files, Format, FormatOption, Reading, WarehouseOption
from tenorhouse._cli.printing import print_facts, print_frame, tally
from tenorhouse._cli.terminal import say

if TYPE_CHECKING:
    from tenorhouse._house.inspection import Inspection

_SHOWN = 8


def inspect(
    files: Files,
    reading: Reading,
    form: FormatOption = Format.TABLE,
    warehouse: WarehouseOption = None,
) -> None:
    """Show how files would be read, and store nothing.

    With --format csv or json, print only the quotes.

    \b
    Examples:
      tenorhouse inspect --cds export.xlsx
      tenorhouse inspect --ois eonia.xlsx --format csv
    """
    from tenorhouse._house.inspection import inspections

    given = files.given()
    if form is not Format.TABLE and len(given) > 1:
        raise InputError(
            f"--format {form} prints one table. Give only one of --cds, --ois and --zero."
        )
    found = inspections(given | reading.given())
    if form is Format.TABLE:
        for inspection in found:
            _describe(inspection)
    else:
        _print_quotes(list(found), form)


def _describe(inspection: "Inspection") -> None:
    quotes, rejects = inspection.quotes, inspection.rejects
    series = quotes.select(QUOTES[Kind(inspection.kind)].key_names[1:-1]).n_unique()
    print(f"{inspection.path} (--{inspection.kind})")
    facts = [
        *inspection.decisions,
        *(("skipped", f"{what}: {why}") for what, why in inspection.skipped),
        *(("warning", warning) for warning in inspection.warnings),
        (
            "quotes",
            f"{quotes.height:,} in {series:,} series from {counted(inspection.rows, 'row')}, "
            f"{quotes['date'][0]} to {quotes['date'][-1]}",
        ),
        ("rejected", _reasons(inspection)),
    ]
    print_facts(facts, indent="  ")
    filled = [column.name for column in quotes if column.null_count() < quotes.height]
    print_frame(quotes.head(_SHOWN).select(filled).drop("file"), title="First quotes")
    if rejects.height:
        print_frame(rejects.head(_SHOWN), title="First rejects")
    print()


def _print_quotes(found: "Sequence[Inspection]", form: Format) -> None:
    import polars as pl

    for inspection in found:
        for warning in inspection.warnings:
            say(f"Warning: {inspection.path.name}: {warning}")
        if inspection.rejects.height:
            say(f"Rejected in {inspection.path.name}: {_reasons(inspection)}.")
    key = QUOTES[Kind(found[0].kind)].key_names
    quotes = pl.concat(inspection.quotes for inspection in found).unique(key, keep="last").sort(key)
    if form is Format.CSV:
        for part, rows in enumerate(quotes.iter_slices(100_000)):
            sys.stdout.write(rows.write_csv(include_header=part == 0))
    else:
        print_frame(quotes, form)


def _reasons(inspection: "Inspection") -> str:
    return tally(dict(inspection.rejects["reason"].value_counts(sort=True).rows()))
