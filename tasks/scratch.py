"""A run's scratch folder. Removing it tells the run's jobs to give up, wherever they are."""

from pathlib import Path


class AbandonedError(RuntimeError):
    """The run that a job belongs to has ended."""


def check_wanted(scratch: Path) -> None:
    if not scratch.exists():
        raise AbandonedError("The run was stopped.")
