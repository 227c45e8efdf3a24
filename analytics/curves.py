"""A batch of CDS curves on ragged tenors, the input of every credit kernel."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.compiled import Floats, Integers

BP = 1e-4
QUARTER = 0.25


class Curves(NamedTuple):
    """Curve `c` owns quotes `starts[c]` to `starts[c + 1]`: at least one, in order of tenor.

    Results that are per quote line up with `quarters` and `spreads`.
    """

    starts: Integers
    """(curves + 1,)"""
    quarters: Integers
    """(quotes,) each tenor as a number of quarters"""
    spreads: Floats
    """(quotes,) par spreads, as decimals"""
    recovery: Floats
    """(curves,)"""

    @property
    def tenor_years(self) -> Floats:
        return np.asarray(self.quarters * QUARTER)

    @property
    def last_quarter(self) -> Integers:
        """(curves,) each curve's longest tenor"""
        return self.quarters[self.starts[1:] - 1]


def one_curve(tenor_years: ArrayLike, spreads: ArrayLike, recovery: float) -> Curves:
    """A batch of one, from tenors in any order and spreads as decimals."""
    quarters = np.rint(np.asarray(tenor_years, dtype=float) / QUARTER).astype(np.int64)
    order = np.argsort(quarters)
    return Curves(
        starts=np.array([0, len(order)]),
        quarters=quarters[order],
        spreads=np.asarray(spreads, dtype=float)[order],
        recovery=np.array([float(recovery)]),
    )
