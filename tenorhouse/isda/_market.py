"""The market that one contract is priced on: a typed quote, typed par spreads or a stored curve."""

import datetime as dt
import math
from typing import NamedTuple

import numpy as np

from analytics.curves import BP, NO_HAZARD, Curves, one_curve
from analytics.isda.hazards import bootstrap_hazards
from analytics.isda.schedule import STEP_IN_DAYS
from analytics.isda.screen import Screens, curve_screens, flat_screens
from analytics.isda.upfront import flat_prices
from schemas.errors import InputError
from schemas.limits import SPREAD_BP
from schemas.units import format_tenor
from tenorhouse._curves.quotes import Quotes, parse_spreads
from tenorhouse._house.lookup import SERIES_IS, Series
from tenorhouse.isda._rates import Rates
from tenorhouse.isda._stored import Markets
from tenorhouse.isda._terms import parse_number

USUAL_RECOVERY = 0.4
_DAILY_HAZARD = 365.0


class Market(NamedTuple):
    """One of a quoted spread, an upfront and a par curve. Numbers are decimals."""

    description: str
    recovery: float
    recovery_source: str
    spread: float = math.nan
    upfront: float = math.nan
    curve: Curves | None = None
    warnings: tuple[str, ...] = ()


def typed_market(option: str, value: Quotes | float, recovery: float | None) -> Market:
    held = (USUAL_RECOVERY, "assumed") if recovery is None else (recovery, "as given")
    if option == "--quotes":
        spreads = parse_spreads(value)  # type: ignore[arg-type]
        curve = one_curve(list(spreads), np.array(list(spreads.values())) * BP, held[0])
        return Market("the par spreads given", *held, curve=curve)
    if option == "--quoted-spread":
        spread_bp = SPREAD_BP.check(parse_number(str(value), option, "bp"), "The quoted spread")
        return Market("the quoted spread given, on one flat hazard", *held, spread=spread_bp * BP)
    number = parse_number(str(value), option, "%")
    points = 100 - number if option == "--price" else number
    return Market(f"the {option[2:]} given, on one flat hazard", *held, upfront=points / 100)


def stored_market(
    markets: Markets, series: Series, date: dt.date, recovery: float | None
) -> Market:
    curve, key = markets.curve(series, date), f"WHERE {SERIES_IS} AND date = ?"
    ((stale_days, is_quoted, synthetic),) = markets.connection.execute(
        f"SELECT (SELECT stale_days FROM stale_curves {key}), "
        f"(SELECT count(recovery) > 0 FROM cds_quotes {key}), synthetic FROM warehouse_info",
        [*series, date] * 2,
    ).fetchall()
    source = "quoted with the curve" if is_quoted else "assumed"
    if markets.settings.override_recovery is not None:
        source = "the warehouse's --override-recovery" if recovery is None else "as given"
    warnings = {
        f"The curve is stale: it has not moved for {stale_days} quote date(s).": stale_days,
        "A quote that no hazard rate fits is left out.": curve._market.unconverted.any(),
    }
    return Market(
        f"the stored{' synthetic' * bool(synthetic)} curve of {series}, as par spreads",
        curve.recovery,
        source,
        curve=curve._batch,
        warnings=tuple(text for text, applies in warnings.items() if applies),
    )


def screen(
    market: Market, date: dt.date, days: int, coupon: float, rates: Rates, currency: str
) -> tuple[Screens, list[str]]:
    """One contract's figures and the warnings that go with them, or the reason there are none."""
    maturity, setting = np.array([days]), (date, rates.curves, currency)
    if market.curve is not None:
        warnings = _check_curve(market.curve, date, days, rates, currency)
        return curve_screens(maturity, coupon, np.array([0]), market.curve, *setting), warnings
    found = flat_screens(maturity, coupon, market.spread, market.upfront, market.recovery, *setting)
    if np.isfinite(found.clean_upfront[0]):
        return found, []
    if math.isnan(market.upfront):
        raise InputError(
            f"No hazard rate gives a spread of {market.spread / BP:,.10g} bp at a recovery of "
            f"{100 * market.recovery:g}%. Check that it is in basis points."
        )
    spreads = np.array([0.0, _DAILY_HAZARD * (1 - market.recovery)])
    ends = flat_prices(
        maturity.repeat(2), spreads, 0.0, market.recovery, date, rates.curves.base, currency
    )
    low, high = 100 * ends.upfront(coupon)
    cure = (
        f"With no risk of default it would be about {low:.2f}. Check it, and --coupon."
        if market.upfront < 0
        else f"At a recovery of {100 * market.recovery:g}% the most is about {high:.2f}. Check it, "
        "or give a lower --recovery."
    )
    points = 100 * market.upfront
    raise InputError(
        f"No spread gives an upfront of {points:.10g} points (a price of {100 - points:.10g}). "
        + cure
    )


def _check_curve(curve: Curves, date: dt.date, days: int, rates: Rates, currency: str) -> list[str]:
    knots, hazards, _ = bootstrap_hazards(curve, date, rates.curves.base, currency)
    is_used = (knots > STEP_IN_DAYS) & (np.r_[0, knots[:-1]] < max(days, STEP_IN_DAYS + 1))
    if not is_used.any():
        raise InputError(
            "Every par spread is for a contract that has matured. Give a longer tenor."
        )
    if len(unsolved := curve.tenor_years[is_used & np.isnan(hazards)]):
        raise InputError(
            f"No hazard rate reprices the {format_tenor(unsolved[0])} par spread after the shorter "
            "ones. Check it, or give a lower --recovery."
        )
    warnings = [
        f"The hazard rate up to {format_tenor(tenor)} is negative: the par spreads fall too fast."
        for tenor in curve.tenor_years[is_used & (hazards < -NO_HAZARD)]
    ]
    if days > knots[-1]:
        last = format_tenor(curve.tenor_years[-1])
        warnings.append(f"The last par spread is for {last}. Its hazard rate is extrapolated.")
    return warnings
