"""How a flow tells whoever started it how far it has come.

A flow's parameters must be data, so the listener travels in the context.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

Advance = Callable[[int], None]
Listener = Callable[[str, int], AbstractContextManager[Advance]]

_SECONDS_BETWEEN_LINES = 10

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def stage(description: str, total: int) -> AbstractContextManager[Advance]:
    """A stretch of work. Call what it yields with each amount done."""
    return current()(description, total)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def current() -> Listener:
    """The listener in force, for another to pass things on to."""
    return _listener.get() or (lambda *_: nullcontext(lambda _: None))


@contextmanager
def in_lines(say: Callable[[str], None], description: str, total: int) -> Iterator[Advance]:
    """Progress for a log: a line at the start, and one every few seconds."""
    started = last_line = time.monotonic()
    done = 0

    def advance(amount: int) -> None:
        nonlocal done, last_line
        done, now = done + amount, time.monotonic()
        if now - last_line >= _SECONDS_BETWEEN_LINES and amount and done < total:
            last_line, left = now, (now - started) * (total - done) / done
            say(f"{description}: {done:,} of {total:,}, about {left:.0f} s left")

    say(f"{description}: {total:,}" if total else description)
    yield advance
