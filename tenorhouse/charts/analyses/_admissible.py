"""Charts of fitted curves, their bounds and their model risk."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go
import polars as pl
from plotly.colors import make_colorscale, sample_colorscale

from schemas.units import format_tenor
from tenorhouse._curves.cds import CdsCurve
from tenorhouse.admissible._fitted import FittedCurve
from tenorhouse.charts._parts.style import (
    BLUE,
    BLUES,
    GREY,
    INK,
    ORANGE,
    RED,
    figure,
    message,
    tint,
)
from tenorhouse.model_risk import ModelRisk

_YEARS = "Years from the quote date"
_PARAMETERS = ("model", "x0", "a", "sigma", "c", "lambda")
_POINTS = 400
_LEGEND_ENTRIES = 12
_MARKERS = {
    "admissible, Feller holds": (BLUE, "diamond"),
    "admissible": (BLUE, "circle"),
    "inadmissible": (ORANGE, "x"),
    "no_fit": (GREY, "square-open"),
}


def fitted_curves(curves: Sequence[FittedCurve]) -> go.Figure:
    """The curves, through the bounds that the quotes set."""
    if not curves:
        return message("No model fits the quotes")
    is_credit = isinstance(curves[0].quotes, CdsCurve)
    good = sum(curve.is_admissible for curve in curves)
    title = f"{good} of {len(curves)} curves that reprice the quotes are admissible"
    if len(curves) == 1:
        title = f"The curve reprices every quote, {'and is' if good else 'but is not'} admissible"
    chart = figure(
        title,
        _YEARS,
        "Survival probability" if is_credit else "Discount factor (per 1 paid)",
        "Black bars span the values of all curves that fit. A dotted curve is not admissible.",
    )
    _add_curves(chart, curves, "value")
    steps = curves[0].steps.drop_nulls("lower")
    _add_bars(chart, steps["tenor_years"], steps["lower"], steps["upper"], "Bounds", INK)
    return chart


def fitted_forwards(curves: Sequence[FittedCurve]) -> go.Figure:
    """The curves' instantaneous forward or hazard rates."""
    if not curves:
        return message("There are no forward rates to draw")
    rate = "hazard rate" if isinstance(curves[0].quotes, CdsCurve) else "forward rate"
    years = _years(curves)
    forwards = 100 * np.array([curve.forward(years) for curve in curves])
    title = f"The {rate} runs between {forwards.min():.2f}% and {forwards.max():.2f}%"
    if len(curves) > 1:
        spread = np.ptp(forwards, axis=0).max()
        title = f"On the same quotes, {rate}s differ by up to {spread:.2f} percentage points"
    chart = figure(
        title, _YEARS, f"Instantaneous {rate} (% a year)", "Below zero, the curve rises."
    )
    _add_curves(chart, curves, "forward_pct")
    return chart


def fitted_zero_rates(curves: Sequence[FittedCurve]) -> go.Figure:
    """The curves as continuously compounded rates, or mean hazard rates, from today."""
    if not curves:
        return message("There are no zero rates to draw")
    rate = "mean hazard rate" if isinstance(curves[0].quotes, CdsCurve) else "zero rate"
    steps = curves[0].steps.drop_nulls("lower").filter(pl.col("lower") > 0)
    high, low = (-100 * steps[end].log() / steps["tenor_years"] for end in ("lower", "upper"))
    width = (high - low).to_numpy().max(initial=0)
    title = f"At a quoted tenor, the quotes leave up to {100 * width:.1f} bp of the {rate} open"
    chart = figure(title, _YEARS, f"{rate.capitalize()} (% a year)")
    _add_curves(chart, curves, "zero_rate_pct")
    _add_bars(chart, steps["tenor_years"], low, high, "Bounds", INK)
    return chart


def admissible_region(sweep: pl.DataFrame) -> go.Figure:
    """The verdict at each (a, sigma) of a `region`."""
    good = (sweep["status"] == "admissible").sum()
    chart = figure(
        f"{good} of {sweep.height} choices of a and sigma give an admissible curve",
        "Speed of reversion a (per year)",
        "Volatility sigma (per √year)",
    )
    feller = pl.col("feller").fill_null(False) & (pl.col("status") == "admissible")
    labelled = sweep.with_columns(
        label=pl.when(feller).then(pl.lit("admissible, Feller holds")).otherwise("status")
    )
    for label, (colour, symbol) in _MARKERS.items():
        if (rows := labelled.filter(label=label)).height:
            chart.add_scatter(
                x=rows["a"].to_list(),
                y=rows["sigma"].to_list(),
                name=label.replace("_", " "),
                mode="markers",
                marker={"color": colour, "symbol": symbol, "size": 13},
            )
    for axis, name in ((chart.update_xaxes, "a"), (chart.update_yaxes, "sigma")):
        axis(type="log", tickvals=sweep[name].unique().to_list(), tickformat=".3~g")
    return chart.update_layout(showlegend=True)


def recovery_bounds(bounds: pl.DataFrame) -> go.Figure:
    """The sharp bounds of `bounds_by_recovery`, a band for each tenor."""
    tenors = bounds.drop_nulls("survival_min").sort("tenor_years", "recovery")
    if tenors.is_empty():
        return message("No curve fits the quotes at any of these recoveries")
    chart = figure(
        "A higher recovery means lower survival",
        "Recovery (% of face value)",
        "Survival probability",
        "Each band spans all curves that fit. It ends where none does.",
    )
    bands = tenors.partition_by("tenor_years")
    for rows, colour in zip(bands, _shades(len(bands))):
        percent = (100 * rows["recovery"]).to_list()
        chart.add_scatter(
            x=percent + percent[::-1],
            y=rows["survival_max"].to_list() + rows["survival_min"].to_list()[::-1],
            name=format_tenor(rows["tenor_years"][0]),
            mode="lines+markers",
            fill="toself",
            line={"color": colour, "width": 1},
            marker={"size": 4},
        )
    return chart


def ibor_forwards(forwards: pl.DataFrame) -> go.Figure:
    """The forwards of `linear.ibor_forwards`, beside the swap rates that they reprice."""
    low, high = np.nanmin(rates := forwards["forward_pct"].to_numpy()), np.nanmax(rates)
    title = f"The swaps imply Ibor forwards from {low:.2f}% to {high:.2f}%"
    chart, ends = figure(title, _YEARS, "Rate (% a year)"), forwards["end_years"].to_list()
    chart.add_scatter(
        x=[0, *ends], y=[rates[0], *rates], name="Forward", mode="lines", line_shape="vh"
    )
    return chart.add_scatter(
        x=ends, y=forwards["swap_rate_pct"].to_list(), name="Swap rate", mode="markers"
    )


def value_ranges(risk: ModelRisk) -> go.Figure:
    """The position's value under each admissible model, within its range over all curves."""
    family, every = risk.ranges.rows(named=True)
    title = f"The quotes leave {_amount(every['width'])} of the value open"
    if family["width"] is not None:
        title += f", and the family spans {_amount(family['width'])}"
    chart = figure(title, "Model, in the order of the sweep", "Value (units of the notional)")
    rows = risk.values.with_row_index("number", 1).filter(status="admissible")
    chart.add_scatter(
        x=[0.5, risk.values.height + 0.5, risk.values.height + 0.5, 0.5],
        y=[every["value_min"]] * 2 + [every["value_max"]] * 2,
        name="All curves that fit",
        mode="none",
        fill="toself",
        fillcolor=tint(GREY, 0.25),
    )
    return chart.add_scatter(
        x=rows["number"].to_list(),
        y=rows["value"].to_list(),
        text=_names(rows.to_dicts()),
        name="Admissible models",
        mode="markers",
        marker={"color": BLUE, "size": 9},
    ).update_xaxes(dtick=max(1, risk.values.height // 10), tick0=1)


def hedge_ratios(risk: ModelRisk) -> go.Figure:
    """The range of each hedge ratio over the family."""
    rows = risk.hedges.drop_nulls()
    if rows.is_empty():
        return message("No model of the family is admissible, so there are no hedges")
    low, high = rows["hedge_ratio_min"], rows["hedge_ratio_max"]
    chart = figure(
        f"Hedge ratios differ by up to {(high - low).to_numpy().max():.3f} across the family",
        "Tenor of the hedging quote (years)",
        "Notional bought (per unit held)",
    )
    _add_bars(chart, rows["tenor_years"], low, high, "Range", BLUE)
    return chart


def _amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 8):.3g}"


def _years(curves: Sequence[FittedCurve]) -> np.ndarray:
    knots = curves[0]._knots
    return np.union1d(np.linspace(0, knots[-1], _POINTS), knots)


def _add_curves(chart: go.Figure, curves: Sequence[FittedCurve], column: str) -> None:
    years, names = _years(curves), _names([curve.summary for curve in curves])
    for curve, name, colour in zip(curves, names, _shades(len(curves))):
        chart.add_scatter(
            x=years,
            y=curve.table(years.tolist())[column].to_numpy(),
            name=name,
            mode="lines",
            showlegend=len(curves) <= _LEGEND_ENTRIES,
            line={"color": colour, "width": 1.5}
            if curve.is_admissible
            else {"color": RED, "width": 1, "dash": "dot"},
        )


def _add_bars(
    chart: go.Figure, x: pl.Series, low: pl.Series, high: pl.Series, name: str, colour: str
) -> None:
    chart.add_scatter(
        x=[place for one in x for place in (one, one, None)],
        y=[end for ends in zip(low, high) for end in (*ends, None)],
        name=name,
        mode="lines+markers",
        line={"color": colour, "width": 2},
        marker={"symbol": "line-ew", "size": 9, "line": {"color": colour, "width": 2}},
    )


def _names(models: Sequence[dict[str, object]]) -> list[str]:
    """Each model by the parameters in which the family differs."""
    varied = [key for key in _PARAMETERS if len({model[key] for model in models}) > 1] or ["model"]
    return [
        ", ".join(
            f"{key} {model[key]:.4g}" if isinstance(model[key], float) else str(model[key])
            for key in varied
            if model[key] is not None
        )
        for model in models
    ]


def _shades(count: int) -> list[str]:
    return [BLUE] if count == 1 else sample_colorscale(make_colorscale(list(BLUES[1:])), count)
