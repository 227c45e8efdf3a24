"""`--plot`, which several commands share."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from tenorhouse._cli.options import option
from tenorhouse._cli.terminal import say

if TYPE_CHECKING:
    import plotly.graph_objects as go

PlotOption = Annotated[
    Path | None,
    option("--plot", metavar="FILE.html", help="Also draw the charts, on one offline page."),
]


def save_plot(
    path: Path,
    title: str,
    figures: "Sequence[go.Figure]",
    synthetic: bool = False,
    notes: Sequence[str] = (),
) -> None:
    """Write the page, and say so on stderr, as stdout holds the results."""
    from tenorhouse.charts._parts.page import write_page

    say(f"Wrote {write_page(path, title, figures, synthetic, notes)}.")
