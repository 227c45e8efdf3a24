"""Charts of a book of standard contracts."""

import plotly.graph_objects as go

from tenorhouse.charts._parts.style import figure
from tenorhouse.isda import Book

_FIGURES = {
    "clean_upfront": (
        "Clean value",
        "What the book is worth to its holder, before accrued premium",
    ),
    "cs01": ("CS01", "What a rise of 1 bp in every par spread adds"),
}


def book_history(book: Book) -> list[go.Figure]:
    """The book's clean value and its CS01, date by date, with a line for each currency."""
    charts = []
    for column, (name, title) in _FIGURES.items():
        note = "At mid quotes. Each date sums the contracts that were live and had a curve."
        chart = figure(title, "Date", f"{name} (units of each currency)", note)
        for (currency,), rows in book.totals.group_by("currency", maintain_order=True):
            chart.add_scatter(
                x=rows["date"].to_list(),
                y=rows[column].to_list(),
                customdata=rows["contracts"].to_list(),
                hovertemplate="%{y:,.0f} in %{customdata} contract(s)",
                name=currency,
                mode="lines" if rows.height > 1 else "markers",
            )
        charts.append(chart.update_layout(hovermode="x unified", showlegend=True))
    return charts
