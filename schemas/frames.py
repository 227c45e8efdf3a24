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
    return pl.DataFrame(schema=polars_schema(table))


def conform(table: Table, frame: pl.DataFrame) -> pl.DataFrame:
    """The table's columns of `frame`, in order and cast to their types."""
    schema = polars_schema(table)
    if frame.schema == schema:
        return frame
    return frame.select(pl.col(name).cast(dtype) for name, dtype in schema.items())


def to_parquet(frame: pl.DataFrame) -> memoryview:
    buffer = io.BytesIO()
    frame.write_parquet(buffer, compression="snappy", row_group_size=_ROW_GROUP)
    return buffer.getbuffer()
