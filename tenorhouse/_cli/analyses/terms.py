"""Options that the analyses share: a typed position, later quotes and a range of dates."""

from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import tenorhouse
from schemas.errors import InputError
from schemas.units import parse_date, parse_rate
from tasks.reading.options import DateOrder, DecimalMark, Unit
from tenorhouse._cli.analyses.curve_choice import CurveChoice
from tenorhouse._cli.options import Group, option

if TYPE_CHECKING:
    from tasks.reading.positions import Position
    from tenorhouse._curves.cds import CdsCurve

NOTIONAL = 10_000_000.0

FromOption = Annotated[str | None, option("--from", metavar="DATE", help="The first date.")]
ToOption = Annotated[str | None, option("--to", metavar="DATE", help="The last date.")]
NominalOption = Annotated[
    bool,
    option("--nominal", help="Forte's convention: 5y is 5.0 years, and premiums are ACT/365."),
]
LaterOption = Annotated[
    list[str] | None,
    option(metavar="DATE:5y=54", help="With --quotes, a later date's spreads. May repeat."),
]


class Kind(StrEnum):
    CDS = "cds"
    SWAP = "swap"
    BOND = "bond"


@dataclass
class Terms(Group):
    heading = "One typed position"

    maturity: Annotated[
        str | None, option(metavar="6y|DATE", help="A typed position: when it ends.")
    ] = None
    coupon: Annotated[str | None, option(metavar="100bp|5%", help="Its fixed rate.")] = None
    start: Annotated[str | None, option(metavar="1y|DATE", help="Its start, if a forward.")] = None
    kind: Annotated[
        Kind | None, option(help="Default: cds, or on OIS quotes swap.", case_sensitive=False)
    ] = None
    notional: Annotated[
        float | None,
        option(metavar="N", help="Positive buys protection or the bond, or pays fixed (10000000)."),
    ] = None
    frequency: Annotated[int | None, option(metavar="N", help="A bond's coupons a year (2).")] = (
        None
    )

    def position(self, usual_kind: Kind = Kind.CDS) -> "Position":
        from tasks.reading.positions import Position

        if self.maturity is None or self.coupon is None:
            raise InputError("A typed position needs both, like --maturity 6y --coupon 100bp.")
        return Position(
            (self.kind or usual_kind).value,
            NOTIONAL if self.notional is None else self.notional,
            self.maturity,
            _coupon_bp(self.coupon),
            self.start,
            2 if self.frequency is None else self.frequency,
            place="The position",
        )


@dataclass
class Reading(Group):
    heading = "What a file of positions leaves open"

    unit: Annotated[Unit | None, option(help="Of coupons, where the file does not state it.")] = (
        None
    )
    date_order: Annotated[
        DateOrder | None, option(help="Where the file's dates leave it open.")
    ] = None
    decimal_mark: Annotated[DecimalMark | None, option(help="Where its numbers leave it open.")] = (
        None
    )
    sheet: Annotated[
        list[str] | None, option(metavar="NAME", help="Read only this sheet. May repeat.")
    ] = None
    encoding: Annotated[str | None, option(metavar="NAME", help="Of text that is not UTF-8.")] = (
        None
    )


def with_keys(positions: "list[Position]", choice: CurveChoice) -> "list[Position]":
    """As in `ingest`, the options fill in what a file does not state, and override nothing."""
    keys = ("entity", "tier", "currency", "doc_clause")
    return [
        one._replace(**{key: getattr(one, key) or getattr(choice, key) for key in keys})
        for one in positions
    ]


def stored_options(choice: CurveChoice) -> dict[str, Any]:
    """The library's keywords for choosing a series, and for replacing its recovery or rates."""
    names = ("tier", "currency", "doc_clause", "recovery", "flat_rate")
    return {name: getattr(choice, name) for name in names}


def later_curves(first: "CdsCurve", later: list[str]) -> "list[CdsCurve]":
    """`--later`, with the first curve's recovery and rates."""
    curves = []
    for date, colon, quotes in (text.partition(":") for text in later):
        if not colon:
            raise InputError(f"--later: write {date!r} as DATE:QUOTES, like 2009-01-05:5y=54.")
        day = parse_date(date, "--later")
        curves.append(tenorhouse.CdsCurve(quotes, first.recovery, first.discount, day))
    return curves


def number(text: str, name: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{name}: {text!r} is not a number. See --help for its form.") from None


def refuse_unused(reason: str, **options: object) -> None:
    """An option that would change nothing is a misunderstanding, so say so."""
    for name, value in options.items():
        if value is not None and value is not False:
            raise InputError(f"--{name.rstrip('_').replace('_', '-')} {reason}")


def _coupon_bp(text: str) -> float:
    plain = text.strip().lower().removesuffix("s")
    if plain.endswith("bp"):
        return number(plain.removesuffix("bp"), "--coupon")
    try:
        return float(f"{parse_rate(text, '--coupon') * 1e4:.15g}")
    except InputError:
        raise InputError(f"--coupon: {text!r} needs a unit. Write it like 100bp or 5%.") from None
