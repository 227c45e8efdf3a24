"""Rows on stdout, as an aligned table, CSV or JSON. It needs no Polars, so `sql` stays quick."""

from __future__ import annotations

import csv
import decimal
import itertools
import json
import math
import re
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from rich.cells import cell_len

from tenorhouse._cli.options import Format

if TYPE_CHECKING:
    import polars as pl

Row = Sequence[Any]

_ROWS_ON_SCREEN = 200
_ROWS_PER_BLOCK = 10_000
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def print_rows(columns: Sequence[str], rows: Iterable[Row], form: Format = Format.TABLE) -> None:
    if form is Format.CSV:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows([_csv_cell(value) for value in row] for row in rows)
    elif form is Format.JSON:
        objects = (to_json(dict(zip(columns, row))) for row in rows)
        sys.stdout.write("[")
        sys.stdout.writelines(
            f"{',' if place else ''}\n{text}" for place, text in enumerate(objects)
        )
        sys.stdout.write("\n]\n")
    else:
        _print_table(columns, rows)


def print_frame(frame: pl.DataFrame, form: Format = Format.TABLE, title: str | None = None) -> None:
    """A title shows only above a table."""
    if title and form is Format.TABLE:
        print(f"\n{title}")
    print_rows(frame.columns, frame.iter_rows(), form)


def print_paragraphs(paragraphs: Iterable[str]) -> None:
    print("\n".join(textwrap.fill(text, 100, break_on_hyphens=False) for text in paragraphs))


def print_facts(facts: Iterable[tuple[str, object]], indent: str = "") -> None:
    """Labels and values in two columns."""
    pairs = list(facts)
    width = max((cell_len(label) for label, _ in pairs), default=0)
    for label, value in pairs:
        print(f"{indent}{_printable(label):<{width}}  {_table_cell(value)}")


def to_json(value: object, indent: int | None = None) -> str:
    """Strict JSON: dates as ISO text, and null for NaN."""
    return json.dumps(_jsonable(value), indent=indent, ensure_ascii=False)


def _print_table(columns: Sequence[str], rows: Iterable[Row]) -> None:
    remaining, on_screen = iter(rows), sys.stdout.isatty()
    block = list(itertools.islice(remaining, _ROWS_ON_SCREEN if on_screen else _ROWS_PER_BLOCK))
    cells = [[_table_cell(value) for value in row] for row in block]
    widths = [max(map(cell_len, column)) for column in zip(columns, *cells)]
    numeric = [any(_is_number(row[i]) for row in block) for i in range(len(columns))]

    def show(texts: Sequence[str]) -> None:
        gaps = (" " * (width - cell_len(text)) for text, width in zip(texts, widths))
        padded = (
            gap + text if right else text + gap for text, gap, right in zip(texts, gaps, numeric)
        )
        print("  ".join(padded).rstrip())

    for line in (columns, ["-" * width for width in widths], *cells):
        show(line)
    for row in remaining:
        if on_screen:
            print(f"... only the first {len(block)} rows are shown. For all, use --format csv.")
            return
        show([_table_cell(value) for value in row])


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | decimal.Decimal) and not isinstance(value, bool)


def _table_cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.2f}" if 1e4 <= abs(value) < 1e15 else f"{value:.6g}"
    return "NULL" if value is None else _printable(str(_csv_cell(value)))


def _printable(text: str) -> str:
    """A name must not be able to move the cursor."""
    return _CONTROL_CHARACTERS.sub(" ", text)


def _csv_cell(value: object) -> object:
    return str(value).lower() if isinstance(value, bool) else value


def _jsonable(value: object) -> object:
    if isinstance(value, Mapping):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if hasattr(value, "_asdict"):
        return _jsonable(value._asdict())
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if isinstance(value, float | decimal.Decimal):
        return float(value) if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
