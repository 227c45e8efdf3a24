"""The backfill half of a flow run: one task per date, published a month at a time."""

import itertools
import logging
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl
from prefect.artifacts import create_progress_artifact, update_progress_artifact
from prefect.runtime import flow_run
from prefect.task_runners import TaskRunner

from flows import artifacts, fan_out
from flows.options import BackfillOptions
from schemas.frames import empty_frame
from schemas.records import LEDGER
from schemas.results import MAR_ANOMALIES
from tasks import progress
from tasks.compute import Outcome
from tasks.prefect_tasks import DatesFailedError, compute_dates
from tasks.publishing import Batch
from tasks.summary import BackfillSummary, counted
from warehouse.disk import is_disk_full
from warehouse.manifest import month_of
from warehouse.plan import DatePlan, Planner
from warehouse.settings import Settings
from warehouse.writer import Writer

log = logging.getLogger("tenorhouse")

# A publish costs about the same whatever it holds, so small months wait briefly for the next ones.
_SECONDS_BETWEEN_PUBLISHES = 4.0
_CURVES_PER_PUBLISH = 25_000


def backfill_dates(
    writer: Writer, settings: Settings, options: BackfillOptions, earlier_tasks: int = 0
) -> BackfillSummary:
    """Compute and publish the dates that are missing or out of date."""
    planner = Planner(writer.manifest, settings)
    plans = planner.pending(options.start, options.end, options.force)
    summary = BackfillSummary(
        up_to_date=len(planner.dates(options.start, options.end)) - len(plans)
    )
    if not plans:
        return summary
    summary.first_date = plans[0].date
    size = options.dates_per_task
    chunks = [plans[first : first + size] for first in range(0, len(plans), size)]
    bar: Any = create_progress_artifact(
        0.0, description=f"Publishing {counted(len(plans), 'date')}"
    )
    anomalies = empty_frame(MAR_ANOMALIES)

    with fan_out.task_runner(writer.root, options.dask) as runner:
        for batch in _batches(_outcomes(runner, chunks, settings, writer)):
            frames = batch.write(writer, flow_run.id)
            _count(summary, frames[LEDGER])
            writer.note_run(flow_run.id, str(summary))
            writer.publish()
            anomalies = _latest(anomalies, frames.get(MAR_ANOMALIES))
            update_progress_artifact(bar, 100 * (summary.dates + len(summary.failed)) / len(plans))
        artifacts.show_backfill(summary, anomalies)
        fan_out.await_recorded(earlier_tasks + len(chunks))

    if undiscounted := summary.curves["no_discount_curve"]:
        log.warning(
            "%s had no discount curve, and so only MAR results. Ingest rates in the same currency "
            "with --ois or --zero, raise --max-rate-age, or set --flat-rate.",
            counted(undiscounted, "curve"),
        )
    return summary


def _outcomes(
    runner: TaskRunner[Any],
    chunks: Sequence[Sequence[DatePlan]],
    settings: Settings,
    writer: Writer,
) -> Iterator[Outcome]:
    writer.staging.mkdir(parents=True, exist_ok=True)
    calls = (
        {"name": _span(plans), "plans": plans, "settings": settings, "staging": writer.staging}
        for plans in chunks
    )
    with progress.stage("Computing dates", sum(map(len, chunks))) as advance:
        for result, plans in zip(fan_out.results_in_order(runner, compute_dates, calls), chunks):
            if isinstance(result, DatesFailedError):
                yield from result.outcomes
            elif isinstance(result, OSError) and is_disk_full(result):
                raise result  # Every other date would fail too.
            elif isinstance(result, Exception):
                yield from (Outcome(plan, error=repr(result)) for plan in plans)
            else:
                yield from result
            advance(len(plans))


def _batches(outcomes: Iterator[Outcome]) -> Iterator[Batch]:
    batch, due = Batch(), time.monotonic() + _SECONDS_BETWEEN_PUBLISHES
    for _, month in itertools.groupby(outcomes, lambda outcome: month_of(outcome.plan.date)):
        batch.add_month(list(month))
        if time.monotonic() >= due or batch.curves >= _CURVES_PER_PUBLISH:
            yield batch
            batch, due = Batch(), time.monotonic() + _SECONDS_BETWEEN_PUBLISHES
    if batch.outcomes:
        yield batch


def _span(plans: Sequence[DatePlan]) -> str:
    return " to ".join(dict.fromkeys([str(plans[0].date), str(plans[-1].date)]))


def _count(summary: BackfillSummary, ledger: pl.DataFrame) -> None:
    failed = dict(ledger.drop_nulls("error")["date", "error"].rows())
    summary.failed |= failed
    summary.dates += ledger.height - len(failed)
    summary.last_date = ledger["date"].sort()[-1]
    totals = ledger.select(pl.col(pl.Int64).sum()).row(0, named=True)
    summary.anomalies += totals.pop("anomalies")
    summary.solver_fallbacks += totals.pop("solver_fallbacks")
    curves = totals.pop("curves")
    summary.curves += Counter({"ok": curves - sum(totals.values()), **totals})


def _latest(anomalies: pl.DataFrame, more: pl.DataFrame | None) -> pl.DataFrame:
    if more is None:
        return anomalies
    together = pl.concat([anomalies, more.filter("is_anomaly")])
    return together.sort("date", "mar", descending=True).head(artifacts.MAX_ROWS)
