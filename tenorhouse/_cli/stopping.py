"""Ctrl-C and SIGTERM end a command quietly, with its locks, servers and scratch files put away."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

STOPPED = 130

_asked = threading.Event()


@contextmanager
def handling_signals() -> Iterator[None]:
    """Around the whole command. After it there is nothing to put away, so a signal just kills."""
    signals = [signal.SIGTERM]
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:  # As it is in a shell's background.
        signals.append(signal.SIGINT)
    _asked.clear()
    sys.unraisablehook = _report_unraisable
    for number in signals:
        signal.signal(number, _interrupt)
    try:
        with as_interrupt():
            yield
    except KeyboardInterrupt:
        sys.exit(STOPPED)
    finally:
        for number in signals:
            signal.signal(number, signal.SIG_DFL)


@contextmanager
def as_interrupt() -> Iterator[None]:
    """DuckDB, for one, turns a KeyboardInterrupt into an error of its own. This turns it back."""
    try:
        yield
    except Exception as error:
        # During a flow run, SIGTERM goes to Prefect's handler and not to ours.
        if _asked.is_set() or error.args == ("Query interrupted",):
            raise KeyboardInterrupt from None
        raise


def _interrupt(*_: object) -> None:
    _asked.set()
    # If it is not loaded there is no query, and a handler is no place to load it.
    if interrupt_queries := getattr(sys.modules.get("warehouse.duck"), "interrupt_queries", None):
        interrupt_queries()
    raise KeyboardInterrupt


def _report_unraisable(fault: "sys.UnraisableHookArgs") -> None:
    if not _asked.is_set():
        sys.__unraisablehook__(fault)
