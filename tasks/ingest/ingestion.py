"""From files to stored quotes: read and stage each one, then merge them all in one step."""

import logging
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import polars as pl

from schemas.errors import InputError
from schemas.frames import conform, to_parquet
from schemas.quotes import QUOTES, REJECTED_ROWS, Kind
from schemas.table import Table
from schemas.validation import validate
from tasks.ingest.sources import NewFile, stamp_of
from tasks.progress import Advance
from tasks.reading.options import ReadOptions
from tasks.reading.reader import read_quotes
from tasks.summary import counted
from warehouse import partitions
from warehouse.manifest import IngestedFile, utc_now
from warehouse.quotes.merge import merge_months
from warehouse.writer import Writer

log = logging.getLogger("tenorhouse")

# Months are merged several at a time while they are small, so that memory stays bounded.
_ROWS_PER_MERGE = 500_000
_BYTES_PER_STORED_ROW = 8


class StillChangingError(InputError):
    """The file was written to while it was being read."""


class StagedFile(NamedTuple):
    record: IngestedFile
    quotes: Path
    rejects: Path | None
    rows: int
    months: dict[str, int]
    """How many quotes fall in each month."""
    reasons: dict[str, int]
    warnings: tuple[str, ...]


def stage_file(file: NewFile, options: ReadOptions, ingest_id: int, staging: Path) -> StagedFile:
    """Read one file, and set its rows aside for the merge, which validates them."""
    path, kind, _ = file.source
    reading = read_quotes(path, kind, options)
    if stamp_of(path) != file.stamp:
        raise StillChangingError(
            f"{path} changed while it was read. Try again once it is complete."
        )

    def stage(table: Table, rows: pl.DataFrame) -> Path:
        origin = {
            "file": pl.lit(str(path), pl.Categorical),
            "ingest_id": pl.lit(ingest_id, pl.Int64),
        }
        staged = staging / f"{ingest_id}-{table.name}.parquet"
        staged.write_bytes(to_parquet(conform(table, rows.with_columns(**origin))))
        return staged

    per_date = reading.quotes["date"].rle().struct.unnest()
    months: dict[str, int] = {}
    for quotes, date in per_date.rows():
        months[str(date)[:7]] = months.get(str(date)[:7], 0) + quotes
    record = IngestedFile(
        ingest_id=ingest_id,
        file=str(path),
        kind=kind.value,
        sha256=file.sha256,
        options=file.options,
        stamp=file.stamp,
        quotes=reading.quotes.height,
        rejected=reading.rejects.height,
        first_date=str(reading.quotes["date"][0]),
        last_date=str(reading.quotes["date"][-1]),
        ingested_at=utc_now(),
        flow_run=None,
    )
    return StagedFile(
        record,
        stage(QUOTES[kind], reading.quotes),
        stage(REJECTED_ROWS, reading.rejects) if record.rejected else None,
        reading.rows,
        months,
        dict(reading.rejects["reason"].value_counts().rows()) if record.rejected else {},
        reading.warnings,
    )


def merge_staged(
    writer: Writer, staged: Sequence[StagedFile], flow_run: str | None, advance: Advance
) -> int:
    """Merge staged files, and return how many stored quotes they restated. The caller publishes."""
    state = writer.manifest
    # A file that is taken again after damage stands in for its incomplete self.
    digests = {file.record.sha256 for file in staged}
    withdraw(writer, [file for file in state.files if file.incomplete and file.sha256 in digests])

    restated = 0
    for kind in Kind:
        files = [file for file in staged if file.record.kind == kind]
        new_rows: dict[str, int] = {}
        for file in files:
            for month, quotes in file.months.items():
                new_rows[month] = new_rows.get(month, 0) + quotes
        for months in _month_runs(writer, kind, new_rows):
            paths = [file.quotes for file in files if not file.months.keys().isdisjoint(months)]
            restated += merge_months(writer, kind, months, staged=paths)
            advance(sum(new_rows[month] for month in months))

    if rejects := [file.rejects for file in staged if file.rejects]:
        month = utc_now()[:7]
        parts = [state.path(REJECTED_ROWS, month), *rejects]
        rows = conform(REJECTED_ROWS, partitions.scan(REJECTED_ROWS, parts).collect())
        partitions.write(writer, REJECTED_ROWS, month, validate(REJECTED_ROWS, rows))
    state.files += [file.record._replace(flow_run=flow_run) for file in staged]
    state.forgotten = [digest for digest in state.forgotten if digest not in digests]
    state.last_ingest_id = max(file.record.ingest_id for file in staged)
    return restated


def warn_once(staged: Sequence[StagedFile]) -> None:
    """Say each thing once, however many files it is true of."""
    files_by_warning: dict[str, list[str]] = {}
    for file in staged:
        for warning in file.warnings:
            files_by_warning.setdefault(warning, []).append(Path(file.record.file).name)
    for warning, names in files_by_warning.items():
        others = f" and {counted(len(names) - 1, 'more file')}" if len(names) > 1 else ""
        log.warning("%s%s: %s", names[0], others, warning)


def withdraw(writer: Writer, files: Collection[IngestedFile]) -> None:
    """Remove these files' quotes and rejects, and bring back the quotes that they restated."""
    state, ids = writer.manifest, [file.ingest_id for file in files]
    for kind, table in QUOTES.items():
        spans = [(file.first_date[:7], file.last_date[:7]) for file in files if file.kind == kind]
        touched = [m for m in state.months(table) if any(a <= m <= b for a, b in spans)]
        for months in _month_runs(writer, kind, dict.fromkeys(touched, 0)):
            merge_months(writer, kind, months, withdrawn=ids)
    if any(file.rejected for file in files):
        for month in state.months(REJECTED_ROWS):
            rejects = partitions.read(state, REJECTED_ROWS, [month])
            partitions.write(
                writer, REJECTED_ROWS, month, rejects.filter(~pl.col("ingest_id").is_in(ids))
            )
    state.files = [file for file in state.files if file.ingest_id not in ids]


def _month_runs(writer: Writer, kind: Kind, new_rows: dict[str, int]) -> Iterator[list[str]]:
    stored = writer.manifest.partitions.get(QUOTES[kind].name, {})
    months: list[str] = []
    rows = 0
    for month in sorted(new_rows):
        size = new_rows[month] + (
            stored[month].size // _BYTES_PER_STORED_ROW if month in stored else 0
        )
        if months and rows + size > _ROWS_PER_MERGE:
            yield months
            months, rows = [], 0
        months.append(month)
        rows += size
    if months:
        yield months
