"""Slow, literal versions of the method. They share no code with the kernels."""

import datetime as dt
import itertools
import math

import numpy as np
import QuantLib as ql
from scipy.optimize import linprog

TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


def state_payoffs(tenors, spreads, recovery, discount):
    """A buyer's payoffs (contracts x states), each state's default quarter, and the annuities."""
    last = round(4 * max(tenors))
    z = discount(np.arange(last + 1) / 4)
    paid = np.r_[0, np.cumsum(z[1:]) / 4]
    quarter = np.r_[np.repeat(np.arange(1, last + 1), 2), last + 1]
    at_default = np.r_[np.c_[z[:-1], z[1:]].ravel(), 0]
    ends = np.rint(4 * np.asarray(tenors)).astype(int)[:, None]
    payoffs = (1 - recovery) * at_default * (quarter <= ends)
    payoffs -= np.asarray(spreads)[:, None] * paid[np.minimum(quarter - 1, ends)]
    return payoffs, quarter, paid[ends[:, 0]]


def sure_profit(tenors, spreads, recovery, discount):
    """The best worst-case value of a trade, solved as the primal."""
    payoffs, _, annuities = state_payoffs(tenors, spreads, recovery, discount)
    result = linprog(
        np.r_[np.zeros(len(tenors)), -1],
        A_ub=np.c_[-payoffs.T, np.ones(payoffs.shape[1])],
        b_ub=np.zeros(payoffs.shape[1]),
        bounds=[(-1 / a, 1 / a) for a in annuities] + [(None, None)],
        options=TIGHT,
    )
    return -result.fun


def survival_bounds(tenors, spreads, recovery, discount, options=TIGHT):
    """(2, tenors) least and greatest survival; NaN where HiGHS finds no answer."""
    payoffs, quarter, _ = state_payoffs(tenors, spreads, recovery, discount)
    rows, targets = np.vstack([payoffs, np.ones(len(quarter))]), np.r_[np.zeros(len(tenors)), 1]
    bounds = np.full((2, len(tenors)), np.nan)
    for (side, sign), (i, tenor) in itertools.product(enumerate((1, -1)), enumerate(tenors)):
        result = linprog(sign * (quarter > 4 * tenor), A_eq=rows, b_eq=targets, options=options)
        if result.success:
            bounds[side, i] = sign * result.fun
    return bounds


def discount_bounds(years, rates, floor):
    """(2, years) by a programme in the discount factors themselves; NaN if none fits."""
    last = int(max(years))
    swaps = np.array([rate * (np.arange(last) < year) for year, rate in zip(years, rates)])
    picks = np.eye(last)[np.asarray(years, dtype=int) - 1]
    falls = np.eye(last) - math.exp(-floor) * np.eye(last, k=-1)
    limits = np.r_[math.exp(-floor), np.zeros(last - 1)]
    bounds = np.full((2, len(years)), np.nan)
    for (side, sign), (i, pick) in itertools.product(enumerate((1, -1)), enumerate(picks)):
        result = linprog(
            sign * pick, falls, limits, swaps + picks, np.ones(len(years)), options=TIGHT
        )
        if result.success:
            bounds[side, i] = sign * result.fun
    return bounds


def clean_upfront(date, maturity, coupon, recovery, discount, knot_dates, hazards):
    """The ISDA model by Gauss-Legendre quadrature within each half day."""
    day = dt.timedelta(days=1)

    def t(when):
        return (when - date).days / 365

    def weekday(when):
        return when + day * {5: 2, 6: 1}.get(when.weekday(), 0)

    knots = np.r_[0, [t(knot) for knot in knot_dates]]
    cumulative = np.r_[0, np.cumsum(np.diff(knots) * hazards)]

    def integral(start, end, amount):
        edges = np.linspace(start, end, round((end - start) * 365 * 4) + 1)
        nodes, weights = np.polynomial.legendre.leggauss(6)
        half = np.diff(edges)[:, None] / 2
        u = edges[:-1, None] + half * (nodes + 1)
        density = np.asarray(hazards)[np.searchsorted(knots, u) - 1] * survival(u)
        return (half * weights * amount(u) * discount(u) * density).sum()

    def survival(u):
        return np.exp(-np.interp(u, knots, cumulative))

    years = range(date.year - 1, maturity.year + 1)
    twentieths = [dt.date(year, month, 20) for year in years for month in (3, 6, 9, 12)]
    starts = [weekday(when) for when in twentieths if when < maturity]
    starts = starts[max(i for i, start in enumerate(starts) if start <= date + day) :]
    premiums = 0.0
    for a, b, pay in zip(starts, [*starts[1:], maturity + day], [*starts[1:], weekday(maturity)]):
        premiums += (b - a).days / 360 * discount(t(pay)) * survival(t(b - day))
        owed_from = t(a - day) - 0.5 / 365
        accrual = integral(max(t(a - day), 0), t(b - day), lambda u, zero=owed_from: u - zero)
        premiums += accrual * 365 / 360
    protection = (1 - recovery) * integral(0, t(maturity), np.ones_like)
    settlement = date
    for _ in range(3):
        settlement = weekday(settlement + day)
    rebate = coupon * (date + day - starts[0]).days / 360
    return (protection - coupon * premiums) / discount(t(settlement)) + rebate


def quantlib_discount(date, knots, log_factors):
    """A QuantLib curve on the same knots, to the nearest day. Sets the evaluation date."""
    today = ql.Settings.instance().evaluationDate = ql.Date(date.day, date.month, date.year)
    dates = [today + round(365 * knot) for knot in knots]
    curve = ql.DiscountCurve(dates, np.exp(log_factors).tolist(), ql.Actual365Fixed())
    curve.enableExtrapolation()
    return ql.YieldTermStructureHandle(curve)


def quantlib_helpers(date, tenors, quotes, recovery, discount):
    """QuantLib's ISDA instruments for spreads given as numbers or quote handles."""
    rule = ql.DateGeneration.CDS2015 if date >= dt.date(2015, 12, 20) else ql.DateGeneration.CDS
    return [
        ql.SpreadCdsHelper(
            quote,
            ql.Period(round(12 * tenor), ql.Months),
            0,
            ql.WeekendsOnly(),
            ql.Quarterly,
            ql.Following,
            rule,
            ql.Actual360(),
            recovery,
            discount,
            True,
            True,
            ql.Date(),
            ql.Actual360(True),
            True,
            ql.CreditDefaultSwap.ISDA,
        )
        for tenor, quote in zip(tenors, quotes)
    ]


def quantlib_curve(helpers):
    today = ql.Settings.instance().evaluationDate
    return ql.PiecewiseFlatHazardRate(today, helpers, ql.Actual365Fixed())
