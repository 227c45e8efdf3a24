"""Par spreads, quoted spreads and upfronts, converted by the ISDA standard model."""

import datetime as dt
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from analytics.curves import BP, UPFRONT, one_quoted_curve
from analytics.isda.conversion import to_contracts
from analytics.isda.upfront import Prices, curve_prices, flat_prices
from schemas.columns import UNSTATED
from schemas.errors import InputError
from schemas.units import format_tenor, parse_date, parse_recovery
from tenorhouse._curves.cds import CdsCurve
from tenorhouse._curves.quotes import Quotes, parse_quotes
from tenorhouse._curves.rates import Discount, as_discount_curve
from tenorhouse.isda._terms import Maturity, maturity_days


def upfront_from_quoted(
    quoted_bp: float,
    coupon_bp: float,
    maturity: Maturity,
    date: str | dt.date,
    recovery: str | float = 0.4,
    discount: Discount = 0.0,
    currency: str = UNSTATED,
) -> float:
    """The upfront at a fixed coupon, from a quoted (conventional, flat-hazard) spread."""
    prices = _flat_price(quoted_bp, 0.0, maturity, date, recovery, discount, currency)
    return prices.upfront(coupon_bp * BP).item()


def quoted_from_upfront(
    upfront: float,
    coupon_bp: float,
    maturity: Maturity,
    date: str | dt.date,
    recovery: str | float = 0.4,
    discount: Discount = 0.0,
    currency: str = UNSTATED,
) -> float:
    """The quoted spread in basis points, from the upfront at a fixed coupon."""
    prices = _flat_price(coupon_bp, upfront, maturity, date, recovery, discount, currency)
    return prices.par_spread.item() / BP


def upfront_from_par(curve: CdsCurve, coupon_bp: float, maturity: Maturity) -> float:
    """The upfront at a fixed coupon, under the hazards of a whole curve of par spreads."""
    days = np.array([maturity_days(curve.date, maturity)])
    prices = curve_prices(
        days, np.array([0]), curve._batch, curve.date, curve.discount, curve.currency
    )
    upfront = prices.upfront(coupon_bp * BP).item()
    if not math.isfinite(upfront):
        raise InputError(f"No hazard rates reprice {curve} up to {maturity}. See its `hazards`.")
    return upfront


def quoted_from_par(curve: CdsCurve, coupon_bp: float, maturity: Maturity) -> float:
    """The quoted spread in basis points that has the same upfront as the par curve gives."""
    upfront = upfront_from_par(curve, coupon_bp, maturity)
    terms = (maturity, curve.date, curve.recovery, curve.discount, curve.currency)
    return quoted_from_upfront(upfront, coupon_bp, *terms)


def par_from_upfronts(
    upfronts: Mapping[Any, float],
    coupon_bp: float,
    date: str | dt.date,
    recovery: str | float = 0.4,
    discount: Discount = 0.0,
    currency: str = UNSTATED,
) -> CdsCurve:
    """The curve of par spreads that gives these upfronts, by tenor, at a fixed coupon."""
    traded, quotes = parse_date(date), parse_quotes(upfronts, "")
    for tenor in quotes:
        maturity_days(traded, tenor)
    terms = (parse_recovery(recovery), as_discount_curve(discount))
    market = one_quoted_curve(
        list(quotes), terms[0], style=UPFRONT, upfront=list(quotes.values()), coupon=coupon_bp * BP
    )
    spreads = dict(
        zip(quotes, to_contracts(market, traded, terms[1], currency.upper()).par_spread / BP)
    )
    for tenor, spread in spreads.items():
        if math.isnan(spread):
            raise InputError(
                f"No hazard rate gives the {format_tenor(tenor)} upfront. "
                "Check it: upfronts are per unit notional, so 5 points is 0.05."
            )
    return CdsCurve(spreads, *terms, traded, currency=currency)


def par_from_quoted(
    quoted_bp: Quotes,
    coupon_bp: float,
    date: str | dt.date,
    recovery: str | float = 0.4,
    discount: Discount = 0.0,
    currency: str = UNSTATED,
) -> CdsCurve:
    """The curve of par spreads that has the same upfronts as these quoted spreads."""
    upfronts = {
        tenor: upfront_from_quoted(spread, coupon_bp, tenor, date, recovery, discount, currency)
        for tenor, spread in parse_quotes(quoted_bp, "bp").items()
    }
    return par_from_upfronts(upfronts, coupon_bp, date, recovery, discount, currency)


def _flat_price(
    coupon_bp: float,
    upfront: float,
    maturity: Maturity,
    date: str | dt.date,
    recovery: str | float,
    discount: Discount,
    currency: str,
) -> Prices:
    traded = parse_date(date)
    days = np.array([maturity_days(traded, maturity)])
    rates = as_discount_curve(discount)
    prices = flat_prices(
        days, coupon_bp * BP, upfront, parse_recovery(recovery), traded, rates, currency.upper()
    )
    if np.isnan(prices.protection[0]):
        raise InputError(
            f"No flat hazard rate gives an upfront of {upfront:g} at {coupon_bp:g} bp. "
            "Check both: upfronts are per unit notional, so 5 points is 0.05."
        )
    return prices
