"""Payment times and grids, in years from the quote date."""

import numpy as np
from numpy.typing import ArrayLike

from analytics.compiled import Floats, Integers

SAME_TIME = 1e-9


def payments(start: float, end: float, period: float) -> tuple[Floats, Floats]:
    """Payment times, counted back from `end`, and their accruals. The first period may be short."""
    times = end - period * np.arange(np.ceil((end - start) / period - SAME_TIME))[::-1]
    return times, np.diff(times, prepend=start)


def time_grid(*times: ArrayLike) -> Floats:
    """0 and all of `times`, rising, with those that differ only by rounding taken as one."""
    merged = np.sort(np.concatenate([[0.0], *map(np.ravel, times)]))
    return merged[np.diff(merged, prepend=-1.0) > SAME_TIME]


def places(grid: Floats, times: ArrayLike) -> Integers:
    return np.asarray(np.searchsorted(grid, np.subtract(times, 2 * SAME_TIME)))
