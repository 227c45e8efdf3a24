"""Every analytic for one CDS curve, from the same kernels as the pipeline."""

import datetime as dt
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
import polars as pl

from analytics.curves import BP, one_quoted_curve
from analytics.forte import crdf
from schemas import results
from schemas.columns import UNSTATED
from schemas.errors import InputError
from schemas.table import Table
from schemas.units import format_tenor, parse_date, parse_recovery, parse_tenor
from tasks.compute.batch import CurveBatch, convert
from tasks.compute.curve_tables import Tables, curve_tables
from tasks.compute.rates import Discounting
from tenorhouse._curves.frames import finite, keyless_frame, rectangles
from tenorhouse._curves.quotes import Quotes, parse_spreads
from tenorhouse._curves.rates import Discount, as_discount_curve
from tenorhouse._curves.verdict import describe_arbitrage, describe_fit

_NOT_OF_TYPED_CURVES = (
    "discount_source",
    "discount_date",
    "discount_extrapolated",
    "discount_unsolved",
)


class CdsCurve:
    """Par spreads in basis points, such as `CdsCurve({"3y": 58, "5y": 54}, discount="3%")`.

    `date`, today by default, sets the standard maturities, and `currency` the holidays. Frames
    have the columns of the warehouse's tables of the same name, less the key.
    """

    def __init__(
        self,
        quotes: Quotes,
        recovery: str | float = 0.4,
        discount: Discount = 0.0,
        date: str | dt.date | None = None,
        *,
        currency: str = UNSTATED,
    ) -> None:
        typed = parse_spreads(quotes)
        spread_bp = np.array(list(typed.values()))
        market = one_quoted_curve(list(typed), parse_recovery(recovery), spread=spread_bp * BP)
        day = parse_date(date) if date else dt.date.today()
        discounting = Discounting(as_discount_curve(discount))
        self._take(convert(market, spread_bp, day, currency.upper(), discounting))

    @classmethod
    def _of(cls, batch: CurveBatch) -> Self:
        """From a batch of one curve, which has a discount curve."""
        curve = cls.__new__(cls)
        curve._take(batch)
        return curve

    def _take(self, batch: CurveBatch) -> None:
        assert batch.discounting
        self._market, self._batch = batch, batch.curves
        self.quotes: dict[float, float] = dict(
            zip(self._batch.tenor_years.tolist(), batch.spread_bp.tolist())
        )
        """Par spreads in basis points, by tenor in years."""
        self.recovery = float(batch.quotes.recovery[0])
        self.discount = batch.discounting.curve
        self.date, self.currency = batch.date, batch.currency

    def __repr__(self) -> str:
        quotes = ",".join(f"{format_tenor(tenor)}={bp:g}" for tenor, bp in self.quotes.items())
        return f"CdsCurve({quotes!r}, recovery={self.recovery:g}, date='{self.date}')"

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The curve's row of `curves`: its status, first failing tenor, sure profit and flags."""
        row = self._frame(results.CURVES)
        return (row if row["discount_source"][0] else row.drop(_NOT_OF_TYPED_CURVES)).row(
            0, named=True
        )

    @property
    def status(self) -> str:
        """`ok`, or `arbitrage` if no survival curve fits all the quotes."""
        return str(self.summary["status"])

    @property
    def par_quotes(self) -> pl.DataFrame:
        return self._frame(results.PAR_QUOTES)

    @property
    def survival_bounds(self) -> pl.DataFrame:
        return self._frame(results.SURVIVAL_BOUNDS)

    @property
    def mar(self) -> pl.DataFrame:
        return self._frame(results.MAR)

    @property
    def mar_anomalies(self) -> pl.DataFrame:
        return self._frame(results.MAR_ANOMALIES)

    @property
    def arbitrage_trades(self) -> pl.DataFrame:
        """No rows unless the status is `arbitrage`."""
        return self._frame(results.ARBITRAGE_TRADES)

    @property
    def crdf(self) -> pl.DataFrame:
        return self._frame(results.CRDF)

    @property
    def forward_spreads(self) -> pl.DataFrame:
        return self._frame(results.FORWARD_SPREADS)

    @property
    def hazards(self) -> pl.DataFrame:
        return self._frame(results.HAZARDS)

    def verdict(self) -> str:
        """Whether a curve fits; if none does, which quotes clash and how to trade them."""
        if self.status == "ok":
            return describe_fit(self.summary["anomalies"])
        return describe_arbitrage(self.summary["first_failing_years"], self.arbitrage_trades)

    def daily(self) -> pl.DataFrame:
        """The spread and the credit risk discount factors on every day up to the last tenor."""
        factors = crdf.daily_factors(self._batch, self.discount)
        years = np.arange(len(factors.annuity)) * crdf.DAY
        return finite(
            years=years,
            spread_bp=crdf.daily_spreads(self._batch, len(years) - 1) / BP,
            **factors._asdict(),
            survival=factors.survival_claim / self.discount(years),
        )

    def decomposition(self, times: str | float | Sequence[str | float] = "5y") -> pl.DataFrame:
        """A spread as a weighted mean of forward spreads.

        One tenor is split into years. A list of rising times, such as `[0, "6m", "5y"]`, gives the
        periods between them, and may start later than today.
        """
        if isinstance(times, str | float | int):
            horizon = parse_tenor(times)
            edges = np.append(np.arange(np.ceil(horizon)), horizon)
        else:
            edges = np.array([0.0 if time in (0, "0") else parse_tenor(time) for time in times])
        days, last = crdf.day_of(edges), max(self.quotes)
        if len(days) < 2 or (np.diff(days) <= 0).any() or edges[-1] > last:
            raise InputError(
                f"Cannot split the curve at {times!r}. Give rising times up to its last quote, "
                f"{format_tenor(last)}."
            )
        factors = crdf.daily_factors(self._batch, self.discount)
        with np.errstate(all="ignore"):
            annuity, claim = np.diff(factors.annuity[days]), np.diff(factors.default_claim[days])
            forward_bp = crdf.forward_spreads(annuity, claim, self.recovery, annuity[0]) / BP
            return finite(
                start_years=edges[:-1],
                end_years=edges[1:],
                forward_bp=forward_bp,
                weight=annuity / annuity.sum(),
                contribution=claim / claim.sum(),
                mean_forward_bp=np.full(len(claim), forward_bp.mean()),
            )

    def rectangles(self, published: bool = False) -> pl.DataFrame:
        """Boxes between the tenors that hold every survival curve that fits.

        They come from the sharp bounds, or from Cousin and Niang's if `published`.
        """
        name = "recursive" if published else "survival"
        bounds = self.survival_bounds["tenor_years", f"{name}_min", f"{name}_max"]
        return rectangles(*bounds.drop_nulls())

    @cached_property
    def _tables(self) -> Tables:
        return curve_tables(self._market)

    def _frame(self, table: Table) -> pl.DataFrame:
        return keyless_frame(table, self._tables[table.name])
