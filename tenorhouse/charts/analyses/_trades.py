"""Charts of the paired trade."""

import plotly.graph_objects as go
import polars as pl

from schemas.units import format_tenor
from tenorhouse.charts._parts.style import BLUE, GREEN, ORANGE, figure, message
from tenorhouse.charts.analyses._portfolio import ranked_bars
from tenorhouse.trades import PairedTrade

_MONEY = "units of the notional"


def trade_marks(trade: PairedTrade) -> go.Figure:
    """The mark to market, the premium carried, and their sum."""
    profit, terms = trade.marks.drop_nulls("profit"), trade.terms
    if profit.height < 2:
        return message("The trade has no later mark", "It is worth nothing at entry.")
    last = profit["profit"][-1]
    chart = figure(
        f"The trade {'gains' if last >= 0 else 'loses'} {abs(last):,.0f} by {profit['date'][-1]}",
        "Date",
        f"Value ({_MONEY})",
        f"{terms['notional']:,.0f} sold at {format_tenor(terms['short_years'])} for "
        f"{terms['short_bp']:g} bp, and bought at {format_tenor(terms['long_years'])} for "
        f"{terms['long_bp']:g} bp. Mid quotes, before costs.",
    )
    names = {"profit": "Profit", "mtm": "Mark to market", "carry": "Premium carried"}
    return _lines(chart, trade.marks, names)


def trade_risks(trade: PairedTrade) -> go.Figure:
    """CR01 and DV01."""
    marks = trade.marks.drop_nulls(["cr01", "dv01"])
    if marks.is_empty():
        return message("No hazard rates reprice the quotes, so there are no sensitivities")
    spreads, rates = (abs(marks[name].to_numpy()).max() for name in ("cr01", "dv01"))
    chart = figure(
        f"1 bp of spread moves the trade by up to {spreads:,.0f}, and of rates by {rates:,.0f}",
        "Date",
        f"Gain per bp ({_MONEY})",
    )
    return _lines(chart, marks, {"cr01": "CR01: all spreads", "dv01": "DV01: all rates"})


def trade_payoffs(trade: PairedTrade) -> go.Figure:
    """What the trade pays in all, by the date of default."""
    rows, locked = trade.payoffs.drop_nulls("default_date"), trade.terms["locked_premium"]
    chart = figure(
        f"With no default the trade {'earns' if locked >= 0 else 'costs'} {abs(locked):,.0f}; "
        "a default after the short leg ends pays the loss",
        "Date of default",
        f"All cash flows ({_MONEY})",
        "No interest is earned on the cash flows.",
    )
    names = {"default_payoff": "Payoff on default", "carry": "Of which premiums"}
    return _lines(chart, rows.rename({"default_date": "date"}), names)


def ranked_anomalies(ranks: pl.DataFrame) -> go.Figure:
    """The rows of `rank_anomalies`."""
    if ranks.is_empty():
        return message("No stored anomaly matches")
    labels = [
        f"{entity} {format_tenor(short)}-{format_tenor(long)}, {date}"
        for entity, short, long, date in ranks["entity", "short_years", "long_years", "date"].rows()
    ]
    title = f"The strongest anomaly has a MAR of {ranks['mar'][0]:.2f}"
    chart = ranked_bars(
        title,
        "Maturity-adjusted spread ratio (1 or above is an anomaly)",
        "Pair",
        labels,
        ranks["mar"],
    )
    return chart.add_vline(1, line={"dash": "dot", "width": 1})


def _lines(chart: go.Figure, rows: pl.DataFrame, names: dict[str, str]) -> go.Figure:
    for (column, name), colour in zip(names.items(), (BLUE, ORANGE, GREEN)):
        chart.add_scatter(
            x=rows["date"].to_list(),
            y=rows[column].to_list(),
            name=name,
            mode="lines" if rows.height > 1 else "markers",
            line={"color": colour, "width": 1.5},
        )
    return chart.update_layout(hovermode="x unified", yaxis_hoverformat=",.0f")
