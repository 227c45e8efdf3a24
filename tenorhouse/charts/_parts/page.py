"""Figures on one HTML page that needs no network."""

import html
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import plotly.graph_objects as go
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from schemas.errors import InputError
from tenorhouse.charts._parts.style import SYNTHETIC_MARK
from warehouse.disk import replace_file

_PARTS = "tenorhouse.charts._parts"

Card = dict[str, Any]
"""A figure as the page's script takes it."""


def write_page(
    path: str | os.PathLike[str],
    title: str,
    figures: Sequence[go.Figure],
    synthetic: bool = False,
    notes: Sequence[str] = (),
) -> Path:
    """Write the figures under a title and some paragraphs, which are plain text."""
    deck = Deck(synthetic)
    cards = [deck.card(figure) for figure in figures]
    return render(check_path(path, "--plot"), "plots.html", deck, cards, title=title, notes=notes)


def check_path(path: str | os.PathLike[str], option: str) -> Path:
    """Refuse a place where no page can go, before any work is done for it."""
    path = Path(path).expanduser()
    if path.is_dir() or path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{option} {path}: give the name of a file that ends in .html.")
    if not path.parent.is_dir():
        raise InputError(f"{option} {path}: there is no folder {path.parent}. Make it first.")
    return path


class Deck:
    """A page's figures. What they have in common, such as a style or dates, is stored once."""

    def __init__(self, synthetic: bool) -> None:
        self.synthetic = synthetic
        self.parts: dict[str, int] = {}

    def card(self, figure: go.Figure) -> Card:
        """The title moves out of the drawing and into the page, where it can wrap."""
        spec = figure.to_dict()
        layout = spec["layout"]
        title = layout.pop("title", {})
        card: Card = {
            "title": _plain(title.get("text", "")),
            "note": _plain(title.get("subtitle", {}).get("text", "")),
        }
        if not spec["data"]:
            return card
        if self.synthetic and SYNTHETIC_MARK not in layout.setdefault("annotations", []):
            layout["annotations"].append(SYNTHETIC_MARK)
        layout["margin"] = layout.get("margin", {}) | {"t": 26}
        traces = [self._stored(trace) for trace in spec["data"]]
        return card | {"layout": self._stored(layout), "traces": traces}

    def _stored(self, fields: dict[str, Any]) -> dict[str, int]:
        return {
            name: self.parts.setdefault(to_json_plotly(value), len(self.parts))
            for name, value in fields.items()
        }


def render(
    path: Path,
    template: str,
    deck: Deck,
    content: Any,
    package: str = _PARTS,
    **context: Any,
) -> Path:
    """Fill a template from the package's `assets`. The page's script is handed `content`."""
    loaders = [jinja2.PackageLoader(name, "assets") for name in (package, _PARTS)]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    data = f'{{"parts":[{",".join(deck.parts)}],"content":{to_json_plotly(content)}}}'
    page = environment.get_template(template).render(
        synthetic=deck.synthetic,
        plotly=get_plotlyjs() if deck.parts else "",
        # With no "<" in it, no text can end the script element that holds it.
        data=data.replace("<", "\\u003c"),
        **context,
    )
    replace_file(path, page.encode())
    return path


def _plain(text: str) -> str:
    return html.unescape(text.replace("<br>", " "))
