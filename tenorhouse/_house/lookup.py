"""Finding a stored curve, and saying what there is when it is not there."""

import datetime as dt
import difflib
from pathlib import Path
from typing import NamedTuple

import numpy as np

from schemas.errors import InputError
from tasks.compute import inputs
from tasks.reading.words.vocabulary import stored_codes
from tenorhouse._curves.cds import CdsCurve
from tenorhouse._curves.rates import OisCurve
from tenorhouse._house.keywords import setting_changes
from warehouse import settings
from warehouse.duck import Connection
from warehouse.plan import Planner
from warehouse.reader import current_manifest, open_catalog

SERIES_IS = "entity = ? AND tier = ? AND currency = ? AND doc_clause = ?"
"""A filter that takes a `Series` as its parameters."""


class Series(NamedTuple):
    entity: str
    tier: str
    currency: str
    doc_clause: str

    def __str__(self) -> str:
        return " ".join(part for part in self if part != "UNSTATED") or "UNSTATED"


class Snapshot:
    """One published state of a warehouse, from which curves are read as the pipeline reads them.

    A `recovery` or a `flat_rate` replaces that of every curve.
    """

    def __init__(
        self, root: Path, recovery: str | float | None = None, flat_rate: str | float | None = None
    ) -> None:
        state = current_manifest(root)
        self._given = setting_changes({"recovery": recovery, "flat_rate": flat_rate})
        self.settings = settings.changed(settings.load(root), self._given)
        self.connection: Connection = open_catalog(state)
        self._planner = Planner(state, self.settings)

    def __enter__(self) -> "Snapshot":
        return self

    def __exit__(self, *_: object) -> None:
        self.connection.close()

    def series(
        self,
        entity: str,
        tier: str | None = None,
        currency: str | None = None,
        doc_clause: str | None = None,
        date: dt.date | None = None,
    ) -> Series:
        """The one series that matches. Among several, being quoted on `date` decides."""
        name = find_entity(self.connection, entity)
        rows = self.connection.execute(
            "SELECT entity, tier, currency, doc_clause, bool_or(date = ?) FROM cds_quotes "
            "WHERE entity = ? GROUP BY ALL ORDER BY ALL",
            [date, name],
        ).fetchall()
        wanted = (None, *stored_codes(tier, currency, doc_clause))
        matches = [
            row
            for row in rows
            if all(
                want is None or want.casefold() == part.casefold()
                for want, part in zip(wanted, row)
            )
        ]
        matches = [row for row in matches if row[-1]] or matches
        if len(matches) == 1:
            return Series(*matches[0][:-1])
        choices = "; ".join(" ".join(row[1:-1]) for row in matches or rows)
        problem = "is ambiguous" if matches else "has no such series"
        raise InputError(
            f"{name} {problem}. Choose with --tier, --currency and --doc-clause from: {choices}."
        )

    def dates(self, series: Series) -> list[dt.date]:
        query = f"SELECT DISTINCT date FROM cds_quotes WHERE {SERIES_IS} ORDER BY date"
        return [date for (date,) in self.connection.execute(query, series).fetchall()]

    def curve(self, series: Series, date: dt.date | None = None) -> CdsCurve:
        """The series' curve on a date, by default its latest."""
        date = date or self.dates(series)[-1]
        curves = self.history(series, date, date, strict=True)
        if not curves:
            raise InputError(
                f"{series} has no curve on {date}. {_nearest(self.dates(series), date)}"
            )
        return curves[0]

    def history(
        self,
        series: Series,
        start: dt.date | None = None,
        end: dt.date | None = None,
        strict: bool = False,
    ) -> list[CdsCurve]:
        """The series' curves in order. One with no discount curve is an error only if `strict`."""
        rows = self.connection.execute(
            f"""
            SELECT date, list(tenor_years), list(spread_bp),
                arg_min(recovery, (abs(tenor_years - 5), tenor_years))
            FROM cds_quotes WHERE {SERIES_IS} AND date BETWEEN ? AND ? GROUP BY date ORDER BY date
            """,
            [*series, start or dt.date.min, end or dt.date.max],
        ).fetchall()
        curves, longest = [], self.settings.max_tenor or np.inf
        for date, tenors, spreads, recovery in rows:
            quotes = {tenor: spread for tenor, spread in zip(tenors, spreads) if tenor <= longest}
            discount = self.discounting(date, series.currency)
            if quotes and discount:
                if recovery is None or "recovery" in self._given:
                    recovery = self.settings.recovery
                curves.append(CdsCurve(quotes, recovery, discount.curve, date))
            elif strict and quotes:
                raise InputError(
                    f"{series} has no discount curve on {date}. Ingest {series.currency} rates, "
                    "or give --flat-rate."
                )
            elif strict:
                raise InputError(
                    f"All quotes of {series} on {date} are past --max-tenor. Raise it."
                )
        return curves

    def discounting(self, date: dt.date, currency: str) -> inputs.Discounting | None:
        """The discount curve that the pipeline gives that date and currency."""
        source = None if "flat_rate" in self._given else self._planner.rate_source(date, currency)
        return inputs.discounting(source, self.settings)

    def ois_curve(self, currency: str, date: dt.date | None = None) -> OisCurve:
        """A currency's OIS quotes on a date, by default the latest."""
        currency = currency.upper()
        query = "SELECT DISTINCT date FROM ois_quotes WHERE currency = ? ORDER BY date"
        dates = [day for (day,) in self.connection.execute(query, [currency]).fetchall()]
        if not dates:
            known = self.connection.sql("SELECT DISTINCT currency FROM ois_quotes ORDER BY 1")
            stored = ", ".join(name for (name,) in known.fetchall()) or "no currency"
            raise InputError(f"There are no {currency} OIS quotes. The warehouse has {stored}.")
        if date and date not in dates:
            raise InputError(f"There is no {currency} OIS curve on {date}. {_nearest(dates, date)}")
        quotes = self.connection.execute(
            "SELECT tenor_years, rate_pct FROM ois_quotes WHERE currency = ? AND date = ?",
            [currency, date or dates[-1]],
        ).fetchall()
        day_count, floor = (
            settings.shown(self.settings, name) for name in ("ois_day_count", "forward_floor")
        )
        return OisCurve(dict(quotes), currency, day_count, floor)


def find_entity(connection: Connection, entity: str) -> str:
    """The stored entity with this ticker or full name, in any letter case."""
    if connection.execute("FROM cds_quotes WHERE entity = ? LIMIT 1", [entity]).fetchall():
        return entity
    known = connection.sql("SELECT DISTINCT entity, name FROM cds_quotes").fetchall()
    spellings: dict[str, set[str]] = {}
    for ticker, name in known:
        for spelling in (ticker, name or ticker):
            spellings.setdefault(spelling.casefold(), set()).add(ticker)
    wanted = entity.strip().casefold()
    if len(spellings.get(wanted, ())) == 1:
        return spellings[wanted].pop()
    close = [text for text in sorted(spellings) if wanted in text]
    close += difflib.get_close_matches(wanted, spellings, n=5, cutoff=0.3)
    nearest = list(dict.fromkeys(ticker for text in close for ticker in sorted(spellings[text])))
    hint = (
        f"The nearest are {', '.join(nearest[:5])}." if nearest else "See `entity` in cds_quotes."
    )
    raise InputError(f"There is no entity {entity!r}. {hint}")


def _nearest(dates: list[dt.date], date: dt.date) -> str:
    around = [day for day in dates if day < date][-1:] + [day for day in dates if day > date][:1]
    return f"The nearest: {' and '.join(map(str, around))}."
