"""Progress and warnings, on stderr."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from tasks.progress import Advance

_SECONDS_BETWEEN_LINES = 10


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


class _Stderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


def log_to_stderr() -> None:
    log = logging.getLogger("tenorhouse")
    log.handlers, log.propagate = [_Stderr()], False
    log.setLevel(logging.INFO)


@contextmanager
def show_progress(description: str, total: int) -> Iterator[Advance]:
    """A bar with the time remaining; in a log file, a line every few seconds."""
    with (_bar if sys.stderr.isatty() else _lines)(description, total) as advance:
        yield advance


@contextmanager
def _bar(description: str, total: int) -> Iterator[Advance]:
    from rich import progress
    from rich.console import Console

    columns: list[progress.ProgressColumn | str] = ["{task.description}", progress.BarColumn()]
    if total:
        columns += [progress.MofNCompleteColumn(), progress.TimeRemainingColumn(), "left"]
    console = Console(stderr=True)
    with progress.Progress(*columns, console=console, transient=True, refresh_per_second=4) as bar:
        task = bar.add_task(description, total=total or None)
        yield lambda amount: bar.advance(task, amount)


@contextmanager
def _lines(description: str, total: int) -> Iterator[Advance]:
    started = last_line = time.monotonic()
    done = 0

    def advance(amount: int) -> None:
        nonlocal done, last_line
        done, now = done + amount, time.monotonic()
        if now - last_line >= _SECONDS_BETWEEN_LINES and done < total:
            last_line, left = now, (now - started) * (total - done) / done
            say(f"{description}: {done:,} of {total:,}, about {left:.0f} s left")

    say(f"{description}: {total:,}" if total else description)
    yield advance
