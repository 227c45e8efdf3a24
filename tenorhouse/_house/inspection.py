"""How files would be read, with nothing stored and no Prefect."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, Unpack

import polars as pl

from schemas.quotes import QUOTES
from tasks.ingest.sources import Source, find_sources
from tasks.reading.options import ReadOptions
from tasks.reading.reader import read_quotes
from tenorhouse._house import keywords
from tenorhouse._house.keywords import FileKeywords

_AS_TEXT: Any = {pl.Categorical: pl.String}


class Inspection(NamedTuple):
    """How one file would be read."""

    path: Path
    kind: str
    quotes: pl.DataFrame
    """With the columns of `cds_quotes`, `ois_quotes` or `zero_quotes`."""
    rejects: pl.DataFrame
    rows: int
    decisions: tuple[tuple[str, str], ...]
    skipped: tuple[tuple[str, str], ...]
    """Columns and sheets that were left out, and why."""
    warnings: tuple[str, ...]


def inspect(**options: Unpack[FileKeywords]) -> list[Inspection]:
    """Read files as an ingest would, and store nothing."""
    keywords.check_known(options, FileKeywords)
    return list(inspections(options))


def inspections(options: Mapping[str, Any]) -> Iterator[Inspection]:
    reading = keywords.read_options(options)
    return (_inspect(source, reading) for source in find_sources(keywords.patterns(options)))


def _inspect(source: Source, options: ReadOptions) -> Inspection:
    path, kind, _ = source
    read = read_quotes(path, kind, options)
    columns = [column.name for column in QUOTES[kind].public_columns]
    quotes = read.quotes.with_columns(file=pl.lit(str(path))).select(columns).cast(_AS_TEXT)
    notes = (read.rows, read.decisions, read.skipped, read.warnings)
    return Inspection(path, kind.value, quotes, read.rejects.cast(_AS_TEXT), *notes)
