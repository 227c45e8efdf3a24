"""A warehouse's curves and rates, as a screen takes them."""

import datetime as dt
from pathlib import Path

from schemas.errors import InputError
from tasks.compute.rates import Discounting, rate_quotes
from tenorhouse._curves.rates import Discount
from tenorhouse._house.lookup import Snapshot
from tenorhouse.isda._rate_file import RateFile
from tenorhouse.isda._rates import Rates, given_rates, quoted_rates

RATES_CURE = "Give --flat-rate 3%, or a --swap, --ois or --zero file."


def own_rates(discount: Discount | RateFile, date: dt.date, currency: str) -> Rates:
    if isinstance(discount, RateFile):
        return discount._rates(date, currency)
    return given_rates(discount, date, currency)


class Markets(Snapshot):
    """Converts fixed-coupon quotes on the rates that will price them, so that each is repriced."""

    def __init__(
        self, root: Path, recovery: float | None, discount: Discount | RateFile | None
    ) -> None:
        super().__init__(root, recovery)
        self._discount = discount
        self._latest: dict[tuple[dt.date, str], Rates] = {}

    def __enter__(self) -> "Markets":
        return self

    def rates(self, date: dt.date, currency: str) -> Rates:
        """Those given; else the quotes that the pipeline would take, on their real dates."""
        if (date, currency) not in self._latest:
            self._latest = {(date, currency): self._rates(date, currency)}
        return self._latest[date, currency]

    def discounting(self, date: dt.date, currency: str) -> Discounting | None:
        try:
            rates = self.rates(date, currency)
        except InputError:
            return None
        return Discounting(rates.curves.base, rates.source, rates.date)

    def _rates(self, date: dt.date, currency: str) -> Rates:
        if self._discount is not None:
            return own_rates(self._discount, date, currency)
        if source := self.rate_source(date, currency):
            is_act_360 = self.settings.ois_scale(currency) > 1
            quotes = rate_quotes(source)
            return quoted_rates(
                source.kind, quotes, source.date, date, currency, is_act_360, "stored"
            )
        if self.settings.flat_rate is not None:
            return given_rates(f"{100 * self.settings.flat_rate}%", date, currency)
        raise InputError(f"The warehouse has no {currency} rates for {date}. {RATES_CURE}")
