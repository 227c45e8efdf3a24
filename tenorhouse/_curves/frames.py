"""The Polars frames that the library returns."""

from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from schemas.columns import ATTRIBUTES, CURVE
from schemas.table import Table
from tasks.compute.assembly import to_frame
from tasks.compute.curve_tables import Rows


def keyless_frame(table: Table, rows: Rows) -> pl.DataFrame:
    """One curve's rows of a table, without the columns that would say which curve it is."""
    key = tuple(column for column in table.key if column not in CURVE)
    values = tuple(column for column in table.values if column not in ATTRIBUTES)
    owners = {"curve": np.zeros(len(next(iter(rows.values()))), np.int64)}
    frame = to_frame(replace(table, key=key, values=values), [rows | owners], pl.DataFrame())
    return frame.cast({pl.Categorical: pl.String})


def finite(**columns: ArrayLike) -> pl.DataFrame:
    """A frame of numbers, with NULL for whatever could not be computed."""
    frame = pl.DataFrame({name: np.asarray(values, float) for name, values in columns.items()})
    return frame.select(pl.when(pl.all().is_finite()).then(pl.all()))


def rectangles(
    tenor_years: ArrayLike, lower: ArrayLike, upper: ArrayLike, floor: float = 0.0
) -> pl.DataFrame:
    """Between two tenors, a curve that never rises lies below the first's upper bound and above
    the second's lower one. A negative `floor` on its forward rates widens the box to match."""
    ends = np.asarray(tenor_years, float)
    starts = np.r_[0.0, ends][:-1]
    slack = np.exp(-min(floor, 0.0) * (ends - starts))
    return finite(
        start_years=starts,
        end_years=ends,
        lower=np.asarray(lower, float) / slack,
        upper=np.r_[1.0, np.asarray(upper, float)][:-1] * slack,
    )
