"""Using the warehouse: queries, every view, the report and a portfolio's risk."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import duckdb
import polars as pl

from benchmarks.bench import Bench
from benchmarks.measure import measure, show, show_ratio
from schemas.registry import DERIVED, PRIVATE, PUBLIC
from warehouse.catalog import view_sql

_QUERIES = {
    "One name's history": "FROM survival_bounds WHERE entity = 'SYN-BELETH' ORDER BY date",
    "Anomalies by month": "SELECT date_trunc('month', date) AS month, count(*) "
    "FROM mar_anomalies WHERE is_anomaly GROUP BY month ORDER BY month",
}


def queries(bench: Bench) -> None:
    for name, query in _QUERIES.items():
        seconds, rows = bench.query(query)
        show(f"{name} ({len(rows):,} rows)", seconds, "s", "<=", 1)

    page = bench.work / "report.html"
    show("Report", measure("report", "-w", bench.root, "-o", page).seconds, "s", "<=", 30)
    show("Report's size", page.stat().st_size / 1e6, "MB", "<=", 15)

    book = """
        SELECT entity, tier, currency, doc_clause, -1e6, '10y', 100 FROM curves
        WHERE date = (SELECT max(date) FROM ledger) AND currency = 'USD' ORDER BY ALL LIMIT 100
    """
    columns = ["entity", "tier", "currency", "doc_clause", "notional", "maturity", "coupon_bp"]
    positions = bench.work / "positions.csv"
    pl.DataFrame(bench.query(book)[1], schema=columns, orient="row").write_csv(positions)
    risk = measure("value", "-w", bench.root, positions, "--risk", "--scenarios", 100_000)
    show("Risk of 100 names in 100,000 scenarios", risk.seconds, "s", "<=", 60)


def views(bench: Bench) -> None:
    """Each view against its inputs. Hashing every value makes DuckDB produce them all."""

    def whole(table: str, columns: str = "*") -> float:
        query = f"SELECT sum(hash(*COLUMNS(*))) FROM (SELECT {columns} FROM {table})"
        return bench.query(query)[0]

    public = {table.name for table in PUBLIC}
    for view, tables in columns_read().items():
        inputs = ((name, ", ".join(sorted(tables[name]))) for name in tables.keys() & public)
        scan = sum(whole(*columns) for columns in inputs)
        show_ratio(f"{view}, against a scan", whole(view), scan, "<=", 5)


def columns_read() -> dict[str, dict[str, set[str]]]:
    """The stored columns under each view, by table, from DuckDB's plan over empty tables."""
    found: dict[str, dict[str, set[str]]] = {}
    with duckdb.connect() as connection:
        connection.execute(
            "SET disabled_optimizers = 'statistics_propagation,filter_pushdown,empty_result_pullup'"
        )
        for table in (table for table in (*PUBLIC, *PRIVATE) if table not in DERIVED):
            columns = ", ".join(f'"{column.name}" {column.type.sql}' for column in table.columns)
            connection.execute(f"CREATE TABLE {table.name} ({columns})")
        for view in DERIVED:
            sql = view_sql(view, **{table.name: table.name for table in PRIVATE})
            connection.execute(f"CREATE VIEW {view.name} AS {sql}")
            plan = connection.execute(f"EXPLAIN (FORMAT json) FROM {view.name}").fetchall()[0][1]
            found[view.name] = defaultdict(set)
            for scan in _scans(json.loads(plan)):
                read = scan["Projections"]
                names = [read] if isinstance(read, str) else read
                found[view.name][scan["Table"].split(".")[-1].strip('"')].update(names)
    return found


def _scans(nodes: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    for node in nodes:
        if "Table" in node["extra_info"] and node["extra_info"].get("Projections"):
            yield node["extra_info"]
        yield from _scans(node["children"])
