"""Par spreads, quoted spreads and upfronts, converted by the ISDA standard model.

A maturity is a tenor such as `"5y"`, or a date on a quarterly 20th. An upfront is what the buyer
pays at cash settlement, clean, per unit notional.
"""

import datetime as dt
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from analytics.curves import BP, QUARTER, UPFRONT, MarketQuotes
from analytics.isda.conversion import to_contracts
from analytics.isda.schedule import STEP_IN_DAYS, days_to_maturity
from analytics.isda.upfront import Prices, curve_prices, flat_prices
from schemas.errors import InputError
from schemas.units import format_tenor, parse_date, parse_recovery, parse_tenor
from tenorhouse._curves.cds import CdsCurve
from tenorhouse._curves.quotes import Quotes, parse_quotes
from tenorhouse._curves.rates import Discount, as_discount_curve

__all__ = [
    "par_from_quoted",
    "par_from_upfronts",
    "quoted_from_par",
    "quoted_from_upfront",
    "standard_maturity",
    "upfront_from_par",
    "upfront_from_quoted",
]

Maturity = str | float | dt.date


def standard_maturity(date: str | dt.date, tenor: str | float) -> dt.date:
    """When a contract traded on `date` matures, by the roll rule then in force."""
    traded, quarters = parse_date(date), parse_tenor(tenor) / QUARTER
    if not quarters.is_integer():
        raise InputError(f"{tenor} is not a CDS tenor. Give whole quarters: 3m, 6m, 1y, ...")
    return traded + dt.timedelta(int(days_to_maturity(traded, int(quarters))))


def upfront_from_quoted(
    quoted_bp: float,
    coupon_bp: float,
    maturity: Maturity,
    date: str | dt.date,
    recovery: str | float = 0.4,
    discount: Discount = 0.0,
) -> float:
    """The upfront at a fixed coupon, from a quoted (conventional, flat-hazard) spread."""
    prices = _flat_price(quoted_bp, 0.0, maturity, date, recovery, discount)
    return prices.upfront(coupon_bp * BP).item()


def quoted_from_upfront(
    upfront: float,
    coupon_bp: float,
    maturity: Maturity,
    date: str | dt.date,
    recovery: str | float = 0.4,
    discount: Discount = 0.0,
) -> float:
    """The quoted spread in basis points, from the upfront at a fixed coupon."""
    return (
        _flat_price(coupon_bp, upfront, maturity, date, recovery, discount).par_spread.item() / BP
    )


def upfront_from_par(curve: CdsCurve, coupon_bp: float, maturity: Maturity) -> float:
    """The upfront at a fixed coupon, under the hazards of a whole curve of par spreads."""
    days = np.array([_days(curve.date, maturity)])
    prices = curve_prices(days, np.array([0]), curve._batch, curve.date, curve.discount)
    upfront = prices.upfront(coupon_bp * BP).item()
    if not math.isfinite(upfront):
        raise InputError(f"No hazard rates reprice {curve} up to {maturity}. See its `hazards`.")
    return upfront


def quoted_from_par(curve: CdsCurve, coupon_bp: float, maturity: Maturity) -> float:
    """The quoted spread in basis points that has the same upfront as the par curve gives."""
    upfront = upfront_from_par(curve, coupon_bp, maturity)
    terms = (maturity, curve.date, curve.recovery, curve.discount)
    return quoted_from_upfront(upfront, coupon_bp, *terms)


def par_from_upfronts(
    upfronts: Mapping[Any, float],
    coupon_bp: float,
    date: str | dt.date,
    recovery: str | float = 0.4,
    discount: Discount = 0.0,
) -> CdsCurve:
    """The curve of par spreads that gives these upfronts, by tenor, at a fixed coupon."""
    traded, quotes = parse_date(date), parse_quotes(upfronts, "")
    for tenor in quotes:
        _days(traded, tenor)
    terms = (parse_recovery(recovery), as_discount_curve(discount))
    unstated = np.full(len(quotes), np.nan)
    market = MarketQuotes(
        np.array([0, len(quotes)]),
        np.array([terms[0]]),
        np.rint(np.array(list(quotes)) / QUARTER).astype(np.int64),
        np.full(len(quotes), UPFRONT),
        unstated,
        np.full(len(quotes), coupon_bp * BP),
        np.array(list(quotes.values()), dtype=float),
        *[unstated] * 5,
    )
    spreads = dict(zip(quotes, to_contracts(market, traded, terms[1]).par_spread / BP))
    for tenor, spread in spreads.items():
        if math.isnan(spread):
            raise InputError(
                f"No hazard rate gives the {format_tenor(tenor)} upfront. "
                "Check it: upfronts are per unit notional, so 5 points is 0.05."
            )
    return CdsCurve(spreads, *terms, traded)


def par_from_quoted(
    quoted_bp: Quotes,
    coupon_bp: float,
    date: str | dt.date,
    recovery: str | float = 0.4,
    discount: Discount = 0.0,
) -> CdsCurve:
    """The curve of par spreads that has the same upfronts as these quoted spreads."""
    upfronts = {
        tenor: upfront_from_quoted(spread, coupon_bp, tenor, date, recovery, discount)
        for tenor, spread in parse_quotes(quoted_bp, "bp").items()
    }
    return par_from_upfronts(upfronts, coupon_bp, date, recovery, discount)


def _flat_price(
    coupon_bp: float,
    upfront: float,
    maturity: Maturity,
    date: str | dt.date,
    recovery: str | float,
    discount: Discount,
) -> Prices:
    traded = parse_date(date)
    days = np.array([_days(traded, maturity)])
    rates = as_discount_curve(discount)
    prices = flat_prices(days, coupon_bp * BP, upfront, parse_recovery(recovery), traded, rates)
    if np.isnan(prices.protection[0]):
        raise InputError(
            f"No flat hazard rate gives an upfront of {upfront:g} at {coupon_bp:g} bp. "
            "Check both: upfronts are per unit notional, so 5 points is 0.05."
        )
    return prices


def _days(date: dt.date, maturity: Maturity) -> int:
    if isinstance(maturity, dt.date) or (
        isinstance(maturity, str) and re.match(r"\d{4}-", maturity)
    ):
        end = parse_date(maturity, "maturity")
    else:
        end = standard_maturity(date, maturity)
    if end.day != 20 or end.month % 3 or (end - date).days <= STEP_IN_DAYS:
        raise InputError(
            f"A contract traded on {date} cannot mature on {end}. Give the 20th of March, June, "
            "September or December, after the step-in date."
        )
    return (end - date).days
