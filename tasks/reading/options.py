"""What a user can tell the reader about a file. Light to import."""

import datetime as dt
from dataclasses import dataclass
from enum import StrEnum

SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".parquet", ".dta", ".xml"),
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
    *(".gz", ".zip"),
)
"""The endings, in lower case, of the files picked up from a folder or an archive."""


class Unit(StrEnum):
    BP = "bp"
    PERCENT = "percent"
    DECIMAL = "decimal"


class QuoteType(StrEnum):
    """What a CDS quote is."""

    PAR = "par"
    QUOTED = "quoted"
    """The flat spread that stands for an upfront at a fixed coupon."""
    UPFRONT = "upfront"
    PRICE = "price"
    """100 less the upfront."""


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


class OnConflict(StrEnum):
    """What to do with rows of one file that give the same quote different values."""

    REJECT = "reject"
    """Reject them all: nothing says which is right."""
    FIRST = "first"
    LAST = "last"


@dataclass(frozen=True)
class ReadOptions:
    """Facts that a file does not state. They never override what it does state."""

    entity: str | None = None
    currency: str | None = None
    tier: str | None = None
    doc_clause: str | None = None
    tenor: str | None = None
    date: dt.date | None = None
    unit: Unit | None = None
    date_order: DateOrder | None = None
    sheets: tuple[str, ...] = ()
    columns: tuple[tuple[str, str], ...] = ()
    """Pairs of a column's title in the file and the field that it holds."""
    on_conflict: OnConflict = OnConflict.REJECT
    decimal_mark: DecimalMark | None = None
    encoding: str | None = None
    """The code page of text that is neither UTF-8 nor UTF-16, such as `cp1251` or `gbk`."""
    quote_type: QuoteType | None = None
    coupon: str | None = None
    """Of upfronts, prices and quoted spreads, such as `500bp` or `5%`."""
