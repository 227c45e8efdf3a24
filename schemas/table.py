"""What a table's definition holds. Light to import, so that `sql` and `status` start fast."""

from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property


class Type(Enum):
    """A column's type, as its DuckDB and its Polars name."""

    DATE = ("DATE", "Date")
    TIMESTAMP = ("TIMESTAMP", "Datetime")
    LABEL = ("VARCHAR", "Categorical")
    """Text with few distinct values, which takes a quarter of the memory."""
    TEXT = ("VARCHAR", "String")
    NUMBER = ("DOUBLE", "Float64")
    INTEGER = ("BIGINT", "Int64")
    FLAG = ("BOOLEAN", "Boolean")

    @property
    def sql(self) -> str:
        return self.value[0]


@dataclass(frozen=True)
class Column:
    """One column. Numbers are always finite, and within `at_least`, `above` and `at_most`."""

    name: str
    type: Type
    description: str
    nullable: bool = False
    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None
    one_of: tuple[str, ...] = ()
    internal: bool = False
    """Stored in Parquet but left out of the catalog's view."""
    since: int = 1
    """The warehouse format that added it."""
    before: str = "NULL"
    """SQL for its value in the rows of earlier formats."""

    def optional(self) -> "Column":
        return replace(self, nullable=True)

    def added(self, since: int, before: str = "NULL") -> "Column":
        return replace(self, since=since, before=before)


@dataclass(frozen=True)
class Table:
    """A stored table or a view. No two rows share a `key`."""

    name: str
    description: str
    key: tuple[Column, ...]
    values: tuple[Column, ...]

    @cached_property
    def columns(self) -> tuple[Column, ...]:
        """The oldest first, so that a new column moves none that a program already reads."""
        return tuple(sorted(self.key + self.values, key=lambda column: column.since))

    @property
    def public_columns(self) -> tuple[Column, ...]:
        return tuple(column for column in self.columns if not column.internal)

    @property
    def key_names(self) -> list[str]:
        return [column.name for column in self.key]


def number(name: str, description: str, **limits: float) -> Column:
    """A number that is NULL where it cannot be computed."""
    return Column(
        name,
        Type.NUMBER,
        description,
        nullable=True,
        at_least=limits.get("at_least"),
        above=limits.get("above"),
        at_most=limits.get("at_most"),
    )


def count(name: str, description: str) -> Column:
    return Column(name, Type.INTEGER, description, at_least=0)


def flag(name: str, description: str) -> Column:
    return Column(name, Type.FLAG, description)
