"""The quotes of all a file's tables, once each and in order."""

from functools import cache

import polars as pl

from schemas.columns import FILE, INGEST_ID
from schemas.errors import InputError
from schemas.frames import polars_schema
from schemas.quotes import QUOTES, Kind
from tasks.reading.cells import rejects
from tasks.reading.cells.extract import Cells
from tasks.reading.notes import Notes, quoted, within
from tasks.reading.options import ReadOptions
from tasks.reading.quotes.doubts import warn_of_doubts
from tasks.reading.quotes.long import long_quotes
from tasks.reading.quotes.repeats import settle_repeats


def gather_quotes(
    tables: list[Cells], kind: Kind, options: ReadOptions, notes: Notes
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The quotes and the rejects. A file with no usable quote is refused."""
    names = _stored_names(kind)
    bad = [frame for cells in tables for frame in cells.rejects]
    parts = [long_quotes(_filled(cells, kind), kind) for cells in tables]
    quotes, in_order = parts[0]
    if len(parts) > 1 or not in_order:
        quotes = pl.concat(part[[*names, "line", "place"]] for part, _ in parts)
        quotes, conflicts = settle_repeats(quotes, kind, options.on_conflict, notes)
        bad += conflicts
    rejected = (
        pl.concat(bad).sort("line", maintain_order=True) if bad else rejects.SCHEMA.to_frame()
    )
    if quotes.is_empty():
        raise _nothing_usable(rejected)
    warn_of_doubts(quotes, kind, len(parts) > 1, notes)
    return quotes[names], rejected


@cache
def _stored_names(kind: Kind) -> list[str]:
    return [column.name for column in QUOTES[kind].columns if column not in (FILE, INGEST_ID)]


def _nothing_usable(rejected: pl.DataFrame) -> InputError:
    if rejected.is_empty():
        return InputError("it holds no quotes: every cell is empty. Export it again with its data.")
    commonest = rejected["reason"].cast(pl.String).mode().min()
    line, reason, raw, place = rejected.filter(pl.col("reason") == commonest).row(0)
    cure = rejects.CURES.get(
        reason, "Mend the file, or check its columns with `tenorhouse inspect`."
    )
    return InputError(
        f"it holds no usable quote. {rejected.height:,} rows or cells were rejected, as at "
        f"{within(f'line {line}', place or '')} ({reason}: {quoted(raw)}). {cure}"
    )


def _filled(cells: Cells, kind: Kind) -> Cells:
    """With the values that the columns of format 2 have for par spreads."""
    types = polars_schema(QUOTES[kind])
    added = [column for column in QUOTES[kind].columns if column.since > 1]
    filled = (pl.sql_expr(c.before).cast(types[c.name]).alias(c.name) for c in added)
    return cells._replace(series=cells.series.with_columns(filled))
