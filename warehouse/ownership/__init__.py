"""Which files are a warehouse's own, when another may share its folders through a link.

A copy has all of the original's content, so no stored identity can tell the two apart. What differs
is the folder itself. Each file's name carries a mark of the folder that it was written for.
"""

import hashlib
import os
import uuid
from pathlib import Path

DATA, CATALOGS, STAGING = "parquet", "catalogs", "staging"


def mark(root: Path) -> str:
    """The inode tells a copy that is later put at the original's path; the path, a snapshot."""
    place = os.fsencode(root.resolve()) + b"\0%d" % root.stat().st_ino
    return hashlib.sha256(place).hexdigest()[:10]


def new_name(root: Path) -> str:
    """A unique name with the warehouse's mark."""
    return f"{mark(root)}-{uuid.uuid4().hex[:8]}"


def new_data_path(root: Path, table: str, month: str) -> Path:
    """Where to write one month of a table. If it is never published, it is swept."""
    return root / DATA / table / f"{month}-{new_name(root)}.parquet"


def is_inside(root: Path, path: Path) -> bool:
    """Whether `path` is in the warehouse's own folder, and not somewhere that a link leads to."""
    return path.parent.resolve().is_relative_to(root.resolve())
