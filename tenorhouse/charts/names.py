"""One name through time. `tier`, `currency` and `doc_clause` choose among its series."""

import numpy as np
import plotly.graph_objects as go
import polars as pl

from schemas.units import format_tenor
from tasks.summary import counted
from tenorhouse.charts import drawing
from tenorhouse.charts.drawing import amount, compact, share
from tenorhouse.charts.history import History
from tenorhouse.charts.selection import Selection, Source, no_curves, selected
from tenorhouse.charts.style import BLUE, GREY, ORANGE, RED, message, tint
from tenorhouse.lookup import Series

_BAND_YEARS = 10


def spreads(
    source: Source,
    entity: str | Series,
    tier: str | None = None,
    currency: str | None = None,
    doc_clause: str | None = None,
) -> go.Figure:
    """Every tenor's spread, with the dates of anomalies and of arbitrage shaded."""
    selection, name, history = _find(source, entity, tier, currency, doc_clause)
    curves, quotes = history.curves, history.quotes
    if curves.is_empty():
        return no_curves()
    quotes = quotes.join(curves, on="date", how="semi")
    widest = quotes.sort("spread_bp", "date").row(-1, named=True)
    anomalous, arbitrage = curves["anomalies"] > 0, curves["status"] == "arbitrage"
    failing = int((anomalous | arbitrage).sum())
    chart = selection.figure(
        f"{name} is widest on {widest['date']}, at {amount(widest['spread_bp'])} bp, and fails a "
        f"test on {f'{failing:,}' if failing else 'none'} of {counted(curves.height, 'date')}",
        "Quote date",
        "Par spread (bp, log scale)",
        "Darker lines are longer tenors."
        + " The lines are thinned to their highs, lows and anomalies; the shading is complete."
        * history.thinned,
        xaxis=drawing.day_axis(history.drawn["date"]),
        # The shading has an axis of its own, which the spreads' lies over.
        yaxis={"type": "log", "overlaying": "y2"},
        yaxis2={"range": [0, 1], "visible": False, "fixedrange": True},
        hovermode="x unified",
        showlegend=True,
    )
    tenors = quotes["tenor_years"].unique().sort()
    for tenor, colour in zip(tenors, drawing.ramp(len(tenors))):
        rows = _drawn(history, quotes.filter(tenor_years=tenor))
        chart.add_scatter(
            x=rows["date"].to_numpy(),
            y=compact(rows["spread_bp"]),
            name=format_tenor(tenor),
            mode=drawing.line_mode(rows["spread_bp"].count()),
            line={"color": colour, "width": 1.2},
            hovertemplate="%{y:,.1f} bp",
        )
    # The two kinds differ in height as well as in colour.
    _shade(chart, history, arbitrage, "In arbitrage", tint(ORANGE, 0.3), 1.01)
    _shade(chart, history, anomalous, "MAR anomaly", RED, 0.045)
    return chart


def survival_band(
    source: Source,
    entity: str | Series,
    tier: str | None = None,
    currency: str | None = None,
    doc_clause: str | None = None,
) -> go.Figure:
    """The sharp survival bounds inside the published ones, at the longest usual tenor up to 10y."""
    selection, name, history = _find(source, entity, tier, currency, doc_clause)
    if history.bounds.is_empty():
        return _no_results(history, "survival bounds")
    tenor, bounds = _band(history)
    date, highest = bounds.sort("survival_max", "date")["date", "survival_max"].row(0)
    rows = _drawn(history, bounds, date)
    wild = bounds.select(((pl.col("recursive_min") < 0) | (pl.col("recursive_max") > 1)).any())
    chart = selection.figure(
        f"{name}'s {tenor} survival is lowest on {date}, at {share(highest, 1)} or less",
        "Quote date",
        f"Probability of surviving {tenor} (%)",
        "Every curve that fits lies in the sharp band, which breaks where none does."
        + " The published band leaves 0 to 100%, and is cut off there." * wild.item()
        + " It is undefined under negative rates." * bounds["recursive_min"].has_nulls(),
        xaxis=drawing.day_axis(history.drawn["date"]),
        yaxis={"range": drawing.probability_range(bounds)},
        showlegend=True,
    )
    dates = rows["date"].cast(pl.String)
    for column, label, colour in (("recursive", "Published", ORANGE), ("survival", "Sharp", BLUE)):
        low, high = 100 * rows[f"{column}_min"], 100 * rows[f"{column}_max"]
        outlines = [
            ([*dates[a:b], *dates[a:b].reverse()], [*low[a:b], *high[a:b].reverse()])
            for a, b in drawing.runs(low.is_not_null())
        ]
        if outlines:
            line = {"color": colour, "width": 0.6 if rows.height > 30 else 3}
            band = drawing.shapes(outlines, label, colour, fillcolor=tint(colour, 0.5), line=line)
            chart.add_trace(band.update(y=band.y.astype(np.float32)))
    limits = rows["survival_min", "survival_max", "recursive_min", "recursive_max"] * 100
    chart.add_scatter(
        x=rows["date"].to_numpy(),
        y=compact(limits["survival_max"]),
        customdata=limits.cast(pl.Float32).to_numpy(),
        mode=drawing.line_mode(rows.height),
        line={"color": BLUE, "width": 0},
        showlegend=False,
        hovertemplate="Sharp: %{customdata[0]:.2f} to %{customdata[1]:.2f}%<br>"
        "Published: %{customdata[2]:.2f} to %{customdata[3]:.2f}%<extra></extra>",
    )
    return chart.update_layout(hovermode="x unified")


def survival_gap(
    source: Source,
    entity: str | Series,
    tier: str | None = None,
    currency: str | None = None,
    doc_clause: str | None = None,
) -> go.Figure:
    """The width of the two bands of `survival_band`: what the quotes leave to the model."""
    selection, _, history = _find(source, entity, tier, currency, doc_clause)
    if history.bounds.is_empty():
        return _no_results(history, "survival bounds")
    tenor, bounds = _band(history)
    gaps = bounds.select(
        "date",
        Published=100 * (pl.col("recursive_max") - pl.col("recursive_min")),
        Sharp=100 * (pl.col("survival_max") - pl.col("survival_min")),
    )
    _, published, sharp = gaps.median().row(0)
    chart = selection.figure(
        f"The quotes typically fix {tenor} survival to within {amount(sharp)} points",
        "Quote date",
        "Width (percentage points, log scale)",
        "That is the sharp band's median width."
        + (f" The published band's is {amount(published)}." if published is not None else ""),
        xaxis=drawing.day_axis(history.drawn["date"]),
        yaxis={"type": "log"},
        hovermode="x unified",
        showlegend=True,
    )
    rows = _drawn(history, gaps)
    for name, colour in (("Published", ORANGE), ("Sharp", BLUE)):
        if rows[name].count():
            chart.add_scatter(
                x=rows["date"].to_numpy(),
                y=compact(rows[name]),
                name=name,
                mode=drawing.line_mode(rows[name].count()),
                line={"color": colour, "width": 1.2},
                hovertemplate="%{y:.3~r} points",
            )
    return chart


def forward_decomposition(
    source: Source,
    entity: str | Series,
    tier: str | None = None,
    currency: str | None = None,
    doc_clause: str | None = None,
) -> go.Figure:
    """Each year's share of the 5-year spread, or of the longest one if the quotes stop sooner."""
    selection, name, history = _find(source, entity, tier, currency, doc_clause)
    parts = history.decomposition.drop_nulls("contribution")
    if history.bounds.is_empty():
        return _no_results(history, "forward spreads")
    if not (parts["horizon_years"] > 1).any():
        return message(
            "There is no spread to split into years", "That takes a quote of 2y or more."
        )
    horizon = _longest_usual(parts.filter(end_years=2)["horizon_years"])
    parts = parts.filter(horizon_years=horizon)
    first = parts.filter(end_years=1).sort("contribution", "date")
    date, most = first["date", "contribution"].row(-1)
    usual = float(np.median(first["contribution"]))
    negative = (parts["contribution"] < 0).any()
    chart = selection.figure(
        f"The first year typically makes up {share(usual, 1)} of {name}'s "
        f"{format_tenor(horizon)} spread, and {share(most, 1)} on {date}",
        "Quote date",
        f"Share of the {format_tenor(horizon)} spread (%)",
        "A spread is a weighted mean of one-year forward spreads. When default looks near, the "
        "early years take over." + " A stack past 100% means a negative forward." * negative,
        xaxis=drawing.day_axis(history.drawn["date"]),
        yaxis={"range": [0, 110 if negative else 100]},
        hovermode="x unified",
        legend={"traceorder": "normal"},
        barmode="relative",
    )
    for year, colour in enumerate(drawing.ramp(int(horizon))[::-1], start=1):
        rows = _drawn(history, parts.filter(end_years=year), date)
        trace = {
            "x": rows["date"].to_numpy(),
            "y": compact(100 * rows["contribution"]),
            "customdata": compact(rows["forward_bp"]),
            "name": f"Year {year}",
            "hovertemplate": "%{y:.1f}%, forward %{customdata:,.1f} bp",
        }
        if rows.height <= 30:
            chart.add_bar(**trace, marker_color=colour)
        else:
            line = {"color": colour, "width": 0}
            chart.add_scatter(
                **trace, stackgroup="years", mode="lines", line=line, fillcolor=colour
            )
    return chart


def _find(
    source: Source, entity: str | Series, tier: str | None, currency: str | None, clause: str | None
) -> tuple[Selection, str, History]:
    selection = selected(source)
    if not isinstance(entity, Series):
        entity = selection.snapshot.series(entity, tier, currency, clause)
    return selection, entity.entity, selection.histories([entity])[0]


def _drawn(history: History, rows: pl.DataFrame, *also: object) -> pl.DataFrame:
    """The rows on the drawn dates, and on any that a title names."""
    dates = pl.concat([history.drawn["date"], pl.Series("date", also, pl.Date)]).unique().sort()
    return dates.to_frame().join(rows, on="date", how="left", maintain_order="left")


def _band(history: History) -> tuple[str, pl.DataFrame]:
    tenors = history.bounds["tenor_years"]
    tenor = _longest_usual(tenors.filter(tenors <= max(_BAND_YEARS, tenors.to_numpy().min())))
    return format_tenor(tenor), history.bounds.filter(tenor_years=tenor)


def _longest_usual(tenors: pl.Series) -> float:
    """The longest that is at least half as common as the commonest."""
    values, counts = np.unique(tenors.to_numpy(), return_counts=True)
    return float(values[2 * counts >= counts.max()].max())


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
            drawing.shapes(outlines, name, GREY, fillcolor=colour, line=line, yaxis="y2")
        )


def _no_results(history: History, what: str) -> go.Figure:
    if history.curves.is_empty():
        return no_curves()
    if (history.curves["status"] == "no_quotes").all():
        return message(f"There are no {what}", "All the quotes are past --max-tenor. Raise it.")
    return message(
        f"There are no {what}",
        "They need a discount curve. Ingest rates in this currency, or backfill with --flat-rate.",
    )
