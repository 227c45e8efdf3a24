"""The DuckDB file that users open: commented views over an explicit list of Parquet files."""

import json
import shutil
import tempfile
from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path
from string import Template

import duckdb

from schemas.errors import FaultError
from schemas.records import FILES, WAREHOUSE_INFO
from schemas.registry import DERIVED, PRIVATE, PUBLIC, STORED
from schemas.table import Table
from warehouse.disk import checksum, draft_of
from warehouse.duck import Connection, attach_new, connect, literal, scan
from warehouse.manifest import FORMAT_VERSION, Manifest, utc_now

CATALOG = "tenorhouse.duckdb"


def build(manifest: Manifest) -> bytes:
    """The content of the manifest's catalog file."""
    # Built aside, because DuckDB cannot write in every folder: a `?` in the path misplaces its log.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / CATALOG
        try:
            with connect() as connection:
                attach_new(connection, path)
                connection.begin()
                define(connection, manifest)
                connection.commit()
                # An explicit checkpoint reports a full disk; one made on closing would not.
                connection.execute("CHECKPOINT target")
        except (duckdb.OperationalError, duckdb.FatalException) as error:
            raise FaultError(f"The catalog cannot be built in {folder}: {error}") from None
        return path.read_bytes()


def define(connection: Connection, manifest: Manifest) -> None:
    """Create the manifest's tables and views in the connection's default database."""
    for table in STORED:
        columns = ", ".join(f'"{column.name}"' for column in table.public_columns)
        rows = scan(table, manifest.paths(table))
        connection.execute(f"CREATE VIEW {table.name} AS SELECT {columns} FROM {rows}")
    _create_table(connection, FILES, [file._asdict() for file in manifest.files])
    info = {
        "format_version": FORMAT_VERSION,
        "synthetic": manifest.synthetic,
        "published_at": utc_now(),
    }
    _create_table(connection, WAREHOUSE_INFO, [info])
    private = {table.name: scan(table, manifest.paths(table)) for table in PRIVATE}
    for view in DERIVED:
        connection.execute(f"CREATE VIEW {view.name} AS {view_sql(view).substitute(private)}")
    comment(connection, tables=(FILES, WAREHOUSE_INFO))


def view_sql(view: Table) -> Template:
    return Template((files("warehouse") / "sql" / f"{view.name}.sql").read_text(encoding="utf-8"))


def comment(connection: Connection, tables: Iterable[Table]) -> None:
    """Describe everything public. Those not among `tables` are views."""
    statements = []
    for table in PUBLIC:
        kind = "TABLE" if table in tables else "VIEW"
        statements.append(f"COMMENT ON {kind} {table.name} IS {literal(table.description)}")
        statements += [
            f'COMMENT ON COLUMN {table.name}."{column.name}" IS {literal(column.description)}'
            for column in table.public_columns
        ]
    connection.execute(";".join(statements))


def swap_in(root: Path, catalog: Path) -> None:
    """Point `tenorhouse.duckdb` at `catalog`, in one step that no reader can see half of."""
    entrance = root / CATALOG
    draft = draft_of(entrance)
    try:
        # Behind a link, a client's write-ahead log stays with the file that it belongs to.
        draft.symlink_to(catalog.relative_to(root))
    except OSError:
        shutil.copyfile(catalog, draft)
    draft.replace(entrance)


def is_current(manifest: Manifest) -> bool:
    """Whether `tenorhouse.duckdb` is this manifest's catalog, built for where the folder is now."""
    entrance = manifest.root / CATALOG
    return (
        manifest.catalog is not None
        and manifest.published_root == str(manifest.root)
        and entrance.is_file()
        and entrance.resolve().is_relative_to(manifest.root)
        and not log_of(entrance.resolve()).exists()
        and checksum(entrance) == manifest.catalog.crc
    )


def log_of(database: Path) -> Path:
    return database.with_name(database.name + ".wal")


def _create_table(connection: Connection, table: Table, rows: list[dict[str, object]]) -> None:
    shape = json.dumps([{column.name: column.type.sql for column in table.columns}])
    connection.execute(
        f"CREATE TABLE {table.name} AS "
        f"SELECT unnest(from_json(?, {literal(shape)}), recursive := true)",
        [json.dumps(rows)],
    )
