"""Quotes as linear conditions on a falling curve P (CN section 2), and the bounds they set.

A contract is a row of weights on P at a grid of times. The grid starts at 0, where P is 1, so the
first weight is a constant and CN's A·P = B reads `rows @ P = 0` with rows of (B, -A).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.compiled import Floats
from analytics.curves import QUARTER
from analytics.programme import highs
from analytics.rates.discounting import DiscountCurve
from analytics.times import payments, places, time_grid

SMOOTH_NODES = 16
"""Gauss-Legendre nodes a quarter: exact to rounding for the smooth curves of `affine`."""


class System(NamedTuple):
    times: Floats
    """(times,) rising from 0"""
    rows: Floats
    """(quotes, times) each quoted contract's value to its buyer, which is zero"""
    maturities: Floats
    """(quotes,) rising. A row has no weight after its maturity."""


class CreditGrid(NamedTuple):
    """Times at which survival matters: payment dates, and quadrature nodes between them."""

    times: Floats
    discount: Floats
    decay: Floats
    """Each node's share of the fall in the discount factor; 0 at payment dates."""


def cash_row(grid: Floats, times: ArrayLike, amounts: ArrayLike) -> Floats:
    row = np.zeros(len(grid))
    np.add.at(row, places(grid, times), amounts)
    return row


def swap_row(grid: Floats, start: float, end: float, rate: float) -> Floats:
    """An OIS to its annual payer: P(start) - P(end) - rate · Σ accrual · P(t) (equation 2)."""
    times, accruals = payments(start, end, 1.0)
    return cash_row(grid, [start, end], [1.0, -1.0]) - cash_row(grid, times, rate * accruals)


def bond_row(grid: Floats, end: float, coupon: float, frequency: int) -> Floats:
    """A default-free bond's dirty price: coupon / frequency · Σ P(t) + P(end) (equation 1)."""
    times, _ = payments(0.0, end, 1 / frequency)
    return cash_row(grid, times, coupon / frequency) + cash_row(grid, [end], [1.0])


def credit_grid(dates: Floats, discount: DiscountCurve, nodes: int) -> CreditGrid:
    """With one node between dates the grid is exact for every step function, as bounds need."""
    edges = time_grid(dates, discount.knots[discount.knots < dates.max()])
    points, weights = np.polynomial.legendre.leggauss(nodes)
    inside = edges[:-1, None] + np.diff(edges)[:, None] * (points + 1) / 2
    shares = weights * discount(inside)
    shares *= (-np.diff(discount(edges)) / shares.sum(axis=1))[:, None]
    times = np.r_[0.0, np.c_[inside, edges[1:]].ravel()]
    return CreditGrid(times, discount(times), np.r_[0.0, np.c_[shares, 0 * edges[1:]].ravel()])


def default_row(grid: CreditGrid, start: float, end: float) -> Floats:
    """1 paid at default, by parts: Z·Q(start) - Z·Q(end) + ∫ Q dZ (equation 5)."""
    ends = cash_row(grid.times, [start, end], [1.0, -1.0]) * grid.discount
    return ends - grid.decay * ((grid.times > start) & (grid.times < end))


def cds_row(grid: CreditGrid, start: float, end: float, spread: float, recovery: float) -> Floats:
    """A CDS to its buyer: (1 - R) · `default_row` - spread · Σ accrual · Z(t) · Q(t), quarterly."""
    times, accruals = payments(start, end, QUARTER)
    premiums = cash_row(grid.times, times, spread * accruals) * grid.discount
    return (1 - recovery) * default_row(grid, start, end) - premiums


def ois_system(tenor_years: Floats, par_rates: Floats, extra_times: ArrayLike = ()) -> System:
    grid = time_grid(*(payments(0.0, tenor, 1.0)[0] for tenor in tenor_years), extra_times)
    rows = [swap_row(grid, 0.0, tenor, rate) for tenor, rate in zip(tenor_years, par_rates)]
    return System(grid, np.array(rows), tenor_years)


def bond_system(maturities: Floats, coupons: Floats, prices: Floats, frequency: int) -> System:
    grid = time_grid(*(payments(0.0, end, 1 / frequency)[0] for end in maturities))
    rows = np.array([-bond_row(grid, *bond, frequency) for bond in zip(maturities, coupons)])
    rows[:, 0] += prices
    return System(grid, rows, maturities)


def cds_system(grid: CreditGrid, tenor_years: Floats, spreads: Floats, recovery: float) -> System:
    rows = [cds_row(grid, 0.0, *quote, recovery) for quote in zip(tenor_years, spreads)]
    return System(grid.times, np.array(rows), tenor_years)


def with_times(system: System, extra_times: ArrayLike) -> System:
    """The same conditions on a finer grid."""
    grid = time_grid(system.times, extra_times)
    rows = np.array([cash_row(grid, system.times, row) for row in system.rows])
    return System(grid, rows, system.maturities)


def pinned(system: System, times: Floats, values: Floats) -> System:
    """With the further conditions P(time) = value, at times that are on the grid."""
    pins = [
        cash_row(system.times, [0.0, time], [value, -1.0]) for time, value in zip(times, values)
    ]
    maturities = np.r_[system.maturities, times]
    order = np.argsort(maturities)
    return System(system.times, np.vstack([system.rows, *pins])[order], maturities[order])


def value_range(system: System, row: Floats, floor: float = 0.0) -> tuple[float, float]:
    """The least and greatest `row @ P` over all curves that fit; NaN if none does.

    No forward rate is below `floor`, so P is exp(-floor · t) times a survival curve, whose states
    are the last time on the grid that is survived.
    """
    ceiling = np.exp(-floor * system.times)
    payoffs, values = np.cumsum(system.rows * ceiling, axis=1), np.cumsum(row * ceiling)
    payoffs /= np.abs(payoffs).max(axis=1, keepdims=True)
    scale = np.abs(values).max() or 1.0
    low, high = (values @ highs.cheapest_fit(payoffs, sign * values / scale) for sign in (1, -1))
    return float(low), float(high)


def fitted_quotes(system: System, floor: float = 0.0) -> int:
    """How many leading quotes some curve fits."""
    for count in range(len(system.rows), 0, -1):
        if np.isfinite(value_range(leading(system, count), 0 * system.times, floor)[0]):
            return count
    return 0


def leading(system: System, count: int) -> System:
    return System(system.times, system.rows[:count], system.maturities[:count])


def sharp_bounds(system: System, floor: float = 0.0) -> Floats:
    """(2, quotes) bounds on P at each maturity. NaN from the first quote that cannot be fitted."""
    fits = leading(system, fitted_quotes(system, floor))
    bounds = np.full((2, len(system.rows)), np.nan)
    for i, maturity in enumerate(fits.maturities):
        bounds[:, i] = value_range(fits, cash_row(system.times, [maturity], [1.0]), floor)
    return bounds
