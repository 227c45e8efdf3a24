"""The options of `admissible` that name rate quotes and models."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import tenorhouse
from schemas.errors import InputError
from schemas.units import parse_rate
from tenorhouse._cli.analyses.curve_choice import CurveChoice
from tenorhouse._cli.analyses.terms import number, refuse_unused
from tenorhouse._cli.options import Group, option

if TYPE_CHECKING:
    from tenorhouse.admissible._fitted import Market
    from tenorhouse.admissible._models import Model
    from tenorhouse.linear import LinearSystem

_MOST_VALUES = 1000


def _parameter(help: str, *names: str) -> Any:
    return option(*names, metavar="X", help=help)


@dataclass
class RateChoice(Group):
    heading = "Rate quotes"

    ois_quotes: Annotated[
        str | None,
        option(metavar="1y=0.07,2y=0.15", help="OIS par rates in percent, in place of --quotes."),
    ] = None
    bonds: Annotated[
        str | None,
        option(metavar="2y:4=101.5,...", help="Bonds, as maturity:coupon in percent=dirty price."),
    ] = None
    instrument: Annotated[
        list[str] | None,
        option(metavar="1y:5,2y:105=101", help="Any cash flows and their price. May repeat."),
    ] = None
    forward_floor: Annotated[
        str | None, option(metavar="-1%", help="The lowest forward rate in typed rates' bounds.")
    ] = None

    def market(self, choice: CurveChoice, frequency: int | None) -> "Market":
        """With nothing else to name a curve, `--currency` names a stored OIS curve."""
        from tenorhouse import linear

        typed = [self.ois_quotes, self.bonds, self.instrument]
        named = sum(one is not None for one in (*typed, choice.quotes, choice.entity))
        if named > 1 or not (named or choice.currency):
            raise InputError(
                "Give one of --quotes, --ois-quotes, --bonds and --instrument; or a stored CDS "
                "curve's --entity; or a stored OIS curve's --currency."
            )
        if not any(one is not None for one in typed):
            refuse_unused("is for typed rates. Leave it out.", forward_floor=self.forward_floor)
        if choice.quotes is not None or choice.entity is not None:
            return choice.curve()
        refuse_unused(
            "is for CDS curves. Leave it out.", recovery=choice.recovery, flat_rate=choice.flat_rate
        )
        if self.ois_quotes is not None:
            currency, floor = choice.currency or "UNSTATED", self.forward_floor or "auto"
            return tenorhouse.OisCurve(self.ois_quotes, currency, forward_floor=floor)
        if self.bonds is not None:
            bonds = [_bond(text) for text in self.bonds.split(",")]
            return linear.bond_system(
                bonds, 2 if frequency is None else frequency, self.forward_floor or 0
            )
        if self.instrument is not None:
            return _system(self.instrument, self.forward_floor or 0)
        return tenorhouse.Warehouse(choice.warehouse).ois_curve(str(choice.currency), choice.date)


@dataclass
class ModelChoice(Group):
    heading = "The model"

    model: Annotated[
        str, option(metavar="NAME", help="cir (the default), brownian, gamma or inverse-gaussian.")
    ] = "cir"
    x0: Annotated[
        str | None, _parameter("Today's rate or intensity. Default: the shortest quote's.")
    ] = None
    a: Annotated[float | None, _parameter("Speed of reversion (cir 1, else 0.01).", "--a")] = None
    sigma: Annotated[float | None, _parameter("Volatility (brownian 0.01, else 1).")] = None
    c: Annotated[float | None, _parameter("The driver's clock (brownian 1, else 10).", "--c")] = (
        None
    )
    lambda_: Annotated[float | None, _parameter("1 over the mean jump (200).", "--lambda")] = None
    pin: Annotated[
        str | None, option(metavar="12y=0.81,...", help="Values that the curve must pass through.")
    ] = None
    sweep: Annotated[
        list[str] | None,
        option(
            metavar="c=1,10|c=1:100:12", help="Fit at each value, or FROM:TO:COUNT. May repeat."
        ),
    ] = None
    region: Annotated[
        bool, option("--region", help="Sweep a and sigma, to show which pairs are admissible.")
    ] = False
    mix: Annotated[
        str | None, option(metavar="0.3,0.7", help="Combine the sweep's curves with these weights.")
    ] = None

    def models(self) -> "list[Model]":
        from tenorhouse.admissible._models import REGION, Model, family

        values: dict[str, Any] = {"a": REGION, "sigma": REGION} if self.region else {}
        values |= dict(map(_swept, self.sweep or ()))
        return family(
            Model(self.model, self.x0, self.a, self.sigma, self.c, self.lambda_), **values
        )


def _swept(text: str) -> tuple[str, list[Any]]:
    name, _, values = (part.strip() for part in text.partition("="))
    if name == "model":
        return "name", [value.strip() for value in values.split(",")]
    if not values or values.count(":") not in (0, 2):
        raise InputError(f"--sweep: write {text!r} like c=1,10,100 or c=1:100:12.")
    read, name = parse_rate if name == "x0" else number, name + "_" * (name == "lambda")
    if ":" not in values:
        return name, [read(value, "--sweep") for value in values.split(",")]
    *ends, count = values.split(":")
    if not (count.isdecimal() and 2 <= int(count) <= _MOST_VALUES):
        raise InputError(f"--sweep: {count!r} is not a count. Give 2 to {_MOST_VALUES}.")
    low, high = (read(end, "--sweep") for end in ends)
    return name, [low + (high - low) * i / (int(count) - 1) for i in range(int(count))]


def _bond(text: str) -> tuple[str, float, float]:
    terms, _, price = text.partition("=")
    maturity, _, coupon = terms.partition(":")
    if not (coupon and price):
        raise InputError(f"--bonds: write {text!r} as maturity:coupon=price, like 2y:4=101.5.")
    return maturity, number(coupon.removesuffix("%"), "--bonds"), number(price, "--bonds")


def _system(instruments: list[str], floor: str | float) -> "LinearSystem":
    from tenorhouse._curves.quotes import parse_quotes
    from tenorhouse.linear import LinearSystem

    parts = [text.partition("=") for text in instruments]
    prices = [number(price, "--instrument") for *_, price in parts]
    flows = [parse_quotes(cash.replace(":", "="), "") for cash, *_ in parts]
    times = sorted({time for one in flows for time in one})
    return LinearSystem(
        times, [[one.get(time, 0) for time in times] for one in flows], prices, floor
    )
