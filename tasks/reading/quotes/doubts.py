"""What looks odd in a file's quotes, taken together."""

import datetime as dt
from itertools import pairwise

import polars as pl

from schemas.columns import UNSTATED
from schemas.quotes import Kind
from tasks.reading.notes import Notes, listing, quoted
from tasks.reading.words.vocabulary import TIERS

_SHORTEST_CUT = 14


def warn_of_doubts(quotes: pl.DataFrame, kind: Kind, many_tables: bool, notes: Notes) -> None:
    if quotes["date"][-1] > dt.date.today() + dt.timedelta(days=1):
        notes.warn("Some dates lie in the future. Check how they were read with `inspect`.")
    if kind is Kind.CDS:
        _warn_of_odd_tiers(quotes["tier"], notes)
        _warn_of_split_names(quotes["entity"], many_tables, notes)
    elif (quotes["currency"] == UNSTATED).any():
        notes.warn(
            "Rates with no currency were stored as UNSTATED, and discount only CDS curves whose "
            "currency is UNSTATED too. Give --currency."
        )


def _warn_of_split_names(entities: pl.Series, many_tables: bool, notes: Notes) -> None:
    """One name spelt two ways makes two series."""
    names = entities.unique().cast(pl.String)
    lower = names.str.to_lowercase()
    alike = sorted(names.filter(lower.is_duplicated())) if lower.n_unique() < len(names) else []
    if many_tables:
        # Datastream cuts a long name to fit its title, so differently on each tenor's sheet.
        for name, longer in pairwise(sorted(names)):
            if len(name) >= _SHORTEST_CUT and longer.startswith(name):
                alike += [name, longer]
    if alike:
        notes.warn(
            f"Names that may be one entity were kept apart: {listing(map(quoted, alike))}. "
            "To join them, spell them alike in the file."
        )


def _warn_of_odd_tiers(tiers: pl.Series, notes: Notes) -> None:
    if odd := set(tiers.unique()) - {UNSTATED, *TIERS.values()}:
        notes.warn(
            f"Tiers that are not known were stored as written: {listing(map(quoted, sorted(odd)))}."
        )
