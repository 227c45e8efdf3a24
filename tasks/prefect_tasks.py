"""The Prefect tasks. They take paths and dates, never frames, and each may safely run twice."""

from collections.abc import Sequence
from pathlib import Path

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State, TaskRun
from prefect.tasks import Task

from schemas.errors import InputError
from tasks.compute.dates import Outcome, stage_date
from tasks.ingest.ingestion import StagedFile, stage_file
from tasks.ingest.sources import NewFile
from tasks.reading.options import ReadOptions
from warehouse.disk import is_disk_full
from warehouse.plan import DatePlan
from warehouse.settings import Settings

RETRIES = 2


class DatesFailedError(RuntimeError):
    """Some of a task's dates failed. `outcomes` has all of them, so the others are not lost."""

    def __init__(self, message: str, outcomes: list[Outcome]) -> None:
        super().__init__(message, outcomes)
        self.outcomes = outcomes

    def __str__(self) -> str:
        return str(self.args[0])


def _might_pass_next_time(task: Task[..., object], run: TaskRun, state: State[object]) -> bool:
    return not isinstance(state.result(raise_on_failure=False), InputError)


@task(
    name="read file",
    task_run_name="{name}",
    cache_policy=NO_CACHE,
    persist_result=False,
    retries=RETRIES,
    retry_condition_fn=_might_pass_next_time,
)
def read_file(
    name: str, file: NewFile, options: ReadOptions, ingest_id: int, staging: Path
) -> StagedFile:
    return stage_file(file, options, ingest_id, staging)


@task(
    name="compute date",
    task_run_name="{name}",
    cache_policy=NO_CACHE,
    persist_result=False,
    retries=RETRIES,
    retry_delay_seconds=0.2,
)
def compute_dates(
    name: str, plans: Sequence[DatePlan], settings: Settings, staging: Path
) -> list[Outcome]:
    outcomes, cause = [], None
    for plan in plans:
        try:
            outcomes.append(stage_date(plan, settings, staging))
        except Exception as error:
            if is_disk_full(error):
                raise
            outcomes.append(Outcome(plan, error=f"{type(error).__name__}: {error}"))
            cause = error
    if cause:
        reasons = "; ".join(f"{o.plan.date} failed: {o.error}" for o in outcomes if o.error)
        raise DatesFailedError(reasons, outcomes) from cause
    return outcomes
