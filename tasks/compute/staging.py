"""The file in which a date's task leaves its rows for the flow to publish.

It is a list of the arrays, then their bytes: ten times quicker than a pickle of so many small ones.
"""

import marshal
from pathlib import Path

import numpy as np

from tasks.compute.curve_tables import Rows

DateRows = dict[str, list[Rows]]
"""Batches of rows by table name. `curve` is a place in the month's curves, or in the date's OIS."""


def put_staged(path: Path, rows: DateRows) -> None:
    batches = [(name, batch) for name in rows for batch in rows[name]]
    layout = [
        (name, [(column, array.dtype.str, len(array)) for column, array in batch.items()])
        for name, batch in batches
    ]
    arrays = [np.ascontiguousarray(array).data for _, batch in batches for array in batch.values()]
    head = marshal.dumps(layout)
    path.write_bytes(b"".join([len(head).to_bytes(8), head, *arrays]))


def take_staged(path: Path) -> DateRows:
    """Read the file and remove it. The arrays are views of its content."""
    content = path.read_bytes()
    path.unlink()
    offset = 8 + int.from_bytes(content[:8])
    rows: DateRows = {}
    for name, columns in marshal.loads(content[8:offset]):
        batch: Rows = {}
        for column, dtype, length in columns:
            batch[column] = np.frombuffer(content, dtype, length, offset)
            offset += batch[column].nbytes
        rows.setdefault(name, []).append(batch)
    return rows
