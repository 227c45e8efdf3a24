"""One position's row of a valuation."""

import datetime as dt
from typing import Any

import numpy as np

from analytics.curves import BP
from analytics.forte import crdf, pricing
from schemas.errors import InputError
from tenorhouse.valuation._contracts import accrued_interest
from tenorhouse.valuation._holdings import Holding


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
