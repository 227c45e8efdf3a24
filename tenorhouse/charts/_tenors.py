"""One CDS curve by tenor: its hazards, its published bounds, and its spreads split into years."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
import polars as pl

from analytics.curves import NO_HAZARD
from schemas.errors import InputError
from schemas.units import format_tenor
from tenorhouse._curves.cds import CdsCurve
from tenorhouse.charts._parts import drawing
from tenorhouse.charts._parts.style import BLUE, GREY, INK, ORANGE, RED, figure, message, tint
from tenorhouse.charts._parts.words import amount, sentences, share

_YEARS = 10
_ROUNDING = 1e-12
"""A bound rises, or a share is negative, only by more than this."""


def hazards(curve: CdsCurve) -> go.Figure:
    """The quotes, over the ISDA hazard rates that reprice them. Negative rates are marked."""
    rows = curve.hazards.with_columns(
        end=(pl.col("maturity") - curve.date).dt.total_days() / 365,
        spread_bp=pl.Series(list(curve.quotes.values())),
    )
    solved = rows.drop_nulls("hazard_rate").with_columns(start=pl.col("end").shift(fill_value=0))
    if solved.is_empty():
        return message("There are no hazard rates", "None reprices the first quote.")
    is_negative, rates = pl.col("hazard_rate") < -NO_HAZARD, 100 * solved["hazard_rate"].to_numpy()
    if failing := [format_tenor(tenor) for tenor in solved.filter(is_negative)["tenor_years"]]:
        title = f"The hazard rate that reprices {' and '.join(failing)} is negative"
    elif amount(rates.min()) == amount(rates.max()):
        title = f"The hazard rate is {amount(rates[0])}% a year"
    else:
        title = f"The hazard rate runs from {amount(rates.min())}% to {amount(rates.max())}% a year"
    chart = figure(
        title,
        "Years to the standard maturity",
        "Par spread (bp)",
        sentences(
            "Each rate holds from one maturity to the next, for a recovery of "
            f"{curve.recovery * 100:g}%.",
            curve.summary["hazard_unsolved"] and "None reprices the next quote, so they stop.",
        ),
        xaxis={"anchor": "y2", "range": [0, 1.03 * rows["end"][-1]]},
        yaxis={"domain": [0.6, 1], "rangemode": "tozero"},
        yaxis2={"domain": [0, 0.52], "title": {"text": "Hazard (% a year)"}},
        barmode="overlay",
        height=430,
    )
    chart.add_scatter(
        x=rows["end"].to_numpy(),
        y=rows["spread_bp"].to_numpy(),
        text=[format_tenor(tenor) for tenor in curve.quotes],
        name="Quotes",
        mode="lines+markers",
        line={"color": INK, "width": 1},
        hovertemplate="%{text}: %{y:,.2f} bp<extra></extra>",
    )
    for chosen, name, colour in ((~is_negative, "Hazard", BLUE), (is_negative, "Negative", RED)):
        if (own := solved.filter(chosen)).height:
            chart.add_bar(
                x=own["start"].to_numpy(),
                y=100 * own["hazard_rate"].to_numpy(),
                width=(own["end"] - own["start"]).to_numpy(),
                offset=0,
                yaxis="y2",
                name=name,
                marker={"color": tint(colour, 0.5), "line": {"color": colour, "width": 1}},
                hovertext=[format_tenor(tenor) for tenor in own["tenor_years"]],
                hovertemplate="Up to %{hovertext}: %{y:.3f}%<extra></extra>",
            )
    return chart


def published_bounds(curve: CdsCurve) -> go.Figure:
    """Cousin and Niang's survival bounds at every tenor, past any that fails, with each rise."""
    rows = curve.survival_bounds.drop_nulls(["recursive_min", "recursive_max"])
    if rows.is_empty():
        return message("There are no published bounds", "They need rates that are not negative.")
    years = np.r_[0.0, rows["tenor_years"]]
    low, high = (100 * np.r_[1.0, rows[f"recursive_{side}"]] for side in ("min", "max"))
    rises = np.flatnonzero((np.diff(low) > 100 * _ROUNDING) | (np.diff(high) > 100 * _ROUNDING)) + 1
    failing = curve.summary["first_failing_years"]
    title = "The published bounds fall from each tenor to the next"
    if len(rises):
        title = f"The published bounds rise at {', '.join(map(format_tenor, years[rises]))}"
    if bool(len(rises)) != bool(failing):
        title += ", yet no curve fits" if failing else ", yet a curve fits"
    bottom, top = max(low.min(), -25), min(high.max(), 125)
    room = 0.06 * (top - bottom)
    chart = figure(
        title,
        "Horizon (years)",
        "Probability of survival (%)",
        sentences(
            "Survival cannot rise, so a rise points to an arbitrage. The exact test decides:",
            f"no curve fits the quotes up to {format_tenor(failing)}."
            if failing
            else "it is passed.",
            (low.min() < bottom or high.max() > top) and "Some bounds are off the chart.",
            rows.height < len(curve.quotes) and "They stop at the first negative forward rate.",
        ),
        xaxis={"range": [0, 1.03 * years[-1]]},
        yaxis={"range": [bottom - room, top + room]},
    )
    for values, name, line in (
        (high, "Upper bound", {"color": ORANGE, "dash": "dash"}),
        (low, "Lower bound", {"color": BLUE}),
    ):
        chart.add_scatter(
            x=years,
            y=values.clip(-1000, 1000),
            name=name,
            mode="lines+markers",
            line=line | {"width": 1.5},
            hovertemplate="%{x:.3~g} years: %{y:.3f}%",
        )
    if len(rises):
        outlines = [(years[[i - 1, i, i, i - 1]], [-100, -100, 200, 200]) for i in rises]
        look: dict[str, Any] = {"fillcolor": tint(RED, 0.1), "line": {"width": 0}}
        chart.add_trace(drawing.shapes(outlines, "A bound rises", RED, **look))
    return chart


def forward_spreads(curve: CdsCurve, years: int = _YEARS) -> go.Figure:
    """Spot spreads beside one-year forwards and their plain mean, over each forward's weight."""
    parts = _decompositions(curve, years)
    if parts.is_empty():
        return _too_short()
    ends = parts.filter(pl.col("horizon") == pl.col("end_years"))
    horizon, spot, mean = ends["horizon", "spot_bp", "mean_forward_bp"].row(-1)
    chart = figure(
        f"The {horizon}y spread is {amount(spot)} bp, and the plain mean of its forwards "
        f"{amount(mean)} bp",
        "Maturity (years)",
        "Spread (bp)",
        "A spot spread is a weighted mean of the one-year forwards. Each bar splits its weights, "
        "year 1 darkest: the likelier default is, the more the early years count.",
        xaxis={"anchor": "y2", "dtick": 1 if horizon <= 15 else 5},
        yaxis={"domain": [0.46, 1], "rangemode": "tozero"},
        yaxis2={"domain": [0, 0.39], "title": {"text": "Weight (%)"}},
        barmode="relative",
        legend={"traceorder": "normal"},
        height=480,
    )
    for column, name, line in (
        ("spot_bp", "Spot", {"color": INK}),
        ("forward_bp", "Forward, for the year to then", {"color": ORANGE}),
        ("mean_forward_bp", "Mean of the forwards", {"color": GREY, "dash": "dash"}),
    ):
        chart.add_scatter(
            x=ends["horizon"].to_numpy(),
            y=ends[column].to_numpy(),
            name=name,
            mode="lines+markers",
            line=line | {"width": 1.5},
            hovertemplate="%{x}y: %{y:,.1f} bp",
        )
    weights = parts.with_columns(size=100 * pl.col("weight"), share=pl.col("weight"))
    return _stack(chart, weights, yaxis="y2", showlegend=False)


def spread_contributions(curve: CdsCurve, years: int = _YEARS) -> go.Figure:
    """Each whole-year spread, split into what each year of protection adds to it."""
    parts = _decompositions(curve, years)
    if parts.is_empty():
        return _too_short()
    horizon = min(5, parts["horizon"][-1])
    shares = parts.filter(horizon=horizon)["contribution"]
    year = int(shares.arg_max() or 0)
    chart = figure(
        f"Year {year + 1} adds most to the {horizon}y spread: {share(shares[year])}",
        "Maturity (years)",
        "Spread (bp)",
        sentences(
            "Each year adds its forward spread times its weight. Labels are shares of the spread.",
            (parts["contribution"] < -_ROUNDING).any() and "Below zero is a negative forward.",
        ),
        xaxis={"dtick": 1 if parts["horizon"][-1] <= 15 else 5},
        barmode="relative",
        legend={"traceorder": "normal"},
        height=480,
    )
    size = pl.col("weight") * pl.col("forward_bp")
    return _stack(chart, parts.with_columns(size=size, share=pl.col("contribution")))


def tenor_charts(curve: CdsCurve) -> list[go.Figure]:
    return [
        one(curve) for one in (hazards, published_bounds, forward_spreads, spread_contributions)
    ]


def _decompositions(curve: CdsCurve, years: int) -> pl.DataFrame:
    """`CdsCurve.decomposition` at each whole year that has one, with the spot spread there."""
    if years < 2:
        raise InputError(f"years: {years} leaves nothing to split. Give 2 or more.")
    spot = (pl.col("weight") * pl.col("forward_bp")).sum()
    frames = [
        curve.decomposition(horizon).with_columns(horizon=horizon, spot_bp=spot)
        for horizon in range(1, int(min(years, max(curve.quotes))) + 1)
    ]
    frames = [frame for frame in frames if not any(frame.null_count().row(0))]
    return pl.concat(frames) if len(frames) > 1 else pl.DataFrame()


def _stack(chart: go.Figure, parts: pl.DataFrame, **more: Any) -> go.Figure:
    """A layer for each year, of height `size`, labelled with its `share` where there is room."""
    layers = parts.partition_by("end_years")
    for own, colour in zip(layers, drawing.ramp(len(layers))[::-1]):
        chart.add_bar(
            x=own["horizon"].to_numpy(),
            y=own["size"].to_numpy(),
            name=f"Year {own['end_years'][0]:g}",
            marker={"color": colour, "line": {"color": "white", "width": 0.5}},
            text=[f"{part:.0%}" for part in own["share"]],
            textposition="inside",
            insidetextanchor="middle",
            textangle=0,
            hovertemplate="%{text} of the %{x}y spread",
            **more,
        )
    return chart.update_layout(uniformtext={"mode": "hide", "minsize": 10}, bargap=0.25)


def _too_short() -> go.Figure:
    return message(
        "There is no spread to split into years",
        "That takes a quote of 2y or more, and some chance of surviving the first year.",
    )
