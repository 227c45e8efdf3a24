"""Writes that a crash or a full disk cannot leave half done."""

import errno
import os
import shutil
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from schemas.errors import FaultError

_CHUNK_BYTES = 1 << 22
_NEARLY_FULL_BYTES = 1 << 26


def write_new(path: Path, content: bytes | memoryview) -> None:
    """Write a file that nothing refers to yet, through to the disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def replace_file(path: Path, content: bytes) -> None:
    """Give `path` its new content all at once."""
    draft = draft_of(path)
    try:
        write_new(draft, content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def draft_of(path: Path) -> Path:
    """A unique name beside `path`, to build under and then rename."""
    return path.with_name(f".draft-{uuid.uuid4().hex[:12]}{path.suffix}")


def checksum(path: Path) -> int:
    crc = 0
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK_BYTES):
            crc = zlib.crc32(chunk, crc)
    return crc


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def explaining_faults(root: Path) -> Iterator[None]:
    """Name a full disk as the cause, in whatever guise it comes from DuckDB, Polars or Prefect."""
    try:
        yield
    except (OSError, FaultError) as error:
        if not is_disk_full(error) and shutil.disk_usage(root).free > _NEARLY_FULL_BYTES:
            raise
        raise FaultError(
            f"The disk that holds {root} is full ({error}). What was published is kept. "
            "Free some space, and the same command finishes the rest."
        ) from None
