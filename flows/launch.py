"""Starting a flow from a command or a notebook, and not starting Prefect when nothing is to do."""

import dataclasses
import importlib.util
import time
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from flows.options import BackfillOptions
from schemas.errors import FaultError, InputError
from tasks import progress
from tasks.reading.options import ReadOptions
from tasks.sources import NewFile, Patterns, find_sources, new_files
from tasks.summary import BackfillSummary, IngestSummary, RunSummary
from warehouse import manifest, settings
from warehouse.damage import find_damage
from warehouse.disk import explaining_faults
from warehouse.lock import writer_lock
from warehouse.plan import Planner
from warehouse.writer import check_folder, make_folder, writing

_TRIAL_SECONDS = 0.5
_TRIAL_BYTES = 50_000_000


def launch(
    root: Path,
    files: Patterns | None,
    reading: ReadOptions,
    options: BackfillOptions | None,
    changes: settings.Changes,
) -> RunSummary:
    """Ingest `files` if there are any, then backfill if there are `options`."""
    check_folder(root)
    settings.changed(settings.load(root), changes)
    if options and options.dask and not importlib.util.find_spec("prefect_dask"):
        raise InputError("--dask needs prefect-dask. Install tenorhouse with its dask extra.")
    is_new = files is not None and not manifest.exists(root)
    state = manifest.Manifest(root) if is_new else manifest.load(root)
    sources = [] if files is None else find_sources(files)
    fresh = new_files(state, sources, reading)
    _try_reading(fresh, reading)

    make_folder(root)
    with explaining_faults(root), writer_lock(root, "a tenorhouse command"):
        if not fresh and (idle := _idle_backfill(root, options, changes)):
            ingest = IngestSummary(already_ingested=len(sources)) if sources else None
            return RunSummary(ingest, idle if options else None)
        return _run_flow(root, files, reading, options, changes)


def _try_reading(files: Sequence[NewFile], reading: ReadOptions) -> None:
    """Read the first few small files now, so that a bad one is refused before Prefect starts."""
    if not files:
        return
    from tasks.reading.reader import read_quotes

    deadline = time.monotonic() + _TRIAL_SECONDS
    for path, kind, _ in (file.source for file in files):
        if time.monotonic() < deadline and path.stat().st_size < _TRIAL_BYTES:
            read_quotes(path, kind, reading)


def _idle_backfill(
    root: Path, options: BackfillOptions | None, changes: settings.Changes
) -> BackfillSummary | None:
    """A summary of doing nothing, if the warehouse is sound and no date is pending."""
    with writing(root, "a tenorhouse command") as writer:
        if find_damage(writer.manifest):
            return None
        if options is None:
            return BackfillSummary()
        planner = Planner(writer.manifest, settings.update(root, changes))
        if planner.pending(options.start, options.end, options.force):
            return None
        return BackfillSummary(up_to_date=len(planner.dates(options.start, options.end)))


def _run_flow(
    root: Path,
    files: Patterns | None,
    reading: ReadOptions,
    options: BackfillOptions | None,
    changes: settings.Changes,
) -> RunSummary:
    import httpx

    from flows import server

    def get_ready() -> None:
        importlib.import_module("flows.pipeline")
        if options and not options.dask:
            importlib.import_module("tasks.compute").compile_kernels()

    with ExitStack() as stack:
        with progress.stage("Starting Prefect", 0):
            stack.enter_context(server.reporting(root, meanwhile=get_ready))
        from flows import logs, pipeline

        stack.enter_context(logs.quiet_console())

        named: Any = files and {kind: list(texts) for kind, texts in files.items()}
        try:
            if options is None:
                return pipeline.ingest(root, named, reading)
            if files is None:
                return pipeline.backfill(root, **dataclasses.asdict(options), changes=dict(changes))
            return pipeline.run(root, named, reading, options, dict(changes))
        except pipeline.RunFailedError as error:
            return error.summary
        except httpx.HTTPError as error:
            raise FaultError(f"Prefect's server failed: {error!r}") from None
