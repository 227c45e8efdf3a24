"""The options that name one CDS curve: typed quotes, or an entity and a date in a warehouse."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import tenorhouse
from schemas.errors import InputError
from tenorhouse._cli.options import Group, WarehouseOption, option
from tenorhouse._cli.terminal import say

if TYPE_CHECKING:
    from tenorhouse._curves.cds import CdsCurve


def _to_choose(what: str) -> object:
    return option(metavar="CODE", help=f"The {what}, where --entity has several.")


@dataclass
class FixedCoupon(Group):
    heading = "Typed quotes on a fixed coupon"

    upfronts: Annotated[str | None, option(metavar="1y=24,5y=41", help="In points.")] = None
    quoted_spreads: Annotated[str | None, option(metavar="1y=95,5y=60", help="In bp.")] = None
    coupon: Annotated[str | None, option(metavar="500bp", help="Their coupon.")] = None


@dataclass
class CurveChoice(Group):
    quotes: Annotated[str | None, option(metavar="3y=58,5y=54", help="Par spreads in bp.")] = None
    recovery: Annotated[
        str | None, option(metavar="40%", help="Default: the stored curve's, else 40%.")
    ] = None
    flat_rate: Annotated[
        str | None,
        option(
            metavar="3%", help="Continuous discount rate. Default: the stored curve's, else 0%."
        ),
    ] = None
    date: Annotated[
        str | None, option(metavar="YYYY-MM-DD", help="Default: the entity's latest, else today.")
    ] = None
    entity: Annotated[
        str | None, option(metavar="NAME", help="A stored curve, in place of --quotes.")
    ] = None
    tier: Annotated[str | None, _to_choose("seniority")] = None
    currency: Annotated[str | None, _to_choose("currency")] = None
    doc_clause: Annotated[str | None, _to_choose("restructuring clause")] = None
    warehouse: WarehouseOption = None

    def curve(self, fixed: FixedCoupon | None = None) -> "CdsCurve":
        more = fixed.given() if fixed else {}
        is_typed = self.quotes is not None or bool(more)
        if is_typed and self.entity is None:
            if self.flat_rate is None:
                say("Discounting at 0%. Give another rate with --flat-rate.")
            if self.currency:
                more["currency"] = self.currency
            return tenorhouse.CdsCurve(
                self.quotes, self.recovery or 0.4, self.flat_rate or 0, self.date, **more
            )
        if self.entity is not None and not is_typed:
            return tenorhouse.Warehouse(self.warehouse).curve(
                self.entity,
                self.date,
                self.tier,
                self.currency,
                self.doc_clause,
                recovery=self.recovery,
                flat_rate=self.flat_rate,
            )
        raise InputError("Give either --quotes 3y=58,5y=54 or a stored curve's --entity.")
