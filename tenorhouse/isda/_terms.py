"""A standard contract's terms as people type them."""

import datetime as dt
import math
import re

from analytics.curves import QUARTER
from analytics.isda.schedule import STEP_IN_DAYS, days_to_maturity
from schemas.errors import InputError
from schemas.units import MAX_TENOR_YEARS, parse_date, parse_tenor
from tasks.reading.words.vocabulary import stored_codes

Maturity = str | float | dt.date

BOTH_TERMS = "A contract needs both, like --maturity 5y --coupon 100bp."
_TRADE_YEARS = range(1970, 2200)
_LARGEST_NOTIONAL = 1e15


def standard_maturity(date: str | dt.date, tenor: str | float) -> dt.date:
    """When a contract traded on `date` matures, by the roll rule then in force."""
    traded = trade_date(date)
    return traded + dt.timedelta(int(days_to_maturity(traded, _quarters(tenor))))


def trade_date(date: str | dt.date) -> dt.date:
    traded = parse_date(date)
    if traded.year not in _TRADE_YEARS:
        raise InputError(
            f"--date: {traded} is no trade date. Give one from {_TRADE_YEARS[0]} to "
            f"{_TRADE_YEARS[-1]}."
        )
    return traded


def parse_maturity(maturity: Maturity) -> dt.date | int:
    """A date, or a standard tenor as a number of quarters."""
    if isinstance(maturity, dt.date) or re.match(r"\s*(\d+[-/]|\d{8})", str(maturity)):
        return parse_date(
            maturity if isinstance(maturity, dt.date) else str(maturity), "--maturity"
        )
    return _quarters(maturity)


def maturity_days(date: dt.date, maturity: Maturity) -> int:
    """Days from the trade date to a maturity that is not before step-in."""
    end = parse_maturity(maturity)
    days = int(days_to_maturity(date, end)) if isinstance(end, int) else (end - date).days
    named = f"The maturity, {date + dt.timedelta(days)},"
    if days < STEP_IN_DAYS:
        raise InputError(
            f"{named} is before the step-in date, {date + dt.timedelta(STEP_IN_DAYS)}. Give a "
            "later maturity or an earlier --date."
        )
    if days > 366 * (MAX_TENOR_YEARS + 1):
        raise InputError(f"{named} is over {MAX_TENOR_YEARS} years away. Correct it.")
    return days


def parse_number(value: str | float, name: str, suffix: str = "") -> float:
    try:
        number = float(str(value).strip().lower().removesuffix(suffix))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name}: {value!r} is not a number. Write it in plain digits.")
    return number


def parse_notional(notional: str | float) -> float:
    amount = parse_number(notional, "--notional")
    if not 0 < abs(amount) <= _LARGEST_NOTIONAL:
        raise InputError(
            f"The notional is {amount:g}. Give one like 10000000 to buy protection, or -10000000 "
            "to sell it."
        )
    return amount


def parse_currency(currency: str) -> str:
    code = stored_codes(None, currency, None)[1] or ""
    if not re.fullmatch("[A-Z]{3}|UNSTATED", code):
        raise InputError(f"--currency: {currency!r} is not a currency. Give a code like USD.")
    return code


def _quarters(tenor: str | float) -> int:
    if re.fullmatch(r"0+(\.0*)?\s*[my]?", str(tenor).strip().lower()):
        return 0
    if not (quarters := parse_tenor(tenor) / QUARTER).is_integer():
        raise InputError(f"{tenor} is not a CDS tenor. Give whole quarters: 0m, 3m, 6m, 1y, ...")
    return int(quarters)
