"""Table definitions as Polars types, and frames as Parquet."""

import io
from functools import cache

import polars as pl

from schemas.table import Table

# Small enough for a query on one date to skip most of a large month.
_ROW_GROUP = 122_880


@cache
def polars_schema(table: Table) -> pl.Schema:
    return pl.Schema({column.name: getattr(pl, column.type.value[1])() for column in table.columns})


def empty_frame(table: Table) -> pl.DataFrame:
    return _empty(table).clone()


@cache
def _empty(table: Table) -> pl.DataFrame:
    return pl.DataFrame(schema=polars_schema(table))


def conform(table: Table, frame: pl.DataFrame) -> pl.DataFrame:
    """The table's columns of `frame`, in order and cast to their types."""
    schema = polars_schema(table)
    if frame.schema == schema:
        return frame
    return frame.select(pl.col(name).cast(dtype) for name, dtype in schema.items())


def with_all_columns(table: Table, frame: pl.DataFrame) -> pl.DataFrame:
    """`conform`, with NULL for the columns that `frame` lacks."""
    lacking = polars_schema(table).keys() - set(frame.columns)
    return conform(table, frame.with_columns(pl.lit(None).alias(name) for name in lacking))


def to_parquet(frame: pl.DataFrame) -> memoryview:
    # An Enum is quicker to write. It must read back as a Categorical, to match every other file's.
    schema = tuple((n, pl.Categorical() if t == pl.Enum else t) for n, t in frame.schema.items())
    buffer = io.BytesIO()
    frame.write_parquet(
        buffer, compression="snappy", row_group_size=_ROW_GROUP, metadata=_metadata(schema)
    )
    return buffer.getbuffer()


@cache
def _metadata(schema: tuple[tuple[str, pl.DataType], ...]) -> dict[str, str]:
    buffer = io.BytesIO()
    pl.DataFrame(schema=schema).write_parquet(buffer)
    return pl.read_parquet_metadata(buffer.getvalue())
