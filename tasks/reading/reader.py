"""The stages in order: a file in, long quotes and rejects out."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from schemas.errors import InputError
from schemas.quotes import Kind
from tasks.reading.cells.tables import read_cells
from tasks.reading.columns.selection import WHAT
from tasks.reading.columns.sheets import plan_sheets
from tasks.reading.formats.files import opened
from tasks.reading.layout.tables import find_tables
from tasks.reading.notes import Notes, UnusableError, at, quoted
from tasks.reading.options import ReadOptions
from tasks.reading.quotes.gather import gather_quotes
from tasks.reading.words.tenors import tenor_years
from tasks.reading.words.titles import describe
from tasks.reading.words.vocabulary import currency_code, field_of


@dataclass(frozen=True)
class Reading:
    """All that one file gave."""

    quotes: pl.DataFrame
    """The columns of the kind's table but `file` and `ingest_id`, sorted by its key."""
    rejects: pl.DataFrame
    """`line`, `reason`, `raw` and `place` of each row or cell that could not be used."""
    rows: int
    """Data rows read."""
    decisions: tuple[tuple[str, str], ...]
    """Each topic, such as `unit`, with what was decided and why."""
    skipped: tuple[tuple[str, str], ...]
    """Columns, lines and sheets that were not read, with the reason."""
    warnings: tuple[str, ...]
    """What the user ought to check. Alike files give the same words."""


def read_quotes(path: Path, kind: Kind, options: ReadOptions) -> Reading:
    """Read any supported file. One that is unusable raises `InputError`, which names it."""
    notes = Notes()
    with opened(path, options, notes) as grids:
        _check_options(options)
        sheets = (find_tables(grid, options) for grid in grids)
        plans = plan_sheets(sheets, kind, options, notes)
        cells = read_cells(plans, kind, options, notes)
        tables = [table for sheet in cells for table in sheet]
        _account_for_unusable(bool(tables), kind, notes)
        quotes, rejects = gather_quotes(tables, kind, options, notes)
    rows = sum(max((table.data_rows for table in sheet), default=0) for sheet in cells)
    return Reading(
        quotes, rejects, rows, tuple(notes.decisions), notes.skipped(), tuple(notes.warnings)
    )


def _account_for_unusable(others_were_read: bool, kind: Kind, notes: Notes) -> None:
    """Unusable tables are skipped if others are not. Else the one that came closest says why."""
    if not others_were_read:
        nothing = UnusableError(f"it holds no table of {WHAT[kind]}", "Is it the right file?")
        place, error = max(notes.unusable, key=lambda f: f[1].closeness, default=("", nothing))
        raise InputError(at(place, str(error)))
    for place, error in notes.unusable:
        notes.skip("", place or "a table", error.cause)
        if error.closeness > 2:
            notes.warn(f"A sheet or table was skipped: {error}")


def _check_options(options: ReadOptions) -> None:
    if options.tenor and tenor_years(options.tenor) is None:
        raise InputError(f"--tenor {quoted(options.tenor)} is not a tenor. Write it like 6m or 5y.")
    if options.currency and not currency_code(options.currency.strip()):
        raise InputError(f"--currency {quoted(options.currency)} is not a code. Write it like USD.")
    for title, field in options.columns:
        facts = describe(field)
        if not field_of(field) and ("label" in facts or not facts):
            raise InputError(
                f"--column {title}={field}: there is no such field. Use date, entity, tenor, "
                "spread_bp, rate_pct, zero_rate_pct, recovery, currency, tier, doc_clause, name, "
                "bid, ask, a tenor such as 5y, or ignore."
            )
