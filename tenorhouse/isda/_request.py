"""What was asked of one contract, checked and looked up. Every fault is reported at once."""

import datetime as dt
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any, NamedTuple, TypeVar

from analytics.curves import BP
from analytics.isda.screen import Screens
from schemas.columns import UNSTATED
from schemas.errors import Faults, InputError
from schemas.units import parse_coupon_bp, parse_interest_rate, parse_recovery
from tenorhouse._curves.rates import Discount
from tenorhouse._house.read_only import ReadOnlyWarehouse
from tenorhouse.isda import _terms as terms
from tenorhouse.isda._market import Market, screen, stored_market, typed_market
from tenorhouse.isda._rate_file import USUAL_CURRENCY, RateFile
from tenorhouse.isda._rates import Rates, given_rates
from tenorhouse.isda._stored import RATES_CURE, Markets, own_rates

_Parsed = TypeVar("_Parsed")
_LONG_DAYS = 10_957


class Priced(NamedTuple):
    date: dt.date
    days: int
    coupon_bp: float
    notional: float
    currency: str
    entity: str | None
    market: Market
    rates: Rates
    screen: Screens
    warnings: list[str]


class Request(NamedTuple):
    """As typed."""

    maturity: terms.Maturity | None
    coupon: str | float | None
    date: str | dt.date | None
    markets: Mapping[str, Any]
    """By the name of its option, each way of giving the market."""
    tier: str | None
    doc_clause: str | None
    recovery: str | float | None
    notional: str | float
    currency: str | None
    discount: Discount | RateFile | None
    house: ReadOnlyWarehouse | None


class _Checks(Faults):
    def attempt(self, parse: Callable[..., _Parsed], *values: object) -> _Parsed | None:
        """None if it fails, or if a value is missing: not given, or at fault already."""
        if all(value is not None for value in values):
            with self.noting():
                return parse(*values)
        return None


def price(request: Request) -> Priced:
    faults = _Checks()
    if request.maturity is None or request.coupon is None:
        faults.append("A contract needs both, like --maturity 5y --coupon 100bp.")
    date = faults.attempt(terms.trade_date, request.date)
    faults.attempt(terms.parse_maturity, request.maturity)
    coupon_bp = faults.attempt(parse_coupon_bp, request.coupon)
    notional = faults.attempt(terms.parse_notional, request.notional)
    recovery = faults.attempt(parse_recovery, request.recovery)
    if recovery is None and request.recovery is not None:
        recovery = 0.0  # It is at fault, and this stand-in rules out no quote.
    currency = faults.attempt(terms.parse_currency, request.currency)
    if isinstance(request.discount, str | float):
        faults.attempt(parse_interest_rate, request.discount)

    market, entity = None, None
    given = {option: value for option, value in request.markets.items() if value is not None}
    if len(given) != 1:
        faults.append(
            f"{' and '.join(given) + ' each give' if given else 'Nothing gives'} the market. "
            f"Give one of {', '.join(request.markets)}."
        )
    elif "--entity" not in given:
        with faults.noting():
            market = typed_market(*given.popitem(), recovery)
    if "--entity" not in given and (request.tier or request.doc_clause):
        faults.append("--tier and --doc-clause choose among stored curves. Add --entity.")

    # A date that cannot be read must not be replaced by a default, whose faults would mislead.
    is_dated, rates = bool(date) or request.date is None, None
    with ExitStack() as stack, faults.noting():
        markets, series = None, None
        if "--entity" in given or request.discount is None:
            markets = stack.enter_context(_markets(request, recovery, "--entity" in given))
        if markets and "--entity" in given:
            series = markets.series(
                given["--entity"], request.tier, currency, request.doc_clause, date
            )
            date, entity = date or markets.dates(series)[-1], series.entity
            currency = None if series.currency == UNSTATED else series.currency
        if isinstance(request.discount, RateFile):
            currency, date = request.discount._defaults(currency, date)
        date = date or dt.date.today()
        currency = series.currency if series else currency or USUAL_CURRENCY
        if is_dated and markets:
            rates = markets.rates(date, currency)
            market = stored_market(markets, series, date, recovery) if series else market
        elif request.discount is not None:
            rates = own_rates(request.discount, date, currency)

    if "--entity" not in given:
        date = date or dt.date.today()
    days, found = (
        faults.attempt(terms.maturity_days, date if is_dated else None, request.maturity),
        None,
    )
    if market and coupon_bp is not None and (days or market.curve is None):
        # Stand-ins for what is at fault, so that an impossible quote is reported in the same round.
        day = date or dt.date.today()
        setting = (days or _LONG_DAYS, coupon_bp * BP, rates or given_rates(0, day, UNSTATED))
        found = faults.attempt(screen, market, day, *setting, currency or USUAL_CURRENCY)
    faults.refuse()
    assert (
        date
        and days
        and coupon_bp is not None
        and notional
        and currency
        and market
        and rates
        and found
    )
    return Priced(date, days, coupon_bp, notional, currency, entity, market, rates, *found)


def _markets(request: Request, recovery: float | None, for_entity: bool) -> Markets:
    house = request.house
    if house is None and for_entity:
        raise InputError("An entity's curve is in a warehouse. Give it as `house`.")
    if house is None or not (for_entity or house.path.exists()):
        absent = f", and no warehouse at {house.path}" if house else ""
        raise InputError(f"There are no rates to discount on{absent}. {RATES_CURE}")
    return Markets(house.path, recovery, request.discount)
