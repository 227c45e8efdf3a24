"""A warehouse from Python: all that the commands do, with Polars frames for answers.

Heavy libraries are imported where they are used, because `tenorhouse sql` comes through here too.
"""

from __future__ import annotations

import datetime as dt
import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import duckdb

from flows.launch import launch
from schemas.errors import InputError
from schemas.units import parse_date
from tasks.reading.options import ReadOptions
from tasks.summary import Forgotten, RunSummary, counted
from tenorhouse import keywords
from tenorhouse.keywords import BackfillKeywords, FileKeywords, RunKeywords
from tenorhouse.status import Status, status
from warehouse import manifest, settings
from warehouse.damage import find_damage
from warehouse.export import export
from warehouse.plan import Planner
from warehouse.reader import current_manifest, explain_failure, open_catalog
from warehouse.writer import Writer, writing

if TYPE_CHECKING:
    import polars as pl

    from tenorhouse.cds import CdsCurve
    from tenorhouse.rates import OisCurve

DEFAULT_WAREHOUSE = "tenorhouse-data"


class Warehouse:
    """A warehouse folder: `path`, else `TENORHOUSE_WAREHOUSE`, else `./tenorhouse-data`."""

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        chosen = path or os.environ.get("TENORHOUSE_WAREHOUSE") or DEFAULT_WAREHOUSE
        self.path = Path(chosen).expanduser().resolve()

    def __repr__(self) -> str:
        return f"Warehouse({str(self.path)!r})"

    def run(self, **options: Unpack[RunKeywords]) -> RunSummary:
        """Ingest, then backfill, in one flow run. Failed dates are in the summary, not raised."""
        keywords.check_known(options, RunKeywords)
        return launch(
            self.path,
            keywords.patterns(options),
            keywords.read_options(options),
            keywords.backfill_options(options),
            keywords.setting_changes(options),
        )

    def ingest(self, **options: Unpack[FileKeywords]) -> RunSummary:
        """Read, validate and store quotes. If any file is unusable, nothing is stored."""
        keywords.check_known(options, FileKeywords)
        return launch(
            self.path, keywords.patterns(options), keywords.read_options(options), None, {}
        )

    def backfill(self, **options: Unpack[BackfillKeywords]) -> RunSummary:
        """Compute every date that is missing or out of date."""
        keywords.check_known(options, BackfillKeywords)
        changes = keywords.setting_changes(options)
        return launch(self.path, None, ReadOptions(), keywords.backfill_options(options), changes)

    def sql(
        self, query: str, parameters: Sequence[Any] | Mapping[str, Any] | None = None
    ) -> pl.DataFrame:
        """Run a query. Pass values as `parameters`, for `?` or `$name`, so that text stays text."""
        import polars as pl

        with self.connect() as connection:
            relation = connection.sql(query, params=parameters)
            return pl.DataFrame() if relation is None else pl.DataFrame(relation)

    @contextmanager
    def connect(self) -> Iterator[duckdb.DuckDBPyConnection]:
        """A DuckDB connection to the state that is published now. It blocks no backfill."""
        state = current_manifest(self.path)
        try:
            with open_catalog(state) as connection:
                yield connection
        except duckdb.Error as error:
            raise InputError(explain_failure(state, error)) from None

    def status(self, verify: bool = False) -> Status:
        """Coverage, pending and failed dates, curves by status, rejects, and the last runs."""
        return status(self.path, verify)

    def curve(
        self,
        entity: str,
        date: str | dt.date | None = None,
        tier: str | None = None,
        currency: str | None = None,
        doc_clause: str | None = None,
        *,
        recovery: str | float | None = None,
        flat_rate: str | float | None = None,
    ) -> CdsCurve:
        """A stored curve, by default the latest.

        It has the recovery and the rates that the pipeline uses, unless others are given.
        """
        from tenorhouse.lookup import Snapshot

        day = parse_date(date) if date else None
        with Snapshot(self.path, recovery, flat_rate) as snapshot:
            return snapshot.curve(snapshot.series(entity, tier, currency, doc_clause, day), day)

    def ois_curve(self, currency: str, date: str | dt.date | None = None) -> OisCurve:
        """A stored OIS curve, by default the latest."""
        from tenorhouse.lookup import Snapshot

        with Snapshot(self.path) as snapshot:
            return snapshot.ois_curve(currency, parse_date(date) if date else None)

    def report(
        self,
        file: str | os.PathLike[str] = "report.html",
        entities: str | Sequence[str] = (),
        start: str | dt.date | None = None,
        end: str | dt.date | None = None,
    ) -> Path:
        """Write one offline HTML report, by default on all names and dates."""
        from tenorhouse.report import write_report

        first = parse_date(start, "--from") if start else None
        last = parse_date(end, "--to") if end else None
        names = [entities] if isinstance(entities, str) else entities
        return write_report(self, Path(file), names, first, last)

    def forget(self, file: str | os.PathLike[str]) -> Forgotten:
        """Withdraw an ingested file's quotes, and bring back those that it restated."""
        from tasks.forgetting import forget
        from warehouse.repair import repair

        with self._writing("tenorhouse forget") as writer:
            if damage := find_damage(writer.manifest):
                repair(writer, damage)
            return forget(writer, os.fspath(file))

    def repair(self) -> list[str]:
        """Drop every damaged file, and return the source files that must be ingested again."""
        from warehouse.repair import repair

        with self._writing("tenorhouse repair") as writer:
            if damage := find_damage(writer.manifest, thorough=True):
                repair(writer, damage, drop_quotes=True)
            return [file.file for file in writer.manifest.files if file.incomplete]

    def export(self, file: str | os.PathLike[str]) -> Path:
        """Write one portable DuckDB file."""
        state, path = current_manifest(self.path), Path(file).expanduser()
        try:
            export(state, path)
        except duckdb.Error as error:
            raise InputError(explain_failure(state, error)) from None
        if pending := Planner(state, settings.load(self.path)).pending():
            logging.getLogger("tenorhouse").warning(
                "The export has no results, or outdated ones, for %s. Run `tenorhouse backfill`, "
                "then export again.",
                counted(len(pending), "pending date"),
            )
        return path

    @contextmanager
    def _writing(self, purpose: str) -> Iterator[Writer]:
        manifest.load(self.path)  # Only an ingest makes a new warehouse.
        with writing(self.path, purpose) as writer:
            yield writer
