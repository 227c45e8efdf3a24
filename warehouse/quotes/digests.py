"""Keeping the daily summaries of the quotes in step with them."""

from collections.abc import Sequence

import polars as pl

from schemas.frames import conform
from schemas.quotes import QUOTES, Kind
from schemas.records import EXCLUSIONS, QUOTE_DIGESTS
from schemas.table import Table
from schemas.validation import validate
from warehouse import partitions
from warehouse.catalog import EXCLUDED, create_table
from warehouse.duck import cursor, scan
from warehouse.manifest import FORMAT_VERSION, WHOLE
from warehouse.writer import Writer


def refresh(writer: Writer, kind: Kind, months: Sequence[str]) -> None:
    """Summarise these months afresh from their files."""
    table = QUOTES[kind]
    paths = [path for month in months if (path := writer.manifest.path(table, month))]
    curve = table.key_names[: table.key_names.index("tenor_years")]
    recovery = "recovery" if kind is Kind.CDS else "0"
    with cursor() as connection:
        rows = scan(table, paths)
        if kind is Kind.CDS and (exclusions := writer.manifest.exclusions):
            # An exclusion changes the digest of just the dates where it meets a quote.
            create_table(connection, EXCLUSIONS, [one._asdict() for one in exclusions], "TEMP")
            rows = f"""(
                SELECT * REPLACE (if({EXCLUDED}, 'excluded', quote_type) AS quote_type)
                FROM {rows} AS quote
            )"""
        fresh = pl.DataFrame(
            connection.sql(f"""
                WITH quotes AS NOT MATERIALIZED (FROM {rows}),
                by_tenor AS (
                    SELECT date, currency, tenor_years, sum({_row_digest(table)}) AS digest,
                        count({recovery}) < count(*) AS has_gaps
                    FROM quotes GROUP BY ALL
                ),
                lacking AS (
                    SELECT DISTINCT date, currency FROM quotes
                    WHERE date IN (SELECT date FROM by_tenor WHERE has_gaps)
                    GROUP BY {", ".join(curve)} HAVING count({recovery}) = 0
                )
                SELECT date, '{kind}' AS kind, currency, sum(digest)::VARCHAR AS digest,
                    string_agg(tenor_years::VARCHAR, ',' ORDER BY tenor_years) AS tenors,
                    count(lacking.date) > 0 AS lacks_recovery
                FROM by_tenor LEFT JOIN lacking USING (date, currency)
                GROUP BY date, currency
            """)
        )
    replaced = (pl.col("kind") == kind.value) & pl.col("date").dt.strftime("%Y-%m").is_in(months)
    others = partitions.read(writer.manifest, QUOTE_DIGESTS).filter(~replaced)
    merged = pl.concat([others, conform(QUOTE_DIGESTS, fresh)]).sort(QUOTE_DIGESTS.key_names)
    partitions.write(writer, QUOTE_DIGESTS, WHOLE, validate(QUOTE_DIGESTS, merged))


def _row_digest(table: Table) -> str:
    """SQL. A row that format 1 could hold keeps its digest, so migrating changes none."""
    columns = [c for c in table.public_columns if c.name != "file"]  # It changes no result.
    old, whole = (
        f"hash(hash({', '.join(c.name for c in columns if c.since <= last)}))"
        for last in (1, FORMAT_VERSION)
    )
    unused = [f"{c.name} IS NOT DISTINCT FROM {c.before}" for c in columns if c.since > 1]
    return f"if({' AND '.join(unused)}, {old}, {whole})" if unused else whole
