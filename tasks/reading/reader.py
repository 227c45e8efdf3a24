"""A file in, long quotes and rejects out.

files     decode to grids of cells: text, Parquet, workbooks, archives
layout    find each grid's tables from their dates
header    read what titles, tickers and the text around a table say
plan      choose the columns that hold quotes and those that describe them
extract   parse dates, labels and numbers, and make the quotes long
repeats   settle quotes that appear twice
"""

import datetime as dt
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import polars as pl

from schemas.columns import FILE, INGEST_ID, UNSTATED
from schemas.errors import InputError
from schemas.quotes import QUOTES, Kind
from tasks.reading import rejects
from tasks.reading.files import read_grids
from tasks.reading.labels import warn_of_odd_tiers, warn_of_split_names
from tasks.reading.notes import Notes, quoted, within
from tasks.reading.options import ReadOptions
from tasks.reading.repeats import settle_repeats
from tasks.reading.tables import read_tables
from tasks.reading.tenors import tenor_years
from tasks.reading.titles import describe
from tasks.reading.vocabulary import currency_code, field_of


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
    try:
        return _read(path, kind, options)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (Exception, pl.exceptions.PanicException) as error:
        # The parsers under this one meet damaged files with errors of every kind.
        raise InputError(
            f"{path}: it could not be read ({type(error).__name__}: {quoted(str(error))}). "
            "If it is not damaged, save it as plain CSV with one header row."
        ) from error


def _read(path: Path, kind: Kind, options: ReadOptions) -> Reading:
    _check_options(options)
    notes = Notes()
    parts, rows = read_tables(read_grids(path, options, notes), kind, options, notes)
    names = _stored_names(kind)
    bad = [frame for part in parts for frame in part.rejects]
    if len(parts) == 1 and parts[0].in_order:
        quotes = parts[0].quotes
    else:
        quotes = pl.concat(part.quotes[[*names, "line", "place"]] for part in parts)
        quotes, conflicts = settle_repeats(quotes, kind, options.on_conflict, notes)
        bad += conflicts
    rejected = (
        pl.concat(bad).sort("line", maintain_order=True) if bad else rejects.SCHEMA.to_frame()
    )
    if quotes.is_empty():
        raise _nothing_usable(rejected)

    if quotes["date"][-1] > dt.date.today() + dt.timedelta(days=1):
        notes.warn("Some dates lie in the future. Check how they were read with `inspect`.")
    if kind is Kind.CDS:
        warn_of_odd_tiers(quotes["tier"], notes)
        warn_of_split_names(quotes["entity"], len(parts) > 1, notes)
    elif (quotes["currency"] == UNSTATED).any():
        notes.warn(
            "Rates with no currency were stored as UNSTATED, and discount only CDS curves whose "
            "currency is UNSTATED too. Give --currency."
        )
    return Reading(
        quotes[names],
        rejected,
        rows,
        tuple(notes.decisions),
        notes.skipped(),
        tuple(notes.warnings),
    )


@cache
def _stored_names(kind: Kind) -> list[str]:
    return [column.name for column in QUOTES[kind].columns if column not in (FILE, INGEST_ID)]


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
