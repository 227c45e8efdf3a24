"""What a flow run writes to Prefect's log, and keeping that log off the terminal."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from prefect.logging import get_run_logger
from prefect.logging.configuration import ensure_logging_setup
from prefect.logging.handlers import PrefectConsoleHandler


class _ToPrefect(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._run_log = get_run_logger()

    def emit(self, record: logging.LogRecord) -> None:
        self._run_log.log(record.levelno, "%s", record.getMessage())


@contextmanager
def logging_to_prefect() -> Iterator[None]:
    """Copy our messages to the flow run's log. Tasks log only what goes wrong."""
    ours, handler = logging.getLogger("tenorhouse"), _ToPrefect()
    ours.addHandler(handler)
    try:
        with (
            _level(ours, logging.INFO),
            _level(logging.getLogger("prefect.task_runs"), logging.WARNING),
        ):
            yield
    finally:
        ours.removeHandler(handler)


@contextmanager
def quiet_console() -> Iterator[None]:
    """Prefect's log still reaches its UI. The terminal gets a progress bar and a summary."""
    with ExitStack() as stack:
        for handler in _console_handlers():
            stack.enter_context(_level(handler, logging.CRITICAL))
        yield


def quiet_worker() -> None:
    """The same for good, in a Dask worker that shares our terminal."""
    ensure_logging_setup()
    logging.getLogger("prefect.task_runs").setLevel(logging.WARNING)
    for handler in _console_handlers():
        handler.setLevel(logging.CRITICAL)


def _console_handlers() -> Iterator[logging.Handler]:
    for name in ("", "prefect", "prefect.flow_runs", "prefect.task_runs"):
        for handler in logging.getLogger(name).handlers:
            if isinstance(handler, PrefectConsoleHandler):
                yield handler


@contextmanager
def _level(target: logging.Logger | logging.Handler, level: int) -> Iterator[None]:
    before = target.level
    target.setLevel(level)
    try:
        yield
    finally:
        target.setLevel(before)
