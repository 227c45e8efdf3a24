"""The settings that shape results, kept in `settings.toml` so that scheduled runs use them too."""

import json
import logging
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import Any

from schemas.errors import InputError
from schemas.units import parse_interest_rate, parse_rate, parse_recovery, parse_tenor
from warehouse.disk import replace_file

log = logging.getLogger("tenorhouse")

SETTINGS = "settings.toml"
_ACT_360_CURRENCIES = frozenset({"USD", "EUR", "CHF", "SEK", "DKK"})
_UNSET = ("none", "auto")

Changes = Mapping[str, str | float]
"""Settings by name, as typed: `{"flat_rate": "3%"}`."""


class DayCount(StrEnum):
    ACT_360 = "act/360"
    """Rates are multiplied by 365/360 before use."""
    ACT_365 = "act/365"
    """Rates are used as they are."""


class Discount(StrEnum):
    """Which rates come first, on a date that has both."""

    OIS = "ois"
    """What collateral earns."""
    SWAP = "swap"
    """Deposits and swaps, on which the ISDA model discounted throughout 2005-2019."""


@dataclass(frozen=True)
class Settings:
    flat_rate: float | None = None
    recovery: float = 0.4
    max_rate_age: int = 7
    ois_day_count: DayCount | None = None
    forward_floor: float | None = None
    max_tenor: float | None = None
    grace_hours: float = 24.0
    override_recovery: float | None = None
    discount: Discount = Discount.OIS

    def ois_scale(self, currency: str) -> float:
        """What turns a currency's quoted OIS rates into ACT/365 rates."""
        usual = DayCount.ACT_360 if currency in _ACT_360_CURRENCIES else DayCount.ACT_365
        return 365 / 360 if (self.ois_day_count or usual) is DayCount.ACT_360 else 1.0


def load(root: Path) -> Settings:
    path = root / SETTINGS
    if not path.exists():
        return Settings()
    try:
        return changed(Settings(), tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except ValueError as error:
        raise InputError(f"{path}: {error} Correct the file, or delete it for defaults.") from None


def changed(settings: Settings, changes: Changes) -> Settings:
    """`settings` with the changes, each checked."""
    if unknown := set(changes) - set(_FIELDS):
        raise InputError(f"{min(unknown)!r} is not a setting. They are {', '.join(_FIELDS)}.")
    values: dict[str, Any] = {}
    for name, typed in changes.items():
        text = str(typed).strip().lower()
        unset = text in _UNSET and getattr(Settings, name) is None
        values[name] = None if unset else _FIELDS[name][0](text, "--" + name.replace("_", "-"))
    return replace(settings, **values)


def update(root: Path, changes: Changes) -> Settings:
    """Store the changes, saying which settings they alter. The caller holds the writer's lock."""
    before = load(root)
    after = changed(before, changes)
    if after != before or not (root / SETTINGS).exists():
        lines = [
            f"# {description}\n{name} = {json.dumps(shown(after, name))}\n"
            for name, (_, description) in _FIELDS.items()
        ]
        replace_file(root / SETTINGS, "\n".join(lines).encode())
    for name in _FIELDS:
        if getattr(before, name) != getattr(after, name):
            old, new = shown(before, name), shown(after, name)
            log.info("Setting %s is now %s (was %s), stored in %s.", name, new, old, SETTINGS)
    return after


def shown(settings: Settings, name: str) -> str:
    """A setting as one would type it."""
    value = getattr(settings, name)
    if value is None:
        return "auto" if name in ("ois_day_count", "forward_floor") else "none"
    if name in ("flat_rate", "recovery", "override_recovery", "forward_floor"):
        return f"{value * 100:.15g}%"
    if name == "max_tenor":
        return f"{value!r}".removesuffix(".0") + "y"
    return str(value).removesuffix(".0")


def _days(text: str, option: str) -> int:
    if not text.isdecimal():
        raise InputError(f"{option}: {text!r} is not a number of days. Write it like 7.")
    return int(text)


def _hours(text: str, option: str) -> float:
    if not text.replace(".", "", 1).isdecimal():
        raise InputError(f"{option}: {text!r} is not a number of hours. Write it like 24.")
    return float(text)


def _day_count(text: str, option: str) -> DayCount:
    if text not in tuple(DayCount):
        raise InputError(f"{option}: {text!r} is unknown. Give act/360, act/365 or auto.")
    return DayCount(text)


def _discount(text: str, option: str) -> Discount:
    if text not in tuple(Discount):
        raise InputError(f"{option}: {text!r} is unknown. Give ois or swap.")
    return Discount(text)


_FIELDS: dict[str, tuple[Callable[[str, str], object], str]] = {
    "flat_rate": (
        parse_interest_rate,
        "Continuous discount rate for curves with no rate quotes, or none.",
    ),
    "recovery": (parse_recovery, "Used where the file gives none."),
    "override_recovery": (
        parse_recovery,
        "Used for every curve, whatever its file gives, or none.",
    ),
    "discount": (_discount, "ois or swap: which comes first where a date has both."),
    "max_rate_age": (_days, "How many days old a rate curve may be."),
    "ois_day_count": (_day_count, "act/360, act/365, or auto to go by currency."),
    "forward_floor": (parse_rate, "Lowest one-year forward rate in discount bounds, or auto."),
    "max_tenor": (lambda text, _: parse_tenor(text), "Longer CDS quotes are left out, or none."),
    "grace_hours": (_hours, "How long superseded files stay for readers that are still open."),
}
