"""The folder that a scheduled run takes its files from."""

import time
from contextlib import suppress
from pathlib import Path

from schemas.quotes import Kind
from tasks.sources import Source, files_in

QUIET_SECONDS = 10
"""A file that changed more recently than this may still be arriving."""


def make_inbox(inbox: Path) -> None:
    for kind in Kind:
        (inbox / kind).mkdir(parents=True, exist_ok=True)


def look_in(inbox: Path) -> tuple[list[Source], list[Path]]:
    """The files that are complete, and those that are still being written."""
    ready, waiting = [], []
    open_for_writing = _open_for_writing(inbox)
    for kind in Kind:
        for path in files_in(inbox / kind):
            with suppress(FileNotFoundError):
                if (
                    path in open_for_writing
                    or abs(time.time() - path.stat().st_mtime) < QUIET_SECONDS
                ):
                    waiting.append(path)
                else:
                    ready.append(Source(path, kind))
    return ready, waiting


def _open_for_writing(folder: Path) -> set[Path]:
    """Files below `folder` that a process is writing, however slowly. Only Linux can tell."""
    found = set()
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            for descriptor in (process / "fd").iterdir():
                with suppress(OSError):
                    target = descriptor.readlink()
                    # The link's own mode shows how the file was opened.
                    if target.is_relative_to(folder) and descriptor.lstat().st_mode & 0o200:
                        found.add(target)
    return found
