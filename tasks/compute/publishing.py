"""From staged dates to published tables: assemble, validate, and replace in one step."""

import datetime as dt
import itertools
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import polars as pl

from schemas.frames import conform, polars_schema
from schemas.records import LEDGER
from schemas.results import CURVE_RESULTS, CURVES, DISCOUNT_BOUNDS
from schemas.table import Table
from schemas.validation import InvalidRowsError, validate
from tasks.compute import inputs
from tasks.compute.assembly import to_frame
from tasks.compute.curve_tables import Rows
from tasks.compute.dates import Outcome
from tasks.compute.staging import DateRows, take_staged
from tasks.summary import BackfillSummary
from warehouse.manifest import month_of, utc_now
from warehouse.results import replace_results
from warehouse.writer import Writer

# A publish costs about the same whatever it holds, so small months wait briefly for the next ones.
_SECONDS_BETWEEN_PUBLISHES = 4.0
_CURVES_PER_PUBLISH = 25_000


class Batch:
    """Finished months that wait to be published together."""

    def __init__(self) -> None:
        self.outcomes: list[Outcome] = []
        self._rows: dict[str, list[Rows]] = {}
        self._curves: list[pl.DataFrame] = []
        self._ois: list[tuple[dt.date, str]] = []

    @property
    def curves(self) -> int:
        return sum(frame.height for frame in self._curves)

    def add_month(self, outcomes: Sequence[Outcome]) -> None:
        """Take in the outcomes of dates that all lie in one month."""
        offset = self.curves
        for outcome in outcomes:
            if outcome.staged:
                self._add_rows(take_staged(outcome.staged), offset, len(self._ois))
                self._ois += [(source.date, source.currency) for source in outcome.plan.ois_curves]
        if path := next((o.plan.cds_path for o in outcomes if o.staged and o.plan.cds_path), None):
            self._curves.append(inputs.cds_month(path).curves)
        self.outcomes += outcomes

    def write(self, writer: Writer, flow_run: str | None) -> dict[Table, pl.DataFrame]:
        """Validate and write all the tables and the ledger. A date with an invalid row fails."""
        errors = {outcome.plan.date: outcome.error for outcome in self.outcomes if outcome.error}
        frames = self._frames()
        for table, frame in frames.items():
            try:
                validate(table, frame)
            except InvalidRowsError as error:
                for (date,), rows in error.offenders.group_by("date"):
                    errors[date] = str(InvalidRowsError(table, rows))
        if errors:
            failed = pl.col("date").is_in(list(errors))
            frames = {table: frame.filter(~failed) for table, frame in frames.items()}
        frames[LEDGER] = validate(LEDGER, self._ledger(frames.get(CURVES), errors, flow_run))
        replace_results(writer, [outcome.plan.date for outcome in self.outcomes], frames)
        return frames

    def _add_rows(self, staged: DateRows, curve_offset: int, ois_offset: int) -> None:
        for name, batches in staged.items():
            offset = ois_offset if name == DISCOUNT_BOUNDS.name else curve_offset
            self._rows.setdefault(name, []).extend(
                rows | {"curve": rows["curve"] + offset} for rows in batches
            )

    def _frames(self) -> dict[Table, pl.DataFrame]:
        keys = {}
        if self._curves:
            keys = dict.fromkeys(CURVE_RESULTS, pl.concat(self._curves, rechunk=True))
        if self._ois:
            schema = {name: polars_schema(DISCOUNT_BOUNDS)[name] for name in ("date", "currency")}
            keys[DISCOUNT_BOUNDS] = pl.DataFrame(self._ois, schema=schema, orient="row")
        return {
            table: to_frame(table, self._rows.pop(table.name, []), owners)
            for table, owners in keys.items()
        }

    def _ledger(
        self, curves: pl.DataFrame | None, errors: dict[dt.date, str], flow_run: str | None
    ) -> pl.DataFrame:
        curves = pl.DataFrame(schema=polars_schema(CURVES)) if curves is None else curves
        statuses = ("arbitrage", "no_discount_curve", "no_quotes")
        counts = curves.group_by("date").agg(
            *((pl.col("status") == status).sum().alias(status) for status in statuses),
            curves=pl.len(),
            anomalies=pl.col("anomalies").sum(),
            solver_fallbacks=pl.col("solver_fallback").sum(),
        )
        entries = pl.DataFrame(
            [
                (o.plan.date, o.plan.fingerprint, o.seconds, errors.get(o.plan.date))
                for o in self.outcomes
            ],
            schema={
                "date": pl.Date,
                "fingerprint": pl.String,
                "seconds": pl.Float64,
                "error": pl.String,
            },
            orient="row",
        )
        ledger = entries.join(counts, on="date", how="left").with_columns(
            pl.col(counts.columns[1:]).fill_null(0),
            outcome=pl.when(pl.col("error").is_null())
            .then(pl.lit("done"))
            .otherwise(pl.lit("failed")),
            flow_run=pl.lit(flow_run, pl.String),
            computed_at=dt.datetime.fromisoformat(utc_now()),
        )
        return conform(LEDGER, ledger)


def batches(outcomes: Iterable[Outcome]) -> Iterator[Batch]:
    """Outcomes in order of date, gathered into whole months that are due to be published."""
    batch, due = Batch(), time.monotonic() + _SECONDS_BETWEEN_PUBLISHES
    for _, month in itertools.groupby(outcomes, lambda outcome: month_of(outcome.plan.date)):
        batch.add_month(list(month))
        if time.monotonic() >= due or batch.curves >= _CURVES_PER_PUBLISH:
            yield batch
            batch, due = Batch(), time.monotonic() + _SECONDS_BETWEEN_PUBLISHES
    if batch.outcomes:
        yield batch


def tally(summary: BackfillSummary, ledger: pl.DataFrame) -> None:
    """Add newly published rows of the ledger to a run's summary."""
    failed = dict(ledger.drop_nulls("error")["date", "error"].rows())
    summary.failed |= failed
    summary.dates += ledger.height - len(failed)
    summary.last_date = ledger["date"].sort()[-1]
    totals = ledger.select(pl.col(pl.Int64).sum()).row(0, named=True)
    summary.anomalies += totals.pop("anomalies")
    summary.solver_fallbacks += totals.pop("solver_fallbacks")
    curves = totals.pop("curves")
    summary.curves += Counter({"ok": curves - sum(totals.values()), **totals})
