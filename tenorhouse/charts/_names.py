"""One name through time. `tier`, `currency` and `doc_clause` choose among its series."""

import numpy as np
import plotly.graph_objects as go
import polars as pl

from schemas.units import format_tenor
from tasks.summary import counted
from tenorhouse._house.lookup import Series
from tenorhouse.charts._parts import drawing
from tenorhouse.charts._parts.drawing import compact
from tenorhouse.charts._parts.history import History
from tenorhouse.charts._parts.one_name import drawn, find, longest_usual, no_results
from tenorhouse.charts._parts.selection import Source, no_curves
from tenorhouse.charts._parts.style import BLUE, ORANGE, SKY, SLATES, tint
from tenorhouse.charts._parts.words import amount, day, sentences, share

_BAND_YEARS = 10
_SAND = "#f3cd79"


def spreads(
    source: Source,
    entity: str | Series,
    tier: str | None = None,
    currency: str | None = None,
    doc_clause: str | None = None,
) -> go.Figure:
    """Every tenor's spread, with the dates of anomalies and of arbitrage shaded."""
    selection, name, history = find(source, entity, tier, currency, doc_clause)
    curves, quotes = history.curves, history.quotes
    if curves.is_empty():
        return no_curves()
    quotes = quotes.join(curves, on="date", how="semi")
    widest = quotes.sort("spread_bp", "date").row(-1, named=True)
    anomalous, arbitrage = curves["anomalies"] > 0, curves["status"] == "arbitrage"
    failing = int((anomalous | arbitrage).sum())
    chart = selection.figure(
        f"{name} is widest on {day(widest['date'])}, at {amount(widest['spread_bp'])} bp, and "
        f"fails a test on {failing:,} of {counted(curves.height, 'date')}",
        "Quote date",
        "Par spread (bp, log scale)",
        sentences(
            "Darker lines are longer tenors.",
            history.thinned
            and "They are thinned to highs, lows and anomalies; the shading is not.",
        ),
        xaxis=drawing.day_axis(history.drawn["date"]),
        # The shading has an axis of its own, which the spreads' lies over.
        yaxis=drawing.log_axis(quotes["spread_bp"].to_numpy()) | {"overlaying": "y2"},
        height=430,
        yaxis2={"range": [0, 1], "visible": False, "fixedrange": True},
        hovermode="x unified",
        showlegend=True,
    )
    tenors = quotes["tenor_years"].unique().sort()
    for tenor, colour in zip(tenors, drawing.ramp(len(tenors), SLATES)):
        rows = drawn(history, quotes.filter(tenor_years=tenor))
        chart.add_scatter(
            x=rows["date"].to_numpy(),
            y=compact(rows["spread_bp"]),
            name=format_tenor(tenor),
            mode=drawing.line_mode(rows["spread_bp"].count()),
            line={"color": colour, "width": 1},
            hovertemplate="%{y:,.1f} bp",
        )
    # The two kinds differ in height as well as in colour.
    _shade(chart, history, arbitrage, "In arbitrage", tint(SKY, 0.3), 1.01)
    _shade(chart, history, anomalous, "MAR anomaly", ORANGE, 0.05)
    return chart


def survival_band(
    source: Source,
    entity: str | Series,
    tier: str | None = None,
    currency: str | None = None,
    doc_clause: str | None = None,
) -> go.Figure:
    """The sharp survival bounds inside the published ones, at the longest usual tenor up to 10y.

    The bands are thin beside their moves, so a second panel shows them about their middle.
    """
    selection, name, history = find(source, entity, tier, currency, doc_clause)
    if history.bounds.is_empty():
        return no_results(history, "survival bounds")
    tenors = history.bounds["tenor_years"]
    years = longest_usual(tenors.filter(tenors <= max(_BAND_YEARS, tenors.to_numpy().min())))
    tenor, bounds = format_tenor(years), history.bounds.filter(tenor_years=years)
    date, highest = bounds.sort("survival_max", "date")["date", "survival_max"].row(0)
    sharp, published = (
        100 * (bounds[f"{kind}_max"] - bounds[f"{kind}_min"]).drop_nulls().to_numpy()
        for kind in ("survival", "recursive")
    )
    # Room for the sharp band on nearly every date. The published one can be far wider.
    reach = max(float(np.quantile(sharp, 0.99)), 1e-6)
    chart = selection.figure(
        f"The quotes typically fix {name}'s {tenor} survival to within "
        f"{amount(np.median(sharp), 2)} points",
        "Quote date",
        f"{tenor} survival (%)",
        sentences(
            "Every curve that fits lies in the sharp band; the lower panel zooms in on it.",
            f"It is lowest on {day(date)}, with at most {share(highest)}.",
            len(published)
            and f"Cousin and Niang's published band is typically {amount(np.median(published), 2)} "
            "points wide.",
            ((bounds["recursive_min"] < 0) | (bounds["recursive_max"] > 1)).any()
            and "At times it runs past 0 or 100%.",
            len(published) < len(sharp) and "Under negative rates there is no published band.",
            bounds.height < history.curves.height and f"A gap has no {tenor} quote, or no fit.",
        ),
        xaxis=drawing.day_axis(history.drawn["date"]) | {"anchor": "y2"},
        yaxis={"range": drawing.probability_range(bounds), "domain": [0.47, 1]},
        yaxis2={"range": [-reach, reach], "domain": [0, 0.41], "title": "Off centre (points)"},
        hovermode="x unified",
        hoversubplots="axis",
        height=460,
    )
    rows = drawn(history, bounds, date)
    limits = rows["survival_min", "survival_max", "recursive_min", "recursive_max"] * 100
    middle = (limits["survival_min"] + limits["survival_max"]) / 2
    for kind, label, colour in (("recursive", "Published", _SAND), ("survival", "Sharp", BLUE)):
        # Published bounds can be astronomical, and off the chart is far enough.
        low, high = (limits[f"{kind}_{side}"].clip(-1000, 1000) for side in ("min", "max"))
        if low.count():
            level = _band(rows["date"], low, high, label, colour)
            centred = _band(rows["date"], low - middle, high - middle, label, colour)
            chart.add_traces([level, centred.update(yaxis="y2", showlegend=False)])
    chart.add_scatter(
        x=rows["date"].to_numpy(),
        y=compact(middle),
        customdata=limits.cast(pl.Float32).to_numpy(),
        mode=drawing.line_mode(rows.height),
        line={"color": BLUE, "width": 0},
        showlegend=False,
        hovertemplate="Sharp: %{customdata[0]:.2f} to %{customdata[1]:.2f}%<br>"
        "Published: %{customdata[2]:.2f} to %{customdata[3]:.2f}%<extra></extra>",
    )
    return chart


def _band(dates: pl.Series, low: pl.Series, high: pl.Series, name: str, colour: str) -> go.Scatter:
    days, lows, highs = dates.cast(pl.String).to_list(), low.to_list(), high.to_list()
    outlines = [
        (days[a:b] + days[a:b][::-1], lows[a:b] + highs[a:b][::-1])
        for a, b in drawing.runs(low.is_not_null())
    ]
    line = {"color": colour, "width": 0.8 if len(days) > 30 else 3}
    return drawing.shapes(outlines, name, colour, fillcolor=colour, line=line, legendgroup=name)


def _shade(
    chart: go.Figure, history: History, flags: pl.Series, name: str, colour: str, top: float
) -> None:
    """The outline keeps a single date visible among thousands."""
    dates = history.curves["date"].cast(pl.String).to_list()
    outlines = [
        ([dates[a], dates[b - 1], dates[b - 1], dates[a]], [-0.01, -0.01, top, top])
        for a, b in drawing.runs(flags)
    ]
    if outlines:
        line = {"color": colour, "width": 1.2 if len(dates) > 30 else 8}
        chart.add_trace(
            drawing.shapes(outlines, name, SKY, fillcolor=colour, line=line, yaxis="y2")
        )
