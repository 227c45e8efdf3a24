"""Merging new quotes into the stored ones, and withdrawing a file's. The later file wins."""

from collections.abc import Collection, Sequence
from pathlib import Path

import polars as pl

from schemas.frames import conform, empty_frame
from schemas.quotes import QUOTES, SUPERSEDED, Kind, quoted_value
from schemas.validation import validate
from warehouse import partitions
from warehouse.duck import cursor
from warehouse.quotes import digests
from warehouse.writer import Writer


def merge_months(
    writer: Writer,
    kind: Kind,
    months: Sequence[str],
    staged: Sequence[Path] = (),
    withdrawn: Collection[int] = (),
) -> int:
    """Rebuild a run of months from what they hold, plus `staged` files, less `withdrawn` ingests.

    Each file's rows come sorted by key, and so do each stored date's. Returns how many quotes the
    staged files restated.
    """
    quotes, superseded = QUOTES[kind], SUPERSEDED[kind]
    start, end = partitions.month_span(months[0])[0], partitions.month_span(months[-1])[1]
    new = partitions.scan(quotes, staged).filter(pl.col("date").is_between(start, end, "left"))
    rows = pl.concat(
        conform(quotes, frame)
        for frame in (
            partitions.read(writer.manifest, quotes, months),
            partitions.read(writer.manifest, superseded, months),
            new.collect(),
        )
    )
    if withdrawn:
        rows = rows.filter(~pl.col("ingest_id").is_in(list(withdrawn)))

    # A date with a single source needs no ranking, and in a daily feed that is nearly all of them.
    sources = rows.group_by("date").agg(
        shared=pl.col("ingest_id").min() != pl.col("ingest_id").max()
    )
    contested = sources.filter("shared")["date"].to_list()
    if withdrawn:
        contested = sources["date"].to_list()  # Quotes that come back must be sorted into place.
    losers = empty_frame(superseded)
    if contested:
        is_contested = pl.col("date").is_in(contested)
        ranked = _rank(kind, rows.filter(is_contested))
        stands = pl.col("new_ingest_id").is_null()
        rows = pl.concat([rows.filter(~is_contested), conform(quotes, ranked.filter(stands))])
        losers = validate(superseded, conform(superseded, ranked.filter(~stands)))

    partitions.write_months(writer, quotes, months, validate(quotes, rows.rechunk()))
    partitions.write_months(writer, superseded, months, losers)
    digests.refresh(writer, kind, months)
    differs = pl.col(quoted_value(kind)) != pl.col("new_value")
    if kind is Kind.CDS:
        differs |= pl.col("recovery").ne_missing(pl.col("new_recovery"))
    return losers.filter(differs, pl.col("new_ingest_id") > writer.manifest.last_ingest_id).height


def _rank(kind: Kind, rows: pl.DataFrame) -> pl.DataFrame:
    """The rows in key order, each with the next file's version of the same quote, if any."""
    key = ", ".join(QUOTES[kind].key_names)
    recovery = "recovery" if kind is Kind.CDS else "NULL::DOUBLE"
    with cursor() as connection:
        connection.register("versions", rows.__arrow_c_stream__())
        ranked = connection.sql(f"""
            SELECT *,
                lead({quoted_value(kind)}) OVER quote AS new_value,
                lead({recovery}) OVER quote AS new_recovery,
                lead(ingest_id) OVER quote AS new_ingest_id
            FROM versions
            WINDOW quote AS (PARTITION BY {key} ORDER BY ingest_id)
            ORDER BY {key}, ingest_id
        """)
        return pl.DataFrame(ranked)
