"""Every result for one date. A task reads its own input and stages its own output."""

import datetime as dt
import time
import uuid
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analytics.compiled import Integers
from analytics.curves import BP, QUARTER, Curves, one_curve
from analytics.rates.discounting import ois_curve
from schemas.results import DISCOUNT_SOURCES, STATUSES
from tasks.compute import inputs
from tasks.compute.curve_tables import Rows, Tables, curve_tables, discount_bounds_rows, epoch_days
from tasks.compute.staging import DateRows, put_staged
from warehouse.plan import DatePlan
from warehouse.settings import Settings


class Outcome(NamedTuple):
    """What a date's task hands back: where its rows are, or why there are none."""

    plan: DatePlan
    staged: Path | None = None
    seconds: float = 0.0
    error: str | None = None


def stage_date(plan: DatePlan, settings: Settings, staging: Path) -> Outcome:
    """Compute a date into a new file, so that a task that runs twice does no harm."""
    started = time.perf_counter()
    path = staging / f"{plan.date}-{uuid.uuid4().hex[:8]}"
    put_staged(path, compute_date(plan, settings))
    return Outcome(plan, path, time.perf_counter() - started)


def compute_date(plan: DatePlan, settings: Settings) -> DateRows:
    rows: DateRows = defaultdict(list)
    for tables in _credit_tables(plan, settings):
        for name, batch in tables.items():
            rows[name].append(batch)
    for place, source in enumerate(plan.ois_curves):
        batch = discount_bounds_rows(*inputs.rate_quotes(source, settings), settings.forward_floor)
        rows["discount_bounds"].append(batch | {"curve": np.full(len(batch["tenor_years"]), place)})
    return dict(rows)


def compile_kernels() -> None:
    """Load the kernels, compiling them if this is their first use, by running each once."""
    tenors, rates = np.array([1.0]), np.array([0.01])
    curve = one_curve(tenors, rates, recovery=0.4)
    curve_tables(curve, rates / BP, dt.date(2010, 1, 4), ois_curve(tenors, rates))
    discount_bounds_rows(tenors, rates, floor=None)


def _credit_tables(plan: DatePlan, settings: Settings) -> Iterator[Tables]:
    if plan.cds_path is None:
        return
    month = inputs.cds_month(plan.cds_path)
    for currency, source in plan.discounting.items():
        members = month.batches[plan.date, currency]
        recovery = np.nan_to_num(month.recovery[members], nan=settings.recovery)
        quotes, sizes = _quotes_within(month, members, settings.max_tenor)
        if not (quoted := sizes > 0).all():
            yield {"curves": _unquoted(members[~quoted], recovery[~quoted])}
            members, recovery, sizes = members[quoted], recovery[quoted], sizes[quoted]
            if len(members) == 0:
                continue

        spread_bp = month.spread_bp[quotes]
        starts = np.concatenate(([0], np.cumsum(sizes)))
        curves = Curves(starts, month.quarters[quotes], spread_bp * BP, recovery)
        discount = inputs.discounting(source, settings)
        tables = curve_tables(curves, spread_bp, plan.date, discount.curve if discount else None)
        tables["curves"]["recovery"] = recovery
        if discount:
            tables["curves"] |= _discount_columns(curves, discount)
        yield {name: rows | {"curve": members[rows["curve"]]} for name, rows in tables.items()}


def _quotes_within(
    month: inputs.CdsMonth, members: Integers, max_tenor: float | None
) -> tuple[Integers, Integers]:
    """The places of these curves' quotes up to `max_tenor`, and how many each curve has."""
    firsts = month.starts[members]
    sizes = month.starts[members + 1] - firsts
    offsets = np.cumsum(sizes) - sizes
    quotes = np.repeat(firsts - offsets, sizes) + np.arange(sizes.sum())
    if max_tenor is None:
        return quotes, sizes
    kept = month.quarters[quotes] * QUARTER <= max_tenor
    return quotes[kept], np.add.reduceat(kept.astype(np.int64), offsets)


def _unquoted(members: Integers, recovery: np.ndarray) -> Rows:
    none = np.zeros(len(members), np.int64)
    status = none + STATUSES.index("no_quotes")
    return {
        "curve": members,
        "status": status,
        "recovery": recovery,
        "tenors": none,
        "anomalies": none,
    }


def _discount_columns(curves: Curves, discount: inputs.Discounting) -> Rows:
    count = len(curves.recovery)
    horizon = discount.curve.knots[-1] if discount.date else np.inf
    return {
        "discount_source": np.full(count, DISCOUNT_SOURCES.index(discount.source)),
        "discount_date": np.full(count, epoch_days(discount.date) if discount.date else np.nan),
        "discount_extrapolated": curves.last_quarter * QUARTER > horizon,
        "discount_unsolved": np.full(count, discount.unsolved),
    }
