"""What a user would write without tenorhouse, each in its quickest fair form."""

import datetime as dt

import numpy as np
import QuantLib as ql

from analytics.compiled import Floats
from analytics.curves import Curves
from analytics.rates.discounting import DiscountCurve
from tests import oracles


def each_curve(curves: Curves) -> list[tuple[Floats, Floats, float]]:
    """Tenors, spreads and recovery."""
    tenors = np.split(curves.tenor_years, curves.starts[1:-1])
    return list(zip(tenors, np.split(curves.spreads, curves.starts[1:-1]), curves.recovery))


def quantlib_hazards(curves: Curves, date: dt.date, discount: DiscountCurve) -> Floats:
    """QuantLib's ISDA bootstrap, NaN where it gives up.

    Curves with the same tenors and recovery share instruments and only change the quotes, which is
    quicker than building each afresh.
    """
    handle = oracles.quantlib_discount(date, discount.knots, discount.log_factors)
    built: dict[tuple[float, ...], tuple[list[ql.SimpleQuote], ql.PiecewiseFlatHazardRate]] = {}
    hazards = []
    for tenors, spreads, recovery in each_curve(curves):
        if (terms := (recovery, *tenors)) not in built:
            quotes = [ql.SimpleQuote(0.0) for _ in tenors]
            handles = [ql.QuoteHandle(quote) for quote in quotes]
            helpers = oracles.quantlib_helpers(date, tenors, handles, recovery, handle)
            built[terms] = quotes, oracles.quantlib_curve(helpers)
        quotes, curve = built[terms]
        for quote, spread in zip(quotes, spreads):
            quote.setValue(spread)
        try:
            hazards += [rate for _, rate in curve.nodes()[1:]]
        except RuntimeError:
            hazards += [np.nan] * len(tenors)
            del built[terms]
    return np.array(hazards)


def highs_bounds(curves: Curves, discount: DiscountCurve) -> Floats:
    """(2, quotes) sharp bounds by SciPy's HiGHS, without the presolve that only slows it here."""
    options = {"presolve": False}
    bounds = [oracles.survival_bounds(*curve, discount, options) for curve in each_curve(curves)]
    return np.hstack(bounds)


def numpy_crdf(curves: Curves, discount: DiscountCurve) -> Floats:
    """(3, quotes) A, B and C by Forte's recursion, a day at a time for all curves, in place."""
    count, quote_days = len(curves.recovery), np.floor(365 * curves.tenor_years + 0.5).astype(int)
    owner = np.repeat(np.arange(count), np.diff(curves.starts))
    first, last = curves.starts[:-1], curves.starts[1:] - 1
    spreads = curves.spreads / (1 - curves.recovery[owner])
    with np.errstate(all="ignore"):
        onward = np.append(np.diff(spreads) / np.diff(quote_days), 0.0)
    onward[last] = 0.0
    slope = np.where(spreads[first] > onward[first] * (quote_days[first] - 1), onward[first], 0.0)
    spread = spreads[first] - slope * quote_days[first]
    factors = discount(np.arange(quote_days.max() + 1) / 365)
    quoted_on = {day: np.flatnonzero(quote_days == day) for day in np.unique(quote_days).tolist()}

    a, b, paid, c = np.zeros(count), np.zeros(count), np.zeros(count), np.ones(count)
    result = np.empty((3, len(spreads)))
    for day, growth in enumerate((factors[1:] / factors[:-1]).tolist(), start=1):
        spread += slope
        c *= growth
        a += np.multiply(c, 1 / 365, out=paid)
        c += b
        c -= np.multiply(spread, a, out=b)
        if day in quoted_on:
            quotes, rows = quoted_on[day], owner[quoted_on[day]]
            result[:, quotes] = a[rows], b[rows], c[rows]
            slope[rows] = onward[quotes]
    return result
