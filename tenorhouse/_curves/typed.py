"""A typed curve as the market quotes it: par spreads, quoted spreads or upfronts, with sides."""

from collections.abc import Callable

import numpy as np

from analytics.compiled import Floats
from analytics.curves import BP, PAR, QUOTED, UPFRONT, MarketQuotes, one_quoted_curve
from schemas.errors import InputError
from schemas.limits import UPFRONT_PCT
from schemas.units import format_tenor, parse_coupon_bp
from tenorhouse._curves.quotes import (
    Quotes,
    check_cds_tenor,
    parse_quotes,
    parse_spreads,
    typed_pairs,
)

_Parser = Callable[[Quotes], dict[float, float]]


def typed_quotes(
    par: Quotes | None,
    quoted: Quotes | None,
    upfronts: Quotes | None,
    coupon: str | float | None,
    recovery: float,
) -> tuple[MarketQuotes, Floats]:
    """The curve, and its spreads in basis points exactly as they were typed."""
    rows: dict[float, tuple[float, ...]] = {}
    given = ((PAR, par), (QUOTED, quoted), (UPFRONT, upfronts))
    for style, typed in given:
        if typed is not None:
            parse = _parse_upfronts if style == UPFRONT else parse_spreads
            for tenor, mid_and_sides in _two_way(typed, parse).items():
                if tenor in rows:
                    raise InputError(f"{format_tenor(tenor)} is quoted twice. Keep one of the two.")
                rows[tenor] = (style, *mid_and_sides)
    if not rows:
        raise InputError("There are no quotes. Write them like 3y=58,5y=54.")
    if (coupon is None) != (quoted is None and upfronts is None):
        raise InputError(
            "Upfronts and quoted spreads need a coupon, and par spreads take none. "
            "Give them like --upfronts 1y=24,5y=41 --coupon 500bp."
        )
    tenors = sorted(rows)
    styles, *numbers = np.array([rows[tenor] for tenor in tenors]).T
    spreads_bp = np.where(styles == UPFRONT, np.nan, numbers)
    points = np.where(styles == UPFRONT, numbers, np.nan)
    coupon_bp = np.nan if coupon is None else parse_coupon_bp(coupon)
    market = one_quoted_curve(
        tenors,
        recovery,
        styles,
        coupon=np.where(styles == PAR, np.nan, coupon_bp * BP),
        **dict(zip(("spread", "bid", "ask"), spreads_bp * BP)),
        **dict(zip(("upfront", "upfront_bid", "upfront_ask"), points / 100)),
    )
    return market, spreads_bp[0]


def _two_way(typed: Quotes, parse: _Parser) -> dict[float, tuple[float, float, float]]:
    """Mid, bid and ask by tenor. A value is one number, or two: `"86/92"` or `(86, 92)`."""
    sides = [
        (tenor, value if isinstance(value, tuple | list) else str(value).split("/"))
        for tenor, value in typed_pairs(typed)
    ]
    parsed: dict[float, tuple[float, float, float]] = {}
    for tenor, values in sides:
        if len(values) not in (1, 2):
            raise InputError(f"The quote at {tenor!r} is not one number or two, like 5y=86/92.")
        (years, bid), (_, ask) = (parse({tenor: values[side]}).popitem() for side in (0, -1))
        if bid > ask:
            raise InputError(
                f"The {format_tenor(years)} bid, {bid:g}, is above its ask, {ask:g}. "
                "Write the bid first, like 5y=86/92."
            )
        numbers = ((bid + ask) / 2, bid, ask) if len(values) == 2 else (bid, np.nan, np.nan)
        if parsed.setdefault(years, numbers) != numbers:
            raise InputError(f"{format_tenor(years)} is quoted twice. Keep one of the two.")
    return parsed


def _parse_upfronts(quotes: Quotes) -> dict[float, float]:
    parsed = parse_quotes(quotes, "%")
    for tenor, points in parsed.items():
        check_cds_tenor(tenor)
        UPFRONT_PCT.check(points, f"The {format_tenor(tenor)} upfront")
    return parsed
