"""One standard contract, priced as a dealer's screen shows it."""

import datetime as dt
import math
from typing import Any

import numpy as np
import polars as pl

from analytics.compiled import Floats
from analytics.curves import BP
from analytics.isda import screen
from analytics.isda.legs import DAYS_PER_YEAR
from analytics.isda.schedule import STEP_IN_DAYS, premium_periods, premium_schedule
from schemas.errors import InputError
from schemas.units import format_tenor, parse_date, parse_recovery
from tenorhouse._curves.quotes import Quotes
from tenorhouse._curves.rates import Discount
from tenorhouse._house.read_only import ReadOnlyWarehouse
from tenorhouse.isda import _request, _ticket
from tenorhouse.isda._rate_file import RateFile
from tenorhouse.isda._terms import Maturity


class Contract:
    """Such as `Contract("5y", 100, "2014-04-15", quoted_spread_bp=250, discount="2%")`. Print it.

    The market is one of a quoted spread, points upfront, a price, par `quotes` and an `entity`
    stored in `house`. The rates are `discount`, else the warehouse's. A positive notional buys
    protection. The holder pays a positive `cash_amount`, and gains a positive `cs01`.
    """

    def __init__(
        self,
        maturity: Maturity | None,
        coupon_bp: float | str | None,
        date: str | dt.date | None = None,
        *,
        quoted_spread_bp: float | str | None = None,
        points_upfront: float | str | None = None,
        price: float | str | None = None,
        quotes: Quotes | None = None,
        entity: str | None = None,
        tier: str | None = None,
        doc_clause: str | None = None,
        recovery: str | float | None = None,
        notional: float | str = 10_000_000,
        currency: str | None = None,
        discount: Discount | RateFile | None = None,
        house: ReadOnlyWarehouse | None = None,
    ) -> None:
        markets = {
            "--quoted-spread": quoted_spread_bp,
            "--upfront": points_upfront,
            "--price": price,
            "--quotes": quotes,
            "--entity": entity,
        }
        more = (tier, doc_clause, recovery, notional, currency, discount, house)
        self._priced = priced = _request.price(
            _request.Request(maturity, coupon_bp, date, markets, *more)
        )
        self._setting = (priced.date, priced.rates.curves.base, priced.currency)
        self.entity, self.currency, self.notional = priced.entity, priced.currency, priced.notional
        self.date, self.maturity = priced.date, self._day(priced.days)
        self.coupon_bp, self.recovery = priced.coupon_bp, priced.market.recovery
        self.step_in_date = self._day(STEP_IN_DAYS)
        schedule = premium_schedule(priced.date, priced.days, priced.currency)
        self.settlement_date = self._day(schedule.settlement)

        unit = priced.screen
        self.quoted_spread_bp = _known(unit.quoted_spread / BP)
        """None where a par curve gives an upfront that no flat hazard does."""
        self.points_upfront = 100 * unit.clean_upfront.item()
        self.price = 100 - self.points_upfront
        self.clean_upfront = self.notional * unit.clean_upfront.item()
        self.accrued_days: int = unit.accrued_days.item()
        self.accrued = self.notional * unit.accrued.item()
        self.cash_amount = self.notional * unit.cash_amount.item()
        self.cs01 = _known(self.notional * unit.cs01)
        self.ir01 = _known(self.notional * unit.ir01)
        self.recovery01 = _known(self.notional * unit.recovery01)
        """Each risk is None if no hazard fits the market once it is moved."""
        self.default_exposure = self.notional * unit.default_exposure.item()

    def __repr__(self) -> str:
        return f"<Contract: {_ticket.headline(self.to_dict())}; {self.points_upfront:.4f} points>"

    def __str__(self) -> str:
        return _ticket.text(self.to_dict())

    def _repr_html_(self) -> str:
        return _ticket.html(self.to_dict())

    @property
    def cs01_by_tenor(self) -> dict[str, float | None] | None:
        """What a rise of 1 bp in each par spread alone adds. None with no par curve."""
        if (curve := self._priced.market.curve) is None:
            return None
        risks = screen.cs01_by_tenor(self._priced.days, self.coupon_bp * BP, curve, *self._setting)
        return dict(zip(map(format_tenor, curve.tenor_years), map(_known, self.notional * risks)))

    @property
    def coupons(self) -> pl.DataFrame:
        """The premiums if there is no default. The first is paid in full."""
        starts, ends, paid = premium_periods(self.date, self._priced.days, self.currency)
        return pl.DataFrame(
            {
                "accrual_start": list(map(self._day, starts)),
                "days": ends - starts,
                "amount": self.notional * self.coupon_bp * (ends - starts) / 360e4,
                "payment_date": list(map(self._day, paid)),
            }
        )

    @property
    def warnings(self) -> list[str]:
        """What a reader of the figures should know."""
        priced = self._priced
        warnings = [*priced.market.warnings, *priced.warnings, *priced.rates.warnings]
        if priced.days / DAYS_PER_YEAR > priced.rates.last_years:
            ends = self._day(round(priced.rates.last_years * DAYS_PER_YEAR))
            warnings.append(f"The rates stop at {ends}. Their last forward rate is extrapolated.")
        if self.maturity.day != 20 or self.maturity.month % 3:
            warnings.append("The maturity is not a quarterly 20th, so the last period is short.")
        return warnings

    def payoff(
        self, default_date: str | dt.date | None = None, recovery: str | float | None = None
    ) -> float:
        """What the holder makes in all, valued at settlement, on a default that day or on none."""
        day = math.inf
        if default_date is not None:
            day = (parse_date(default_date, "The default date") - self.date).days
        if day < STEP_IN_DAYS:
            raise InputError(
                f"The model covers defaults from {self.step_in_date}. Give a later one."
            )
        recovered = self.recovery if recovery is None else parse_recovery(recovery)
        terms = (self._priced.days, self.coupon_bp * BP, self.points_upfront / 100, recovered)
        return self.notional * screen.payoff(day - 0.5, *terms, *self._setting).item()

    def to_dict(self) -> dict[str, Any]:
        """The whole ticket, as `price --format json` prints it."""
        market, rates = self._priced.market, self._priced.rates
        return {name: value for name, value in vars(self).items() if name[0] != "_"} | {
            "cs01_by_tenor": self.cs01_by_tenor,
            "coupons": self.coupons.to_dicts(),
            "market": market.description,
            "recovery_source": market.recovery_source,
            "rates": rates.description,
            "discount_source": rates.source,
            "discount_date": rates.date,
            "warnings": self.warnings,
        }

    def _day(self, days: int | np.integer) -> dt.date:
        return self._priced.date + dt.timedelta(int(days))


def _known(value: Floats) -> float | None:
    return value.item() if np.isfinite(value).all() else None
