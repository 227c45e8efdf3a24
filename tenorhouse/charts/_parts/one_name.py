"""What the charts of one name through time share."""

import datetime as dt

import numpy as np
import plotly.graph_objects as go
import polars as pl

from tenorhouse._house.lookup import Series
from tenorhouse.charts._parts.history import History
from tenorhouse.charts._parts.selection import Selection, Source, no_curves, selected
from tenorhouse.charts._parts.style import message


def find(
    source: Source, entity: str | Series, tier: str | None, currency: str | None, clause: str | None
) -> tuple[Selection, str, History]:
    selection = selected(source)
    if not isinstance(entity, Series):
        entity = selection.snapshot.series(entity, tier, currency, clause)
    return selection, entity.entity, selection.histories([entity])[0]


def drawn(history: History, rows: pl.DataFrame, *also: dt.date) -> pl.DataFrame:
    """The rows on the drawn dates, and on any that a title names."""
    dates = pl.concat([history.drawn["date"], pl.Series("date", also, pl.Date)]).unique().sort()
    return dates.to_frame().join(rows, on="date", how="left", maintain_order="left")


def longest_usual(tenors: pl.Series) -> float:
    """The longest that is at least half as common as the commonest."""
    values, counts = np.unique(tenors.to_numpy(), return_counts=True)
    return float(values[2 * counts >= counts.max()].max())


def no_results(history: History, what: str) -> go.Figure:
    if history.curves.is_empty():
        return no_curves()
    if (history.curves["status"] == "no_quotes").all():
        return message(f"There are no {what}", "All the quotes are past --max-tenor. Raise it.")
    return message(
        f"There are no {what}",
        "They need a discount curve. Ingest rates in this currency, or backfill with --flat-rate.",
    )
