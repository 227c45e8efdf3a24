"""A table's cells as one row per quote."""

import numpy as np
import polars as pl

from schemas.quotes import QUOTES, Kind, quoted_value
from tasks.reading.cells.extract import Cells
from tasks.reading.cells.numbers import Indices, Mask


def long_quotes(cells: Cells, kind: Kind) -> tuple[pl.DataFrame, bool]:
    """The quotes, and whether they are known to be sorted by key with no key twice.

    Sorting rows and series apart costs far less than sorting the quotes.
    """
    rows, series, values, *_ = cells
    present = ~np.isnan(values)
    key = [n for n in QUOTES[kind].key_names if _varies(rows[n] if n in rows else series[n])]
    row_key = [name for name in key if name in rows]
    series_key = [name for name in key if name in series]
    row_order, rows_differ = _order(rows, row_key, np.logical_or.reduce(present, axis=0))
    series_order, series_differ = _order(series, series_key, np.logical_or.reduce(present, axis=1))

    ordered = values[series_order][:, row_order].T
    row, column = np.nonzero(~np.isnan(ordered))
    quote = pl.Series(quoted_value(kind), ordered[row, column])
    quotes = rows[row_order[row]].hstack([*series[series_order[column]], quote])
    return quotes, rows_differ and series_differ and row_key + series_key == key


def _varies(column: pl.Series) -> bool:
    codes = column.to_physical()
    return codes.min() != codes.max()


def _order(frame: pl.DataFrame, key: list[str], wanted: Mask) -> tuple[Indices, bool]:
    """The wanted rows in order of their key, and whether no two of them share one."""
    if not key:
        return np.flatnonzero(wanted), wanted.sum() < 2
    order = frame.select(pl.arg_sort_by(key, maintain_order=True)).to_series().to_numpy()
    order = order[wanted[order]]
    codes = (frame[name].to_physical().to_numpy()[order] for name in key)
    return order, bool(np.any([code[1:] != code[:-1] for code in codes], axis=0).all())
