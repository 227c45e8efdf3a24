"""What the charts of Brummelhuis and Luo's four pairs share."""

import plotly.graph_objects as go
import polars as pl

from schemas.table import Table
from tenorhouse.charts._parts.selection import Selection, no_curves
from tenorhouse.charts._parts.style import BLUE, BLUES, ORANGE, SKY, message
from tenorhouse.charts._parts.words import pair
from warehouse.catalog import view_sql

PAIR_COLOURS = {(0.5, 1.0): BLUE, (1.0, 2.0): ORANGE, (2.0, 5.0): BLUES[-1], (5.0, 10.0): SKY}


def rows(selection: Selection, view: Table) -> pl.DataFrame:
    """A view's own SQL over the selection, so that a chart cannot disagree with it."""
    return selection.sql(f"""
        WITH mar AS (FROM mar WHERE {selection.where}),
            curves AS (FROM curves WHERE {selection.where})
        FROM ({view_sql(view)}) ORDER BY ALL
    """)


def absent(anomalies: pl.DataFrame) -> str:
    """A sentence on the pairs that have no row, if any has none."""
    names = [pair(*one) for one in PAIR_COLOURS if one[0] not in anomalies["short_years"]]
    return f"There is no anomaly in {' or '.join(names)}." if names else ""


def no_anomaly(selection: Selection) -> go.Figure:
    if not selection.totals["curves"]:
        return no_curves()
    if not selection.totals["paired"]:
        return message("There is no pair of tenors to test", "No curve has more than one quote.")
    if selection.totals["anomalous"]:
        return message(
            "There is no MAR anomaly in the four study pairs",
            "Other pairs of tenors have some: see the table mar_anomalies.",
        )
    return message("There is no MAR anomaly", "Every pair of quoted tenors has a MAR below 1.")
