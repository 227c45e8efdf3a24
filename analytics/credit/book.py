"""Curves as the contracts that a desk could deal in, with their two sides."""

import datetime as dt
from typing import NamedTuple

import numpy as np

from analytics.compiled import Flags, Floats, Integers
from analytics.curves import PAR, MarketQuotes
from analytics.isda.conversion import Contracts, quoted_to_upfront
from analytics.rates.discounting import DiscountCurve


class Book(NamedTuple):
    """Curves as contracts, laid out like `Curves`. A side that is not quoted is NaN."""

    starts: Integers
    recovery: Floats
    quarters: Integers
    coupon: Floats
    upfront: Floats
    par_spread: Floats
    bid_coupon: Floats
    bid_upfront: Floats
    ask_coupon: Floats
    ask_upfront: Floats

    def only(self, quotes: Integers | Flags) -> "Book":
        """Some contracts of a book of one curve."""
        columns = [column[quotes] for column in self[2:]]
        return Book._make((np.array([0, len(columns[0])]), self.recovery, *columns))


def to_book(
    quotes: MarketQuotes,
    contracts: Contracts,
    date: dt.date,
    discount: DiscountCurve,
    currency: str | None = None,
    wanted: Flags | None = None,
) -> Book:
    """The sides of a par spread are coupons. Those of any other quote are upfronts.

    Quoted spreads' sides take time to convert, so that is done only for the curves `wanted`.
    """
    is_par, sides = quotes.style == PAR, []
    for spread, given in ((quotes.bid, quotes.upfront_bid), (quotes.ask, quotes.upfront_ask)):
        upfront = np.where(is_par, 0.0, given)
        quoted = np.flatnonzero(np.isnan(upfront) & ~np.isnan(spread))
        curve = np.searchsorted(quotes.starts, quoted, "right") - 1
        if wanted is not None:
            quoted, curve = quoted[wanted[curve]], curve[wanted[curve]]
        if len(quoted):
            assumed = quotes.assumed_recovery[quoted]
            recovery = np.where(np.isnan(assumed), quotes.recovery[curve], assumed)
            terms = (quotes.quarters[quoted], spread[quoted], contracts.coupon[quoted], recovery)
            upfront[quoted] = quoted_to_upfront(*terms, date, discount, currency)
        sides += [np.where(is_par, spread, contracts.coupon), upfront]
    # Copies, since a read-only or strided array would have the kernel compiled once more.
    return Book._make(
        map(np.array, (quotes.starts, quotes.recovery, quotes.quarters, *contracts, *sides))
    )
