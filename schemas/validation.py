"""Each table's pandera schema, generated from its definition."""

from collections.abc import Iterator
from functools import cache

import pandera.polars as pa
import polars as pl
from pandera.errors import SchemaError

from schemas.frames import polars_schema
from schemas.table import Table, Type


class InvalidRowsError(ValueError):
    """A frame broke its table's schema. `offenders` holds every such row, with a `broken` rule."""

    def __init__(self, table: Table, offenders: pl.DataFrame) -> None:
        rules = ", ".join(offenders["broken"].unique(maintain_order=True))
        super().__init__(
            f"{offenders.height:,} rows of {table.name} break its schema ({rules}). "
            f"The first is {offenders.row(0, named=True)}"
        )
        self.offenders = offenders


def validate(table: Table, frame: pl.DataFrame) -> pl.DataFrame:
    """Return `frame` if it fits `table`; else raise, listing all the offending rows."""
    try:
        return pandera_schema(table).validate(frame)
    except SchemaError:
        if frame.schema != polars_schema(table):
            raise
    rules = dict(_row_rules(table))
    if table.key:
        rules["the key is unique"] = ~pl.struct(table.key_names).is_duplicated()
    broken = pl.coalesce(pl.when(~holds).then(pl.lit(rule)) for rule, holds in rules.items())
    raise InvalidRowsError(table, frame.with_columns(broken=broken).drop_nulls("broken"))


@cache
def pandera_schema(table: Table) -> pa.DataFrameSchema:
    """Names, order and types per column; nulls, ranges and the key as two checks of the frame.

    pandera spends a millisecond or two on each check whatever the frame's size, so a check per
    column would cost more than the analytics.
    """
    rules = pl.all_horizontal(holds for _, holds in _row_rules(table)).all()
    types = polars_schema(table)
    return pa.DataFrameSchema(
        {
            column.name: pa.Column(
                types[column.name], nullable=True, description=column.description
            )
            for column in table.columns
        },
        checks=[
            pa.Check(lambda data: data.lazyframe.select(rules).collect().item(), name="values"),
            pa.Check(lambda data: _is_unique(data.lazyframe.collect(), table), name="key"),
        ],
        strict=True,
        ordered=True,
        name=table.name,
        description=table.description,
    )


def _row_rules(table: Table) -> Iterator[tuple[str, pl.Expr]]:
    for column in table.columns:
        name, value = column.name, pl.col(column.name)
        if not column.nullable:
            yield f"{name} is not NULL", value.is_not_null()
        rules = {}
        if column.type is Type.NUMBER:
            rules["is finite"] = value.is_finite()
        if column.at_least is not None:
            rules[f">= {column.at_least}"] = value >= column.at_least
        if column.above is not None:
            rules[f"> {column.above}"] = value > column.above
        if column.at_most is not None:
            rules[f"<= {column.at_most}"] = value <= column.at_most
        if column.one_of:
            rules[f"is one of {column.one_of}"] = value.cast(pl.String).is_in(column.one_of)
        for rule, holds in rules.items():
            yield f"{name} {rule}", holds.fill_null(True)


def _is_unique(frame: pl.DataFrame, table: Table) -> bool:
    if not table.key or frame.is_empty():
        return True
    keys = frame.select(pl.col(table.key_names).to_physical())
    # Distinct hashes prove distinct keys, at a fifth of the cost of comparing them.
    return keys.hash_rows().n_unique() == frame.height or keys.n_unique() == frame.height
