"""Quotes as people type them: `"3y=58,5y=54"` or `{"3y": 58, 5: 54}`."""

import math
import re
from collections.abc import Mapping
from typing import Any

from analytics.curves import QUARTER
from schemas.errors import InputError
from schemas.limits import RATE_PCT, SPREAD_BP
from schemas.units import format_tenor, parse_tenor

Quotes = str | Mapping[Any, Any]


def typed_pairs(quotes: Quotes) -> list[tuple[Any, Any]]:
    """Each tenor and its value, as they were given."""
    if isinstance(quotes, str):
        items = [item.partition("=") for item in re.split("[,;]", quotes) if item.strip()]
        pairs: list[tuple[Any, Any]] = [(tenor, value) for tenor, _, value in items]
    elif hasattr(quotes, "items"):
        pairs = list(quotes.items())
    else:
        raise InputError(f"{quotes!r} names no tenors. Give quotes like {{'3y': 58, '5y': 54}}.")
    if not pairs:
        raise InputError("There are no quotes. Write them like 3y=58,5y=54.")
    return pairs


def parse_quotes(quotes: Quotes, suffix: str) -> dict[float, float]:
    """Values by tenor in years, shortest first. A value may end in its unit, `suffix`."""
    parsed: dict[float, float] = {}
    for tenor, typed in typed_pairs(quotes):
        try:
            value = float(str(typed).strip().lower().removesuffix(suffix))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(
                f"The quote at {tenor!r} is {typed!r}, not a number in {suffix}. "
                "Write quotes like 3y=58,5y=54."
            )
        years = parse_tenor(tenor)
        if parsed.setdefault(years, value) != value:
            raise InputError(f"{format_tenor(years)} is quoted twice. Keep one of the two.")
    return dict(sorted(parsed.items()))


def parse_spreads(quotes: Quotes) -> dict[float, float]:
    """CDS spreads in basis points."""
    parsed = parse_quotes(quotes, "bp")
    for tenor, spread in parsed.items():
        check_cds_tenor(tenor)
        if spread <= 0:
            raise InputError(f"The {format_tenor(tenor)} spread is {spread:g}. Give one above 0.")
        SPREAD_BP.check(spread, f"The {format_tenor(tenor)} spread")
    return parsed


def check_cds_tenor(tenor: float) -> None:
    if not (tenor / QUARTER).is_integer():
        raise InputError(f"{format_tenor(tenor)} is not a CDS tenor. Give whole quarters, like 6m.")


def parse_rates(quotes: Quotes) -> dict[float, float]:
    """Interest rates in percent."""
    parsed = parse_quotes(quotes, "%")
    for tenor, rate in parsed.items():
        RATE_PCT.check(rate, f"The {format_tenor(tenor)} rate")
    return parsed
