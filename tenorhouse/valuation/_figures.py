"""The positions' rows of a valuation."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from analytics.curves import BP, QUARTER
from analytics.forte import crdf, pricing
from analytics.isda.schedule import days_to_maturity
from analytics.isda.screen import RateCurves, curve_screens
from schemas.columns import UNSTATED
from schemas.errors import InputError
from tenorhouse.valuation._contracts import accrued_interest, is_dated
from tenorhouse.valuation._holdings import Holding

ISDA_MONEY = ("isda_upfront", "isda_accrued", "isda_cash_amount", "isda_cs01")


def forte_figures(holding: Holding) -> dict[str, Any]:
    """Its terms, and its value and risks from the credit risk discount factors."""
    position, series, curve, contract, quote_date = holding
    batch, discount, recovery = curve._batch, curve.discount, curve.recovery
    days, lines = contract.last_day, crdf.spread_lines(batch, quote_date)
    bumped = batch._replace(spreads=batch.spreads + BP)
    factors = crdf.daily_factors(batch, discount, days, lines)
    wider = crdf.daily_factors(
        bumped, discount, days, crdf.spread_lines(bumped, quote_date, lines.short_end_flat)
    )
    higher = crdf.daily_factors(batch, discount.shifted(BP), days, lines)
    now, *moved = (contract.value(one, recovery) for one in (factors, wider, higher))
    if not np.isfinite([now, *moved]).all():
        raise InputError(
            f"{position.place}: the curve of {series} gives no price. Check its quotes."
        )
    flags = {
        "extrapolated": days > lines.days[-1],
        "negative_forward": np.diff(factors.default_claim).min() < -crdf.ROUNDING,
        "negative_survival": factors.survival_claim.min() < -crdf.ROUNDING,
    }
    row: dict[str, Any] = series._asdict() | {
        "label": position.label,
        "notional": position.notional,
        "maturity": curve.date + dt.timedelta(days),
        "coupon_bp": position.coupon_bp,
        "value": position.notional * now,
        "cr01": position.notional * (moved[0] - now),
        "dv01": position.notional * (moved[1] - now),
        "flags": ",".join(name for name, raised in flags.items() if raised) or None,
        "convention": "dated" if quote_date else "nominal",
    }
    if isinstance(contract, pricing.Bond):
        clean = 100 * (now - accrued_interest(position, curve.date))
        jump = position.notional * (recovery - now)
        return row | {"kind": "bond", "clean_price": clean, "jump_to_default": jump}
    annuity, claim = contract.legs(factors)
    par = float(
        crdf.forward_spreads(np.array(annuity), np.array(claim), recovery, factors.annuity[-1])
    )
    accrual, is_forward = crdf.accrual(quote_date), contract.start_day > 0
    return row | {
        "kind": "forward" if is_forward else "cds",
        "start": curve.date + dt.timedelta(contract.start_day) if is_forward else None,
        "par_bp": par / accrual / BP if np.isfinite(par) else None,
        "annuity": annuity * accrual,
        "jump_to_default": position.notional * ((1 - recovery) * (not is_forward) - now),
    }


def isda_figures(holdings: Sequence[Holding]) -> list[dict[str, Any]]:
    """Each spot CDS in the ISDA model, on the same quotes and rates. Other positions have none."""
    groups: dict[tuple[int, str], list[int]] = {}
    for place, one in enumerate(holdings):
        if isinstance(one.contract, pricing.Cds) and not one.contract.start_day:
            groups.setdefault((id(one.curve), one.series.currency), []).append(place)
    rows: list[dict[str, Any]] = [{} for _ in holdings]
    for (_, currency), places in groups.items():
        own, curve = [holdings[place] for place in places], holdings[places[0]].curve
        days = np.array([_standard_days(one) for one in own])
        coupons = np.array([one.position.coupon_bp for one in own]) * BP
        rates = RateCurves.built(curve.discount.shifted)
        screens = curve_screens(days, coupons, 0 * days, curve._batch, curve.date, rates, currency)
        figures = np.c_[screens.clean_upfront, screens.accrued, screens.cash_amount, screens.cs01]
        for place, one, term, per_unit in zip(places, own, days.tolist(), figures):
            if np.isfinite(per_unit[0]):
                # Rounding takes off the root search's residue, so that par is exactly 0.
                money = one.position.notional * np.round(per_unit, 13) + 0.0
                rows[place] = {name: x for name, x in zip(ISDA_MONEY, money) if np.isfinite(x)}
                rows[place]["isda_maturity"] = curve.date + dt.timedelta(term)
    return rows


def _standard_days(holding: Holding) -> int:
    """A tenor of whole quarters names the standard contract."""
    days = holding.contract.last_day
    quarters = round(days * crdf.DAY / QUARTER)
    if is_dated(holding.position) or crdf.day_of(quarters * QUARTER) != days:
        return days
    return int(days_to_maturity(holding.curve.date, quarters))


def stated_columns(rows: pl.DataFrame) -> pl.DataFrame:
    """Those that say something of at least one position."""
    return rows[[column.name for column in rows if set(column) - {None, UNSTATED}]]
