"""Running many tasks with a bounded number in flight, on threads or on Dask."""

import os
import time
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, TypeVar

from prefect.client.orchestration import get_client
from prefect.context import FlowRunContext
from prefect.futures import PrefectFuture
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner
from prefect.tasks import Task
from prefect.utilities.annotations import quote

Result = TypeVar("Result")

# Threads share one interpreter, which Prefect's own bookkeeping saturates beyond this.
_MAX_THREADS = 8
_TASKS_AHEAD = 32
_SECONDS_WITHOUT_PROGRESS = 15


def task_runner(root: Path, dask: str | None = None) -> AbstractContextManager[TaskRunner[Any]]:
    if dask:
        from flows.cluster import dask_runner

        return dask_runner(dask, root, _cores())
    return ThreadPoolTaskRunner(min(_cores(), _MAX_THREADS))


def results_in_order(
    runner: TaskRunner[Any], task: Task[..., Result], calls: Iterable[dict[str, Any]]
) -> Iterator[Result | Exception]:
    """Each call's result, or the exception that its last attempt raised."""
    flying: deque[PrefectFuture[Result]] = deque()
    ahead = max(_TASKS_AHEAD, 4 * _dask_threads(runner))
    for call in calls:
        # Quoting spares Prefect a search of each argument for futures. Dask would make it a tuple.
        if isinstance(runner, ThreadPoolTaskRunner):
            call = {name: value if name == "name" else quote(value) for name, value in call.items()}
        flying.append(runner.submit(task, call))
        if len(flying) > ahead:
            yield _result(flying.popleft())
    while flying:
        yield _result(flying.popleft())


def count_recorded() -> int:
    """How many of this flow run's tasks the server knows to have ended."""
    context = FlowRunContext.get()
    assert context and context.flow_run
    query = {
        "flow_runs": {"id": {"any_": [str(context.flow_run.id)]}},
        "task_runs": {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}},
    }
    with get_client(sync_client=True) as client:
        return int(client.request("POST", "/task_runs/count", json=query).json())


def await_recorded(tasks: int) -> None:
    """Wait until the server has caught up. An embedded one would take its backlog to the grave."""
    recorded, since = -1, time.monotonic()
    while time.monotonic() - since < _SECONDS_WITHOUT_PROGRESS:
        now = count_recorded()
        if now >= tasks:
            return
        if now > recorded:
            recorded, since = now, time.monotonic()
        time.sleep(0.2)


def _result(future: PrefectFuture[Result]) -> Result | Exception:
    try:
        return future.result()
    except Exception as error:
        return error


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _dask_threads(runner: TaskRunner[Any]) -> int:
    client = getattr(runner, "client", None)
    return sum(client.nthreads().values()) if client else 0
