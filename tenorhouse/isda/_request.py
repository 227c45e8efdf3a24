"""What was asked of one contract, checked and looked up. Every fault is reported at once."""

import datetime as dt
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from analytics.curves import BP
from analytics.isda.screen import Screens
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


def price(request: Request) -> Priced:
    pricing = _Pricing(request)
    with pricing.faults.noting():
        pricing.look_up()
    return pricing.finish()


class _Pricing:
    """What is known so far. A value is None if it was not given, or is at fault."""

    def __init__(self, request: Request) -> None:
        self.request, self.faults = request, Faults()
        if request.maturity is None or request.coupon is None:
            self.faults.append(terms.BOTH_TERMS)
        self.date = self._attempt(terms.trade_date, request.date)
        self._attempt(terms.parse_maturity, request.maturity)
        self.coupon_bp = self._attempt(parse_coupon_bp, request.coupon)
        self.notional = self._attempt(terms.parse_notional, request.notional)
        self.currency = self._attempt(terms.parse_currency, request.currency)
        self.recovery = self._attempt(parse_recovery, request.recovery)
        if self.recovery is None and request.recovery is not None:
            self.recovery = 0.0  # A stand-in that rules out no quote.
        if isinstance(request.discount, str | float):
            self._attempt(parse_interest_rate, request.discount)
        # A default in place of an unreadable date would bring faults of its own, which mislead.
        self.can_date = bool(self.date) or request.date is None
        self.entity: str | None = request.markets["--entity"]
        self.market = self._typed_market()
        self.rates: Rates | None = None

    def look_up(self) -> None:
        """The rates and any stored curve, which may also supply the date and the currency."""
        request = self.request
        if self.entity is not None:
            with self._warehouse() as markets:
                keys = (request.tier, self.currency, request.doc_clause)
                series = markets.series(self.entity, *keys, self.date)
                self.entity, self.currency = series.entity, series.currency
                if self.can_date:
                    self.date = self.date or markets.dates(series)[-1]
                    self.rates = markets.rates(self.date, series.currency)
                    self.market = stored_market(markets, series, self.date, self.recovery)
            return
        if isinstance(request.discount, RateFile):
            self.currency, self.date = request.discount._defaults(self.currency, self.date)
        self.date, self.currency = self.date or dt.date.today(), self.currency or USUAL_CURRENCY
        if request.discount is not None:
            self.rates = own_rates(request.discount, self.date, self.currency)
            return
        with self._warehouse() as markets:
            self.rates = markets.rates(self.date, self.currency) if self.can_date else None

    def finish(self) -> Priced:
        date, currency = self.date or dt.date.today(), self.currency or USUAL_CURRENCY
        market, coupon_bp, days, found = self.market, self.coupon_bp, None, None
        if self.date and self.can_date:
            days = self._attempt(terms.maturity_days, date, self.request.maturity)
        # With stand-ins for what is at fault, an impossible quote is reported in the same round.
        rates = self.rates or given_rates(0, date, currency)
        if market and coupon_bp is not None and (days or market.curve is None):
            contract = (date, days or _LONG_DAYS, coupon_bp * BP)
            found = self._attempt(screen, market, *contract, rates, currency)
        self.faults.refuse()
        assert days and coupon_bp is not None and self.notional and market and found
        held = (coupon_bp, self.notional, currency, self.entity)
        return Priced(date, days, *held, market, rates, *found)

    def _attempt(self, parse: Callable[..., _Parsed], *values: object) -> _Parsed | None:
        if all(value is not None for value in values):
            with self.faults.noting():
                return parse(*values)
        return None

    def _typed_market(self) -> Market | None:
        request = self.request
        given = {option: value for option, value in request.markets.items() if value is not None}
        if self.entity is None and (request.tier or request.doc_clause):
            self.faults.append("--tier and --doc-clause choose among stored curves. Add --entity.")
        if len(given) != 1:
            self.faults.append(
                f"{' and '.join(given) + ' each give' if given else 'Nothing gives'} the market. "
                f"Give one of {', '.join(request.markets)}."
            )
        elif self.entity is None:
            with self.faults.noting():
                return typed_market(*given.popitem(), self.recovery)
        return None

    def _warehouse(self) -> Markets:
        house = self.request.house
        if house is None and self.entity is not None:
            raise InputError("An entity's curve is in a warehouse. Give it as `house`.")
        if house is None or (self.entity is None and not house.path.exists()):
            absent = f", and no warehouse at {house.path}" if house else ""
            raise InputError(f"There are no rates to discount on{absent}. {RATES_CURE}")
        return Markets(house.path, self.recovery, self.request.discount)
