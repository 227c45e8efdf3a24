"""The backfill half of a flow run: one task per date, published a month at a time."""

import logging
from collections.abc import Iterator, Sequence
from typing import Any

from prefect.artifacts import create_progress_artifact, update_progress_artifact
from prefect.runtime import flow_run
from prefect.task_runners import TaskRunner

from flows import artifacts, fan_out
from schemas.frames import empty_frame
from schemas.records import LEDGER
from schemas.results import MAR_ANOMALIES
from tasks import progress
from tasks.compute.dates import Outcome
from tasks.compute.publishing import batches, tally
from tasks.prefect_tasks import DatesFailedError, compute_dates
from tasks.request import BackfillOptions
from tasks.summary import BackfillSummary, counted
from warehouse.disk import is_disk_full
from warehouse.plan import DatePlan, Planner
from warehouse.settings import Settings
from warehouse.writer import Writer

log = logging.getLogger("tenorhouse")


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
        for batch in batches(_outcomes(runner, chunks, settings, writer)):
            frames = batch.write(writer, flow_run.id)
            tally(summary, frames[LEDGER])
            writer.note_run(flow_run.id, str(summary))
            writer.publish()
            anomalies = artifacts.latest(anomalies, frames.get(MAR_ANOMALIES))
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


def _span(plans: Sequence[DatePlan]) -> str:
    return " to ".join(dict.fromkeys([str(plans[0].date), str(plans[-1].date)]))
