"""A protection seller's returns at constant maturity, per unit notional.

On each quote date the standard contract is sold at par, and on the next it is closed: d days later
it has earned s·d/360 + (s - s')·A, with the new curve's spread and annuity at its own maturity.
With `nominal`, as in Forte's paper, 5y is 5.0 years on every date and premiums accrue ACT/365.
Nothing in the quotes marks a default, so none is counted.
"""

import datetime as dt
import functools
import itertools
import logging
from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from analytics.compiled import Floats, Integers
from analytics.curves import BP, QUARTER, Curves
from analytics.forte import seller_returns as model
from analytics.forte.crdf import ACT_360, DAYS_PER_YEAR
from analytics.rates.discounting import DiscountCurve
from schemas.errors import InputError
from schemas.units import format_tenor, parse_date, parse_tenor
from tasks.reading.words.vocabulary import stored_codes
from tenorhouse._curves.cds import CdsCurve
from tenorhouse._curves.frames import finite
from tenorhouse._house.lookup import Series, Snapshot
from tenorhouse._house.read_only import ReadOnlyWarehouse

__all__ = ["seller_returns", "stored_returns", "summarise"]

_log = logging.getLogger("tenorhouse")
_SERIES = list(Series._fields)
_MARKS = [*model.Marks._fields, "term", "old_term", "quotes"]
_QUOTES = """
    SELECT date, entity, tier, currency, doc_clause, tenor_years, spread_bp, recovery
    FROM cds_quotes
    WHERE date BETWEEN ? AND ? AND coalesce(entity = ?, true) AND coalesce(tier = ?, true)
        AND coalesce(currency = ?, true) AND coalesce(doc_clause = ?, true)
        AND coalesce(tenor_years <= ?, true)
"""
_QUOTES_PER_PASS = 2_000_000
_term = functools.lru_cache(1024)(model.term_days)


def seller_returns(
    curves: Iterable[CdsCurve], tenor: str | float = "5y", *, nominal: bool = False
) -> pl.DataFrame:
    """From one name's curves, each on a date of its own."""
    ordered, years = sorted(curves, key=lambda curve: curve.date), _years(tenor)
    days = [(new.date - old.date).days for old, new in itertools.pairwise(ordered)]
    if not days or not all(days):
        raise InputError("A return needs curves of two or more dates, and one curve on each.")
    marks = [
        _marks(curve._batch, curve.discount, curve.date, np.array([elapsed]), years, nominal)
        for curve, elapsed in zip(ordered, [0, *days])
    ]
    table = pl.DataFrame(dict(zip(_MARKS, np.concatenate(marks, axis=1)))).with_columns(
        date=pl.Series([curve.date for curve in ordered]), days=pl.Series([None, *days])
    )
    return _returns(table, [], nominal)


def stored_returns(
    house: ReadOnlyWarehouse,
    entity: str | None = None,
    tenor: str | float = "5y",
    start: str | dt.date | None = None,
    end: str | dt.date | None = None,
    *,
    tier: str | None = None,
    currency: str | None = None,
    doc_clause: str | None = None,
    recovery: str | float | None = None,
    flat_rate: str | float | None = None,
    nominal: bool = False,
) -> pl.DataFrame:
    """Between consecutive quote dates from `start` to `end`, for one series or the whole panel."""
    years = _years(tenor)
    first = parse_date(start, "--from") if start else dt.date.min
    last = parse_date(end, "--to") if end else dt.date.max
    with Snapshot(house.path, recovery, flat_rate) as snapshot:
        chosen = (None, *stored_codes(tier, currency, doc_clause))
        series = snapshot.series(entity, tier, currency, doc_clause) if entity else None
        parts, latest = [], None
        for quotes in _passes(
            snapshot, first, last, [*(series or chosen), snapshot.settings.max_tenor]
        ):
            curves = _curves(quotes, latest, snapshot.settings.recovery, recovery is not None)
            parts.append(_marked(snapshot, quotes, curves, years, nominal))
            seen = [curves[*_SERIES, "date"], *([] if latest is None else [latest])]
            latest = pl.concat(seen).group_by(_SERIES).agg(pl.col("date").max())
        if not sum(part["days"].count() for part in parts):
            dates = snapshot.dates(series) if series else []
            known = f"It is quoted from {dates[0]} to {dates[-1]}." if dates else "See `status`."
            raise InputError(
                f"{series or 'The selection'} has no two quote dates in range. {known}"
            )
    table = pl.concat(parts).sort(*_SERIES, "date")
    return _returns(table, _SERIES, nominal)


def summarise(returns: pl.DataFrame) -> pl.DataFrame:
    """Per series: the total return, its yearly mean and volatility, and the deepest drawdown."""
    keys, value, total = (
        [c for c in _SERIES if c in returns.columns],
        pl.col("return"),
        pl.col("cumulative"),
    )
    years = pl.col("days").sum() / DAYS_PER_YEAR
    # Spans differ in length, so each return is measured against the drift over its own span.
    surprise = value - value.sum() * pl.col("days") / pl.col("days").sum()
    measures = {
        "start_date": pl.col("date").first() - pl.duration(days=pl.col("days").first()),
        "end_date": pl.col("date").last(),
        "returns": pl.len(),
        "total_return": value.sum(),
        "annual_return": value.sum() / years,
        "annual_volatility": pl.when(pl.len() > 1).then(((surprise**2).sum() / years).sqrt()),
        "worst_return": value.min(),
        "max_drawdown": (total.cum_max().clip(lower_bound=0) - total).max(),
    }
    known = returns.drop_nulls("return")
    if keys:
        return known.group_by(keys, maintain_order=True).agg(**measures)
    return known.select(**measures).head(known.height)


def _years(tenor: str | float) -> float:
    if (years := parse_tenor(tenor)) < QUARTER:
        raise InputError(f"--tenor: {format_tenor(years)} is too short. Give 3m or more.")
    return years


def _passes(
    snapshot: Snapshot, first: dt.date, last: dt.date, filters: list[str | float | None]
) -> Iterator[pl.DataFrame]:
    """The chosen quotes, some dates at a time so that memory stays small, sorted into curves."""
    spans = snapshot.connection.execute(
        f"""
        SELECT min(date), max(date) FROM (
            SELECT date, sum(count(*)) OVER (ORDER BY date) // {_QUOTES_PER_PASS} AS pass
            FROM ({_QUOTES}) GROUP BY date
        ) GROUP BY pass ORDER BY 1
        """,
        [first, last, *filters],
    ).fetchall()
    for span in spans:
        query = f"{_QUOTES} ORDER BY date, currency, entity, tier, doc_clause, tenor_years"
        yield pl.DataFrame(snapshot.connection.sql(query, params=[*span, *filters]))


def _curves(
    quotes: pl.DataFrame, latest: pl.DataFrame | None, recovery: float, replaces: bool
) -> pl.DataFrame:
    """A row for each curve: its first quote, its recovery, and the days since its last date."""
    nearness = (pl.col("tenor_years") - 5).abs() + 1e-6 * pl.col("tenor_years")
    own = pl.col("recovery").get(pl.when(pl.col("recovery").is_not_null()).then(nearness).arg_min())
    curves = (
        quotes.with_row_index("first")
        .group_by("date", *_SERIES, maintain_order=True)
        .agg(pl.col("first").first().cast(pl.Int64), recovery=own)
        .with_columns(
            recovery=pl.lit(recovery) if replaces else pl.col("recovery").fill_null(recovery)
        )
    )
    before = pl.col("date").shift().over(_SERIES)
    if latest is not None:
        curves = curves.join(
            latest, on=_SERIES, how="left", suffix="_before", maintain_order="left"
        )
        before = before.fill_null(pl.col("date_before"))
    return curves.with_columns(days=(pl.col("date") - before).dt.total_days())


def _marked(
    snapshot: Snapshot, quotes: pl.DataFrame, curves: pl.DataFrame, years: float, nominal: bool
) -> pl.DataFrame:
    starts = np.append(curves["first"].to_numpy(), quotes.height)
    quarters = np.rint(quotes["tenor_years"].to_numpy() / QUARTER).astype(np.int64)
    spreads, recovery = (
        quotes["spread_bp"].to_numpy() * BP,
        curves["recovery"].to_numpy(writable=True),
    )
    elapsed = curves["days"].fill_null(0).to_numpy(writable=True)
    marks, low = [], 0
    for date, currency, count in (
        curves.group_by("date", "currency", maintain_order=True).len().rows()
    ):
        high = low + count
        own = slice(starts[low], starts[high])
        batch = Curves(
            starts[low : high + 1] - starts[low], quarters[own], spreads[own], recovery[low:high]
        )
        rates = snapshot.discounting(date, currency)
        marks.append(_marks(batch, rates and rates.curve, date, elapsed[low:high], years, nominal))
        low = high
    return curves["date", *_SERIES, "days"].with_columns(
        **dict(zip(_MARKS, np.concatenate(marks, axis=1)))
    )


def _marks(
    curves: Curves,
    discount: DiscountCurve | None,
    date: dt.date,
    elapsed: Integers,
    years: float,
    nominal: bool,
) -> Floats:
    """(`_MARKS`, curves) on one date, `elapsed` days after each curve's date before."""
    gaps, gap = np.unique(np.r_[0, elapsed], return_inverse=True)
    terms = np.array(
        [_term(years, None if nominal else date - dt.timedelta(n)) for n in gaps.tolist()]
    )
    term, old_term = int(terms[0]), terms[gap[1:]]
    remaining = np.maximum(old_term - elapsed, 0)
    marks = model.marks(curves, discount, term, remaining, None if nominal else date)
    return np.array([*marks, np.full(len(elapsed), term), old_term, np.diff(curves.starts)])


def _returns(marks: pl.DataFrame, keys: list[str], nominal: bool) -> pl.DataFrame:
    """From marks in order of series and date. A series' first row has no `days`, and no return."""
    marks = marks.with_columns(struck_at=pl.col("strike").shift()).drop_nulls("days")
    now = model.Marks(*(marks[name].to_numpy() for name in model.Marks._fields))
    struck_at, days, term = (marks[name].to_numpy() for name in ("struck_at", "days", "old_term"))
    per_year = 1.0 if nominal else ACT_360
    carry, gain = model.seller_return(struck_at, now, np.minimum(days, term), per_year)
    table = marks[["date", *keys, "days"]].hstack(
        finite(
            strike_bp=struck_at / BP,
            spread_bp=now.spread / BP,
            annuity=now.annuity,
            carry=carry,
            **{"return": carry + gain},
        )
    )
    if missing := table["return"].null_count():
        _log.warning(
            f"{missing:,} returns are NULL: the quotes do not span the tenor, or there is no "
            "discount curve. See --tenor and --flat-rate."
        )
    rolled = (marks["term"].to_numpy() > term - days) & (marks["quotes"].to_numpy() == 1)
    if not nominal and (blind := (rolled & np.isfinite(gain)).sum()):
        _log.warning(
            f"{blind:,} returns cross a roll on a curve of one quote. The old contract is marked "
            "at the new one's spread, so they still hold the roll's step."
        )
    total = pl.col("return").cum_sum()
    return table.with_columns(
        cumulative=total.over(keys) if keys else total,
        maturity=pl.col("date") + pl.duration(days=pl.Series((term - days).astype(np.int64))),
    )
