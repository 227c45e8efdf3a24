"""Numbers and dates as titles and findings give them."""

import datetime as dt

import numpy as np

from schemas.units import format_tenor


def amount(value: float, digits: int = 3) -> str:
    """A few significant digits, or a whole number, and never an exponent."""
    if abs(value) >= 100:
        return f"{value:,.0f}"
    return np.format_float_positional(value + 0.0, digits, fractional=False, trim="-")


def share(part: float, whole: float = 1) -> str:
    """A percentage that shows neither 0% for some nor 100% for most."""
    percent = 100 * part / whole
    if 99.9 < percent < 100:
        return "over 99.9%"
    return f"{amount(percent, 3 if percent >= 10 else 2)}%"


def pair(short_years: float, long_years: float) -> str:
    return f"{format_tenor(short_years)}-{format_tenor(long_years)}"


def span(low: str, high: str) -> str:
    """Two bounds, already rounded, as the end of a sentence."""
    return f"is {low}" if low == high else f"lies between {low} and {high}"


def day(date: dt.date) -> str:
    """Unlike an ISO date, this does not break at a hyphen when a line wraps."""
    return f"{date.day}\xa0{date:%b}\xa0{date.year}"


def sentences(*parts: object) -> str:
    """The parts that are text, so that `condition and "Some words."` can be one."""
    return " ".join(part for part in parts if isinstance(part, str) and part)
