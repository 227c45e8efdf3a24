"""Starting a flow from a command or a notebook, and not starting Prefect when nothing is to do."""

import dataclasses
import importlib
from contextlib import ExitStack

from schemas.errors import FaultError
from tasks import preflight, progress
from tasks.request import Request
from tasks.summary import RunSummary
from warehouse.disk import explaining_faults
from warehouse.lock import writer_lock
from warehouse.writer import make_folder


def launch(request: Request) -> RunSummary:
    root, fresh = request.warehouse, preflight.check(request)
    make_folder(root)
    with explaining_faults(root), writer_lock(root, "a tenorhouse command"):
        idle = None if fresh else preflight.idle_summary(request)
        return idle or _run_flow(request)


def _run_flow(request: Request) -> RunSummary:
    import httpx

    from flows.hosting import server

    def get_ready() -> None:
        importlib.import_module("flows.pipeline")
        if request.backfill and not request.backfill.dask:
            importlib.import_module("tasks.compute.dates").compile_kernels()

    with ExitStack() as stack:
        with progress.stage("Starting Prefect", 0):
            stack.enter_context(server.reporting(request.warehouse, meanwhile=get_ready))
        from flows import logs, pipeline

        stack.enter_context(logs.quiet_console())
        try:
            if request.backfill is None:
                return pipeline.ingest(request)
            if request.files is not None:
                return pipeline.run(request)
            options = dataclasses.asdict(request.backfill)
            return pipeline.backfill(request.warehouse, changes={**request.changes}, **options)
        except pipeline.RunFailedError as error:
            return error.summary
        except httpx.HTTPError as error:
            raise FaultError(f"Prefect's server failed: {error!r}") from None
