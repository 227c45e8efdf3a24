"""A query's rows in a file. Text that a spreadsheet would run as a formula stays text."""

import datetime as dt
import decimal
import math
from pathlib import Path

import duckdb

from schemas.errors import InputError
from warehouse.disk import draft_of

_SHEET_ROWS = 1_048_575
_FORMULA = r"^([=@\t\r]|[+-].*[^0-9.eE+-])"


def save(relation: duckdb.DuckDBPyRelation, path: Path) -> None:
    writers = {".csv": _csv, ".parquet": _parquet, ".xlsx": _xlsx}
    if path.suffix.lower() not in writers:
        raise InputError(f"-o {path}: the name must end in .csv, .parquet or .xlsx.")
    if not path.parent.is_dir():
        raise InputError(f"-o {path}: there is no folder {path.parent}. Make it first.")
    draft = draft_of(path)
    try:
        writers[path.suffix.lower()](relation, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _parquet(relation: duckdb.DuckDBPyRelation, path: Path) -> None:
    relation.write_parquet(str(path))


def _csv(relation: duckdb.DuckDBPyRelation, path: Path) -> None:
    """CSV has no types, so an apostrophe goes before text that looks like a formula."""
    columns = []
    for place, (name, kind) in enumerate(zip(relation.columns, relation.types), start=1):
        value = (
            f"regexp_replace(#{place}, '{_FORMULA}', '''\\1')" if kind == "VARCHAR" else f"#{place}"
        )
        quoted = name.replace('"', '""')
        columns.append(f'{value} AS "{quoted}"')
    relation.select(", ".join(columns)).write_csv(str(path), header=True)


def _xlsx(relation: duckdb.DuckDBPyRelation, path: Path) -> None:
    import xlsxwriter

    rows = relation.limit(_SHEET_ROWS + 1).fetchall()
    if len(rows) > _SHEET_ROWS:
        raise InputError(
            f"A sheet holds {_SHEET_ROWS:,} rows, and there are more. Use .parquet or .csv."
        )
    with xlsxwriter.Workbook(path, {"constant_memory": True, "remove_timezone": True}) as book:
        sheet = book.add_worksheet()
        day, moment = (
            book.add_format({"num_format": f"yyyy-mm-dd{time}"}) for time in ("", " hh:mm:ss")
        )
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, len(relation.columns) - 1, 16)
        for line, row in enumerate([relation.columns, *rows]):
            for place, value in enumerate(row):
                if isinstance(value, bool):
                    sheet.write_boolean(line, place, value)
                elif isinstance(value, int | float | decimal.Decimal) and math.isfinite(value):
                    sheet.write_number(line, place, float(value))
                elif isinstance(value, dt.date):
                    sheet.write_datetime(
                        line, place, value, moment if isinstance(value, dt.datetime) else day
                    )
                elif value is not None:
                    sheet.write_string(line, place, str(value))
