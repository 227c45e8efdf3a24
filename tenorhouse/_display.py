"""How public objects show themselves, briefly, at a prompt and in a notebook.

A class says what to show in a `_display` method, and `@displayed` does the rest.
"""

from __future__ import annotations

import dataclasses
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

if TYPE_CHECKING:
    import polars as pl

_Class = TypeVar("_Class", bound=type)
_ROWS = 10
_SECONDS_BETWEEN_DRAWINGS = 0.25
_LEFT = 'style="text-align:left"'


class Display(NamedTuple):
    """All of it is plain text."""

    title: str
    facts: Sequence[tuple[str, object]] = ()
    tables: Mapping[str, pl.DataFrame] = {}
    """By caption. Only their first rows are shown, and empty ones not at all."""
    note: str = ""

    def text(self) -> str:
        facts = [(label, cell(value)) for label, value in self.facts]
        lines = [self.title, *(f"  {line}" for line in _aligned(facts, [False, False]))]
        for caption, frame in self._shown():
            numeric = [kind.is_numeric() for kind in frame.dtypes]
            lines += ["", caption, *_aligned([frame.columns, *_cells(frame)], numeric)]
        return "\n".join([*lines, *(["", self.note] if self.note else [])])

    def html(self) -> str:
        facts = "".join(
            f"<tr><th {_LEFT}>{escape(label)}</th><td {_LEFT}>{escape(cell(value))}</td></tr>"
            for label, value in self.facts
        )
        parts = [f"<p><strong>{escape(self.title)}</strong></p>", f"<table>{facts}</table>"]
        for caption, frame in self._shown():
            rows = [_row("th", frame.columns), *(_row("td", row) for row in _cells(frame))]
            parts.append(f"<p>{escape(caption)}</p><table>{''.join(rows)}</table>")
        parts += [f"<p>{escape(line)}</p>" for line in self.note.splitlines()]
        # The classes keep MathJax from reading a name's dollar signs as a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def _shown(self) -> list[tuple[str, pl.DataFrame]]:
        return [
            (caption + (f" (first {_ROWS} of {len(frame):,} rows)" * (len(frame) > _ROWS)), frame)
            for caption, frame in self.tables.items()
            if len(frame)
        ]


def displayed(kind: _Class) -> _Class:
    """Give the class `_repr_html_`; and a named tuple or a dataclass a readable `__repr__` too."""
    target: Any = kind
    target._repr_html_ = lambda self: self._display().html()
    if issubclass(kind, tuple) or dataclasses.is_dataclass(kind):
        target.__repr__ = lambda self: self._display().text()
    return kind


def notebook_shell() -> Any:
    """The Jupyter kernel's shell, or None outside a notebook."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return shell if hasattr(shell, "kernel") and hasattr(shell, "get_parent") else None


@contextmanager
def progress_bar(description: str, total: int) -> Iterator[Callable[[int], None]]:
    """A bar under the running cell. It is plain HTML, so it needs no widgets."""
    from IPython.display import display

    done, drawn = 0, 0.0

    def bar() -> dict[str, str]:
        text = f"{description}: {done:,} of {total:,}" if total else description
        size = f' value="{done}" max="{total}"' if total else ""
        return {"text/html": f"<progress{size}></progress> {escape(text)}", "text/plain": text}

    def advance(amount: int) -> None:
        nonlocal done, drawn
        done += amount
        if amount and time.monotonic() - drawn > _SECONDS_BETWEEN_DRAWINGS:
            drawn = time.monotonic()
            handle.update(bar(), raw=True)

    handle = display(bar(), raw=True, display_id=True)
    try:
        yield advance
    finally:
        handle.update({"text/html": "", "text/plain": ""}, raw=True)


def cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.6g}"
    return "NULL" if value is None else " ".join(str(value).split())


def _cells(frame: pl.DataFrame) -> list[list[str]]:
    return [[cell(value) for value in row] for row in frame.head(_ROWS).iter_rows()]


def _aligned(rows: Sequence[Sequence[str]], to_right: Sequence[bool]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return [
        "  ".join(
            text.rjust(width) if right else text.ljust(width)
            for text, width, right in zip(row, widths, to_right)
        ).rstrip()
        for row in rows
    ]


def _row(tag: str, texts: Sequence[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(text)}</{tag}>' for text in texts)}</tr>"
