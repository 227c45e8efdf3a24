"""One portable DuckDB file, which needs none of the warehouse's Parquet files."""

from pathlib import Path

from schemas.errors import InputError
from schemas.registry import DERIVED, PUBLIC
from schemas.views import RESTATED_QUOTES
from warehouse import catalog
from warehouse.disk import draft_of
from warehouse.duck import attach_new, connect
from warehouse.manifest import Manifest


def export(state: Manifest, path: Path) -> None:
    """Copy every table. Views stay views, over the copies."""
    if path.suffix not in (".duckdb", ".db") or not path.parent.is_dir():
        raise InputError(f"{path}: export to a .duckdb file in a folder that exists.")
    if path.name == catalog.CATALOG and path.parent.resolve() == state.root:
        raise InputError(f"{path} is the warehouse's own catalog. Export to another name.")
    # The restated quotes are read from private files, which are not exported.
    views = [view for view in DERIVED if view is not RESTATED_QUOTES]
    tables = [table for table in PUBLIC if table not in views]
    draft = draft_of(path)
    try:
        with connect() as connection:
            catalog.define(connection, state)
            attach_new(connection, draft)
            for table in tables:
                connection.execute(f"CREATE TABLE {table.name} AS FROM memory.{table.name}")
            for view in views:
                connection.execute(f"CREATE VIEW {view.name} AS {catalog.view_sql(view)}")
            catalog.comment(connection, tables)
            connection.execute("CHECKPOINT target")
        catalog.log_of(path).unlink(missing_ok=True)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
        catalog.log_of(draft).unlink(missing_ok=True)
