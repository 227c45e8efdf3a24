"""How many failures are left as the test gets harder, and the strongest of those."""

import plotly.graph_objects as go
import polars as pl

from tasks.summary import counted
from tenorhouse._curves.verdict import percent
from tenorhouse._house.findings import episodes_sql, parse_cost
from tenorhouse.charts._arbitrage import ranked_episodes
from tenorhouse.charts._parts import drawing
from tenorhouse.charts._parts.selection import Selection, Source, selected, why_untested
from tenorhouse.charts._parts.style import BLUE, GREY, ORANGE, message

_STAGES = {
    "at_mid": "At mid, as in the papers",
    "on_real_dates": "On real dates",
    "for_any_recovery": "For any recovery",
    "within_10_years": "Within 10 years",
    "within_quoted_rates": "Within the quoted rates",
    "on_fresh_quotes": "On fresh quotes",
    "after_cost": "After the cost",
}
_HEIGHT = 380


def arbitrage_funnel(source: Source, cost: str | float = "5%") -> go.Figure:
    """The curves that fail each stage of the funnel. `cost` is a share of each spread."""
    selection, share = selected(source), parse_cost(cost)
    if nothing := _why_none(selection, share):
        return nothing
    totals = selection.funnel(share).drop("month").sum().row(0, named=True)
    counts = [totals[stage] for stage in _STAGES]
    chart = selection.figure(
        f"Of {counted(totals['tested'], 'tested curve')}, {counts[0]:,} fail at mid. "
        f"After a cost of {percent(share)}, {counts[-1]:,} fail every test",
        "Curves that fail",
        "",
        "Below real dates, each bar is part of the one above. Real dates also find some "
        "curves that pass on the papers' dates.",
        **drawing.rows_layout(list(_STAGES.values())) | {"height": _HEIGHT},
    )
    chart.add_bar(
        x=counts,
        y=list(range(len(counts))),
        orientation="h",
        width=0.65,
        marker_color=[GREY, *[BLUE] * (len(counts) - 2), ORANGE],
        text=[f"{count:,}" for count in counts],
        textposition="outside",
        hoverinfo="skip",
    )
    return chart.update_xaxes(drawing.count_axis(max(counts)), range=[0, 1.15 * max(counts)])


def funnel_by_month(source: Source, cost: str | float = "5%") -> go.Figure:
    """Each month's curves that fail on real dates, by how far they get in the funnel."""
    selection, share = selected(source), parse_cost(cost)
    if nothing := _why_none(selection, share):
        return nothing
    months = selection.funnel(share).filter(pl.col("on_real_dates") > 0)
    if months.is_empty():
        return message("No curve fails on real dates")
    left = months["after_cost"]
    title = f"No month has a failure that is left after a cost of {percent(share)}"
    if left.sum():
        peak, most = months["month", "after_cost"].row(left.arg_max() or 0)
        title = f"{peak:%B %Y} has the most that are left: {most:,} of {left.sum():,}"
    chart = selection.figure(
        title,
        "Month",
        "Curves that fail on real dates",
        "The whole bar fails on real dates, at the recovery assumed.",
        height=_HEIGHT,
        xaxis=drawing.month_axis(selection.dates),
    )
    for counts, name, colour in (
        (left, "Every test", ORANGE),
        (months["within_10_years"] - left, "Any recovery, within 10y", BLUE),
        (months["on_real_dates"] - months["within_10_years"], "The rest", GREY),
    ):
        drawing.month_bars(chart, months["month"], counts, name, colour, ":,}")
    return chart


def strongest_episodes(source: Source) -> go.Figure:
    """The episodes within 10 years that bear the highest cost, whatever the recovery."""
    selection = selected(source)
    return ranked_episodes(strongest(selection), " within 10 years", selection.figure)


def strongest(selection: Selection, condition: str = "true") -> pl.DataFrame:
    """The top episodes within 10 years, of the findings that meet a condition."""
    findings = f"FROM {selection.findings} WHERE max_tenor_years = 10 AND {condition}"
    return selection.sql(episodes_sql(findings, 10))


def _why_none(selection: Selection, share: float) -> go.Figure | None:
    if nothing := why_untested(selection):
        return nothing
    months = selection.funnel(share)
    if not (months["at_mid"] + months["on_real_dates"]).sum():
        return message("No tested curve fails", "Neither at mid, nor on real dates.")
    return None
