"""Rows and cells that cannot be used, and why."""

from enum import StrEnum

import polars as pl

from schemas.limits import COUPON_BP, RATE_PCT, SPREAD_BP
from schemas.units import MAX_TENOR_YEARS

SCHEMA = pl.Schema(
    {"line": pl.Int64(), "reason": pl.Categorical(), "raw": pl.String(), "place": pl.String()}
)
_LONGEST_RAW = 500


class Reason(StrEnum):
    FIELDS = "wrong number of fields"
    DATE = "missing or unreadable date"
    ENTITY = "missing entity"
    CURRENCY = "unreadable currency"
    TENOR = "missing or unreadable tenor"
    TENOR_RANGE = "tenor out of range"
    TENOR_QUARTERS = "tenor is not a whole number of quarters"
    NUMBER = "unreadable number"
    NOT_FINITE = "NaN or infinity"
    UNIT = "unit differs from its column's"
    SPREAD = "spread is zero or less"
    SPREAD_RANGE = "spread out of range"
    RATE = "rate out of range"
    PRICE = "price is zero or less"
    UPFRONT = "no hazard can reach the upfront"
    COUPON = "coupon out of range"
    NO_COUPON = "upfront or price with no coupon"
    OTHER_COUPON = "the curve is kept at its other coupon"
    CROSSED = "bid is above ask"
    WIDTH = "bid-ask width out of range"
    ONE_SIDE = "bid or ask is missing"
    RECOVERY = "recovery is not a number in [0, 1)"
    OTHER_QUOTE = "not a quote of this kind"
    CONFLICT = "conflicting repeat"


CURES = {
    Reason.FIELDS: "Put quotes around any cell that holds the separator.",
    Reason.DATE: "Write dates like 2008-09-15, or name their column with --column TITLE=date.",
    Reason.ENTITY: "Give --entity.",
    Reason.TENOR: "Write tenors like 6M or 5Y, or name their column with --column TITLE=tenor.",
    Reason.TENOR_RANGE: f"A tenor is above zero and at most {MAX_TENOR_YEARS} years.",
    Reason.UNIT: "Make the column's title and its cells agree.",
    Reason.SPREAD: "If these are upfronts, give --quote-type upfront and --coupon.",
    Reason.SPREAD_RANGE: f"A spread is from {SPREAD_BP}. Check the unit.",
    Reason.RATE: f"A rate is from {RATE_PCT}. Check the unit, and that these are rates.",
    Reason.PRICE: "A price is 100 less the upfront, so above zero.",
    Reason.UPFRONT: (
        "An upfront is below the loss on default, and gives back no more than the coupons pay. "
        "Check its unit, coupon and recovery, and whether it is a price."
    ),
    Reason.COUPON: f"A coupon is from {COUPON_BP}.",
    Reason.NO_COUPON: "Give the contracts' running coupon with --coupon, such as 100bp or 500bp.",
    Reason.ONE_SIDE: "Give both sides, or the mid.",
    Reason.CROSSED: "If the titles are swapped, give --column TITLE=bid and --column TITLE=ask.",
    Reason.OTHER_QUOTE: "Check the row's type or ticker against its column's title.",
    Reason.CONFLICT: "Give --on-conflict first or last, or --column TITLE=ignore.",
}
"""What to do when a whole file is rejected for one reason."""


def rejected(
    lines: pl.Series, reason: Reason, raw: pl.Series, place: pl.Series | str
) -> pl.DataFrame:
    return pl.DataFrame({"line": lines, "raw": raw}).select(
        pl.col("line").cast(pl.Int64),
        reason=pl.lit(reason.value, pl.Categorical),
        raw=pl.col("raw").cast(pl.String).fill_null("").str.head(_LONGEST_RAW),
        place=pl.lit(place).cast(pl.String).replace("", None),
    )
