"""The flows: `ingest`, `backfill`, `run` (both), and `inbox` (both, on a schedule)."""

import datetime as dt
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import UUID

from prefect import flow
from prefect.client.orchestration import get_client
from prefect.exceptions import ObjectNotFound
from prefect.runtime import flow_run
from prefect.states import Crashed

from flows import artifacts, fan_out
from flows.backfill import backfill_dates
from flows.hosting import server
from flows.ingest import ingest_files
from flows.logs import logging_to_prefect
from tasks.ingest.inbox import files_to_take
from tasks.ingest.sources import find_sources, new_files
from tasks.reading.options import ReadOptions
from tasks.request import BackfillOptions, Request
from tasks.summary import IngestSummary, RunSummary
from warehouse import settings
from warehouse.damage import find_damage
from warehouse.upkeep.repair import repair
from warehouse.writer import Writer, writing

log = logging.getLogger("tenorhouse")

Changes = dict[str, str | float]


class RunFailedError(RuntimeError):
    """Some dates failed. Raising it marks the flow run as failed; the other dates are published."""

    def __init__(self, summary: RunSummary) -> None:
        super().__init__(str(summary))
        self.summary = summary


@flow(name="ingest", flow_run_name="ingesting", persist_result=False)
def ingest(request: Request) -> RunSummary:
    """Read, validate and store quotes."""
    with _session(request.warehouse) as (writer, summary):
        summary.ingest = _ingest(writer, request)
        fan_out.await_recorded(summary.ingest.files)
    return summary


@flow(name="backfill", flow_run_name="backfilling", persist_result=False)
def backfill(
    warehouse: Path,
    start: dt.date | None = None,
    end: dt.date | None = None,
    force: bool = False,
    dates_per_task: int = 1,
    dask: str | None = None,
    changes: Changes | None = None,
) -> RunSummary:
    """Compute the dates from `start` to `end` that are missing or stale; with `force`, all."""
    options = BackfillOptions(
        start=start, end=end, force=force, dates_per_task=dates_per_task, dask=dask
    )
    with _session(warehouse) as (writer, summary):
        summary.backfill = backfill_dates(
            writer, settings.update(warehouse, changes or {}), options
        )
    return summary


@flow(name="run", flow_run_name="ingesting and backfilling", persist_result=False)
def run(request: Request) -> RunSummary:
    """Ingest, then backfill."""
    with _session(request.warehouse) as (writer, summary):
        summary.ingest = _ingest(writer, request)
        current = settings.update(writer.root, request.changes)
        options = request.backfill or BackfillOptions()
        summary.backfill = backfill_dates(
            writer, current, options, earlier_tasks=summary.ingest.files
        )
    return summary


@flow(name="inbox", flow_run_name="checking the inbox", persist_result=False)
def inbox(warehouse: Path, folder: Path, reading: ReadOptions | None = None) -> RunSummary:
    """Ingest the inbox's new files, then backfill."""
    reading = reading or ReadOptions()
    with _session(warehouse) as (writer, summary):
        state, refused_before = writer.manifest, dict(writer.manifest.refused)
        files = files_to_take(state, folder, reading)
        summary.ingest = ingest_files(writer, files, reading, set_aside=True)
        for message in state.refused.values():
            log.error("Set aside: %s", message)
        if state.refused != refused_before:
            writer.publish()
            artifacts.show_refused(state.refused.values())
        summary.ingest.unusable = len(state.refused)
        current = settings.load(warehouse)
        summary.backfill = backfill_dates(
            writer, current, BackfillOptions(), earlier_tasks=len(files)
        )
    return summary


def _ingest(writer: Writer, request: Request) -> IngestSummary:
    sources, reading = find_sources(request.files or {}), request.reading
    summary = ingest_files(writer, new_files(writer.manifest, sources, reading), reading)
    summary.already_ingested = len(sources) - summary.files
    return summary


@contextmanager
def _session(root: Path) -> Iterator[tuple[Writer, RunSummary]]:
    """Hold a sound warehouse, and end by naming the flow run for what it did."""
    summary = RunSummary()
    with (
        logging_to_prefect(),
        writing(root, f"Prefect flow run {flow_run.id}") as writer,
        _noting_crashes(root),
    ):
        if damage := find_damage(writer.manifest):
            repair(writer, damage)
        yield writer, summary
    with get_client(sync_client=True) as client:
        client.update_flow_run(UUID(flow_run.id), name=str(summary))
    if summary.backfill and summary.backfill.failed:
        raise RunFailedError(summary)


@contextmanager
def _noting_crashes(root: Path) -> Iterator[None]:
    """Mark as crashed a run that was killed while it held the lock, and so could tell nobody."""
    marker = server.home(root) / "running"
    with suppress(OSError, ValueError, ObjectNotFound), get_client(sync_client=True) as client:
        killed = UUID(marker.read_text())
        client.set_flow_run_state(killed, Crashed(message="The process was killed."), force=True)
    marker.write_text(str(flow_run.id))
    try:
        yield
    finally:
        marker.unlink()
