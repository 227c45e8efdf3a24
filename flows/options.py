"""What a backfill can be asked to do. Light to import."""

import datetime as dt
from dataclasses import dataclass

from schemas.errors import InputError

LOCAL_DASK = "local"


@dataclass(frozen=True)
class BackfillOptions:
    start: dt.date | None = None
    end: dt.date | None = None
    force: bool = False
    dates_per_task: int = 1
    dask: str | None = None
    """A scheduler's address, or LOCAL_DASK to start a cluster."""

    def __post_init__(self) -> None:
        if self.start and self.end and self.start > self.end:
            raise InputError(f"--from {self.start} is after --to {self.end}. Swap them.")
        if self.dates_per_task < 1:
            raise InputError(f"--dates-per-task: {self.dates_per_task} is too few. Give 1 or more.")
