"""The manual's table dictionary: `python -m schemas.dictionary`."""

from schemas.columns import CURVE
from schemas.registry import PUBLIC
from schemas.table import Column, Table

_INTRODUCTION = """\
# Tables

Generated from `schemas/` by `make dictionary`. The catalog carries the same text as comments.

A value that cannot be computed is NULL, never NaN or infinity. Units are in the names; the rest are
plain decimals. Key columns are in **bold** and are never NULL. Most tables start with **K**, a
curve's key. A series is a key less its date.
"""


def dictionary() -> str:
    sections = [_INTRODUCTION, _columns([_row(column, True) for column in CURVE])]
    return "\n".join([*sections, *map(_section, PUBLIC)])


def _section(table: Table) -> str:
    has_curve_key = table.key[: len(CURVE)] == CURVE
    rows = ["| **K** | | The curve's key. |"] if has_curve_key else []
    rows += [
        _row(column, column in table.key)
        for column in table.public_columns[len(CURVE) if has_curve_key else 0 :]
    ]
    return f"## {table.name}\n\n{table.description}\n\n{_columns(rows)}"


def _columns(rows: list[str]) -> str:
    return "\n".join(["| Column | Type | Meaning |", "|---|---|---|", *rows, ""])


def _row(column: Column, is_key: bool) -> str:
    name = f"**`{column.name}`**" if is_key else f"`{column.name}`"
    return f"| {name} | {column.type.sql} | {column.description} |"


if __name__ == "__main__":
    print(dictionary(), end="")
