"""DuckDB connections, and text and paths made safe for its SQL."""

import re
import tempfile
import uuid
import weakref
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import duckdb

from schemas.table import Table

Connection = duckdb.DuckDBPyConnection

_connections: list[weakref.ref[Connection]] = []


def connect() -> Connection:
    """An in-memory database that never downloads an extension or draws on the terminal."""
    config: dict[str, Any] = {"autoinstall_known_extensions": False}
    # By default it spills to the working folder. DuckDB makes this one if it must, and removes it.
    with suppress(FileNotFoundError):
        config["temp_directory"] = f"{tempfile.gettempdir()}/tenorhouse-{uuid.uuid4().hex}"
    connection = duckdb.connect(config=config)
    _connections.append(weakref.ref(connection, _connections.remove))
    return _without_progress_bar(connection)


def interrupt_queries() -> None:
    """For a signal's handler: left to itself, DuckDB waits for its threads to finish the query."""
    for reference in list(_connections):
        if connection := reference():
            with suppress(duckdb.ConnectionException):
                connection.interrupt()


def cursor() -> Connection:
    """A connection for queries that create nothing. Sharing one database spares its start-up."""
    return _without_progress_bar(_shared().cursor())


def _without_progress_bar(connection: Connection) -> Connection:
    # In a notebook with no ipywidgets there is none, and the setting cannot be touched.
    with suppress(duckdb.InvalidInputException):
        connection.execute("SET enable_progress_bar = false")
    return connection


@cache
def _shared() -> Connection:
    return connect()


def literal(text: str | Path) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def attach_new(connection: Connection, path: Path) -> None:
    """Create a database file that any DuckDB 1.x client can open, and make it the default."""
    connection.execute(f"ATTACH {literal(path)} AS target (STORAGE_VERSION 'v1.0.0'); USE target")


def scan(table: Table, paths: Sequence[Path]) -> str:
    """A table expression for the rows of these Parquet files, or for no rows if there are none."""
    if not paths:
        nulls = ", ".join(f'NULL::{column.type.sql} AS "{column.name}"' for column in table.columns)
        return f"(SELECT {nulls} WHERE false)"
    # DuckDB reads every path as a pattern, and a folder named a=b as a column.
    patterns = (re.sub(r"([\[*?])", r"[\1]", str(path)) for path in paths)
    return f"read_parquet([{', '.join(map(literal, patterns))}], hive_partitioning = false)"
