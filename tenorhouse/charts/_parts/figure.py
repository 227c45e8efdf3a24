"""A plotly figure that still shows after its notebook is exported to HTML, with no network."""

import json
import uuid
from typing import Any, ClassVar

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from tenorhouse._display import notebook_shell

_PLOTLY = "application/vnd.plotly.v1+json"
# The library may come with a cell further down the page.
_DRAW = """\
<div id="{id}">Run all the notebook's cells again to draw this chart.</div>
<script>(function draw(tries) {{
  const place = document.getElementById("{id}");
  if (!window.Plotly || !place) return tries && setTimeout(draw, 200, tries - 1);
  const figure = {figure};
  place.textContent = "";
  Plotly.newPlot(place, figure.data, figure.layout, {{responsive: true, displaylogo: false}});
}})(100)</script>"""


class Figure(go.Figure):
    """Its output holds HTML too. Only a kernel's first chart holds plotly.js, which is large."""

    _cells_with_library: ClassVar[dict[str | None, str | None]] = {}
    """The cell that has it, with the request that put it there."""

    def show(self, *args: Any, **kwargs: Any) -> None:
        if args or kwargs or not _request():
            super().show(*args, **kwargs)
        else:
            self._ipython_display_()

    def _ipython_display_(self) -> None:
        if not (request := _request()):
            super()._ipython_display_()
            return
        from IPython.display import display

        text = self.to_json().replace("<", "\\u003c")  # So that no name can end the script.
        page = _DRAW.format(id=f"chart-{uuid.uuid4().hex}", figure=text)
        cell, run = request.get("metadata", {}).get("cellId"), request["header"].get("msg_id")
        holders = Figure._cells_with_library
        # Running its cell again clears the output that had the library.
        if not holders or (cell is not None and holders.get(cell, run) != run):
            holders[cell] = run
            page = f"<script>{get_plotlyjs()}</script>{page}"
        title = self.layout.title.text or "Chart"
        display({_PLOTLY: json.loads(text), "text/html": page, "text/plain": title}, raw=True)


def _request() -> dict[str, Any]:
    """The Jupyter message that is being answered; none outside a notebook."""
    shell = notebook_shell()
    return shell.get_parent() if shell else {}
