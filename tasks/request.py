"""What a run is asked to do. Light to import."""

import datetime as dt
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Final, Literal

from schemas.errors import InputError
from schemas.quotes import Kind
from tasks.reading.options import ReadOptions

LOCAL_DASK = "local"
AUTO: Final = "auto"

DatesPerTask = int | Literal["auto"]


@dataclass(frozen=True, kw_only=True)
class BackfillOptions:
    start: dt.date | None = None
    end: dt.date | None = None
    force: bool = False
    dates_per_task: DatesPerTask = 1
    dask: str | None = None
    """A scheduler's address, or LOCAL_DASK to start a cluster."""

    def __post_init__(self) -> None:
        if self.start and self.end and self.start > self.end:
            raise InputError(f"--from {self.start} is after --to {self.end}. Swap them.")
        size = self.dates_per_task
        if size != AUTO and not isinstance(size, int):
            raise InputError(f"--dates-per-task: {size!r} is no count. Give 1 or more, or auto.")
        if size != AUTO and size < 1:
            raise InputError(f"--dates-per-task: {size} is too few. Give 1 or more, or auto.")


@dataclass(frozen=True, kw_only=True)
class Request:
    """Ingest `files` if there are any, then backfill if there are options for it."""

    warehouse: Path
    files: dict[Kind, list[str]] | None = None
    reading: ReadOptions = field(default_factory=ReadOptions)
    backfill: BackfillOptions | None = None
    changes: dict[str, str] = field(default_factory=dict)
    """To the stored settings, as typed."""
    keywords: dict[str, Any] = field(default_factory=dict)
    """All of the above as the flow's parameters."""
