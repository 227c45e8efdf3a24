"""The same quote twice in one file."""

import polars as pl

from schemas.quotes import QUOTES, Kind, quoted_value
from tasks.reading.cells.rejects import Reason, rejected
from tasks.reading.notes import Notes
from tasks.reading.options import OnConflict

# Two sheets that compute the same number can differ in its last digits.
_TOLERANCE = 1e-9


def settle_repeats(
    quotes: pl.DataFrame, kind: Kind, on_conflict: OnConflict, notes: Notes
) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """One quote per key, sorted by key, and the rejects. Repeats come in the file's order."""
    key = QUOTES[kind].key_names
    quotes = quotes.sort(key, maintain_order=True)
    is_new = pl.any_horizontal(
        pl.col(key).to_physical().ne_missing(pl.col(key).to_physical().shift())
    )
    starts = quotes.select(is_new).to_series()
    if starts.all():
        return quotes, []

    alone = starts & starts.shift(-1, fill_value=True)
    quotes = quotes.with_row_index("row").with_columns(group=starts.cum_sum())
    compared = [quoted_value(kind), *(["recovery"] if kind is Kind.CDS else [])]
    pick = pl.last if on_conflict is OnConflict.LAST else pl.first
    repeats = quotes.filter(~alone).with_columns(
        conflict=pl.any_horizontal(
            _differ(pl.min(name).over("group"), pl.max(name).over("group")) for name in compared
        ),
        loses=pl.any_horizontal(
            _differ(pl.col(name), pick(name).over("group")) for name in compared
        ),
        picked=pl.col("row") == pick("row").over("group"),
    )
    # Of equal repeats, keep one that has a recovery.
    equal = repeats.filter(~pl.col("conflict"))
    if kind is Kind.CDS:
        equal = equal.sort(pl.col("recovery").is_null(), maintain_order=True)
    kept = equal.unique("group", keep="first")["row"]
    if equal.height:
        notes.decide("repeats", f"{equal.height - len(kept):,} equal repeats were dropped")

    losers = repeats.filter("conflict")
    if on_conflict is not OnConflict.REJECT:
        kept = kept.append(losers.filter("picked")["row"])
        losers = losers.filter("loses")
    elif losers.height:
        notes.warn(
            "Some quotes appear twice with different values, and were rejected. "
            "--on-conflict first or last keeps one of each."
        )
    raw = losers.select(pl.concat_str([*key, *compared], separator=" | ", ignore_nulls=True))
    rejects = rejected(losers["line"], Reason.CONFLICT, raw.to_series(), losers["place"])
    return quotes.filter(alone.scatter(kept, True)), [rejects]


def _differ(one: pl.Expr, other: pl.Expr) -> pl.Expr:
    return ((one - other).abs() > _TOLERANCE * one.abs()).fill_null(False)
