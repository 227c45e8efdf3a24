"""Connecting to a Dask cluster, or starting one, and checking that its workers can do the job."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from prefect_dask import DaskTaskRunner

from flows import logs
from schemas.errors import InputError
from tasks.request import LOCAL_DASK
from warehouse import manifest
from warehouse.plan import METHOD_VERSION

log = logging.getLogger("tenorhouse")


@contextmanager
def dask_runner(address: str, root: Path, cores: int) -> Iterator[DaskTaskRunner]:
    if address == LOCAL_DASK:
        with DaskTaskRunner(cluster_kwargs=_local_cluster(cores)) as runner:
            runner.client.register_worker_callbacks(logs.quiet_worker)
            yield runner
        return
    with DaskTaskRunner(address=address) as runner:
        try:
            client = runner.client
        except (OSError, ValueError) as error:
            raise InputError(
                f"--dask: no scheduler answers at {address} ({error}). Give a running one's "
                "address, or --dask alone for a local cluster."
            ) from None
        if not client.nthreads():
            log.warning("The scheduler at %s has no workers yet. Waiting for one.", address)
            client.wait_for_workers(1)
        _check_workers(client, root)
        yield runner


def _local_cluster(cores: int) -> dict[str, Any]:
    return {
        "n_workers": cores,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "silence_logs": logging.CRITICAL,
    }


def _check_workers(client: Any, root: Path) -> None:
    """One message now, in place of a failure on every date."""
    answers = client.run(_what_is_wrong, root, METHOD_VERSION, on_error="return")
    for worker, problem in answers.items():
        if problem:
            raise InputError(
                f"--dask: the worker at {worker} cannot compute dates: {problem}. Every worker "
                f"needs this version of tenorhouse with its dask extra, and the folder {root}."
            )


def _what_is_wrong(root: Path, method_version: int) -> str | None:
    """Runs on a worker."""
    if method_version != METHOD_VERSION:
        return "its tenorhouse computes by another version of the method"
    return None if manifest.exists(root) else "it does not see the warehouse"
