"""The tables that ingest writes."""

from dataclasses import replace
from enum import StrEnum

from schemas.columns import ATTRIBUTES, CURRENCY, CURVE, DATE, FILE, INGEST_ID, SPREAD, TENOR
from schemas.table import Column, Table, Type

MAX_RATE_PCT = 100


class Kind(StrEnum):
    """What a file quotes. The value is also its command-line option and its inbox folder."""

    CDS = "cds"
    OIS = "ois"
    ZERO = "zero"


def _rate(name: str, description: str) -> Column:
    return Column(name, Type.NUMBER, description, above=-MAX_RATE_PCT, at_most=MAX_RATE_PCT)


CDS_QUOTES = Table(
    "cds_quotes",
    "CDS par spreads now in force: one row per curve and tenor.",
    key=(*CURVE, TENOR),
    values=(
        SPREAD,
        Column(
            "recovery",
            Type.NUMBER,
            "The recovery rate that came with the quote; NULL if the file gave none.",
            nullable=True,
            at_least=0,
            at_most=1,
        ),
        FILE,
        *ATTRIBUTES,
        INGEST_ID,
    ),
)

OIS_QUOTES = Table(
    "ois_quotes",
    "Overnight indexed swap par rates now in force.",
    key=(DATE, CURRENCY, TENOR),
    values=(_rate("rate_pct", "The par rate as quoted, in percent."), FILE, INGEST_ID),
)

ZERO_QUOTES = Table(
    "zero_quotes",
    "Zero rates now in force.",
    key=(DATE, CURRENCY, TENOR),
    values=(_rate("zero_rate_pct", "Continuously compounded, in percent."), FILE, INGEST_ID),
)

QUOTES = {Kind.CDS: CDS_QUOTES, Kind.OIS: OIS_QUOTES, Kind.ZERO: ZERO_QUOTES}

# Every quote that a later file repeated or restated, so that `forget` can bring it back.
SUPERSEDED = {
    kind: Table(
        f"{kind}_superseded",
        f"Rows of {table.name} that a later file repeated or restated.",
        key=(*table.key, INGEST_ID),
        values=(
            *table.values[:-1],
            Column("new_value", Type.NUMBER, "The next file's quote."),
            Column("new_recovery", Type.NUMBER, "The next file's recovery.", nullable=True),
            replace(INGEST_ID, name="new_ingest_id"),
        ),
    )
    for kind, table in QUOTES.items()
}

REJECTED_ROWS = Table(
    "rejected_rows",
    "Rows and cells that could not be used. The rest of each file was loaded.",
    key=(),
    values=(
        FILE,
        Column("line", Type.INTEGER, "The line of a text file, or the row of a sheet, from 1."),
        Column("reason", Type.LABEL, "Why it was rejected, from a short fixed list."),
        Column("raw", Type.TEXT, "What the file held there."),
        Column("place", Type.TEXT, "The archive member, sheet and column, if any.", nullable=True),
        INGEST_ID,
    ),
)


def quoted_value(kind: Kind) -> str:
    """The name of the column that holds the quote itself."""
    return QUOTES[kind].values[0].name
