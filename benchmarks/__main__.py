"""`python -m benchmarks [--quick] [--work DIR]`: the product beside its peers, in one run."""

import argparse
import shutil
import time
from pathlib import Path

import duckdb
import polars as pl

from benchmarks.kernels import Race, race_kernels
from benchmarks.measure import Measurement, measure
from benchmarks.panel import Panel, make_panel
from tasks.compute.dates import compile_kernels

FULL, QUICK = (3500, 868), (350, 87)

# The work, its peer, the target ratio, and the largest difference that counts as agreement.
_RACES = {
    "hazards": ("ISDA hazards", "QuantLib", 50, 2e-4),
    "bounds": ("Sharp bounds", "HiGHS", 1000, 1e-6),
    "crdf": ("Credit risk discount factors", "NumPy", 10, 1e-9),
}
_QUERIES = {
    "One name's history": "FROM survival_bounds WHERE entity = 'SYN-BELETH' ORDER BY date",
    "Anomalies by month": "SELECT date_trunc('month', date) AS month, count(*) "
    "FROM mar_anomalies WHERE is_anomaly GROUP BY month ORDER BY month",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--quick", action="store_true", help=f"only {QUICK[0]} names by {QUICK[1]} dates"
    )
    parser.add_argument("--work", type=Path, default=Path("bench-work"), help="needs 9 GB in full")
    arguments = parser.parse_args()
    work = arguments.work.resolve()
    panel = make_panel(work, *(QUICK if arguments.quick else FULL))
    compile_kernels()

    root = work / "warehouse"
    whole = _run(panel, root)
    curves = _query(root, "SELECT count(*) FROM curves")[1][0][0]
    size = sum(path.stat().st_size for path in root.rglob("*.parquet"))
    print(f"Synthetic panel: {panel.names:,} names by {panel.dates} dates, {curves:,} curves")
    print(
        f"run: {whole.seconds:.1f} s; {1e6 * whole.seconds / curves:.1f} µs and "
        f"{size / curves:.0f} bytes a curve"
    )
    print("     " + ", ".join(f"{stage.lower()} {s:.1f} s" for stage, s in whole.stages.items()))

    races = race_kernels(root)
    _line(
        "run, against QuantLib's bootstrap alone",
        curves * races["hazards"].theirs / whole.seconds,
        "x",
        ">=",
        10,
    )
    _line("Peak memory", whole.peak_gib, "GiB", "<=", 4)
    _show_races(races)
    for name, query in _QUERIES.items():
        seconds, rows = _query(root, query)
        _line(f"{name} ({len(rows):,} rows)", seconds, "s", "<=", 1)
    _report(root, work / "report.html")
    _portfolio_risk(root, work / "positions.csv")
    _add_a_day(panel, root, work / "empty")
    if not arguments.quick:
        _on_dask(root)
        _scale(work, whole)
    shutil.rmtree(root)


def _show_races(races: dict[str, Race]) -> None:
    for key, (ours, theirs, difference) in races.items():
        name, peer, target, tolerance = _RACES[key]
        detail = (
            f"{1e6 * ours:.2f} against {1e6 * theirs:,.1f} µs a curve; differ by {difference:.0e}"
        )
        _line(f"{name}, against {peer}", theirs / ours, "x", ">=", target, detail)
        if not difference <= tolerance:
            raise SystemExit(f"{name} and {peer} disagree by {difference:g}.")


def _report(root: Path, page: Path) -> None:
    _line("Report", measure("report", "-w", root, "-o", page).seconds, "s", "<=", 30)
    _line("Report's size", page.stat().st_size / 1e6, "MB", "<=", 15)


def _portfolio_risk(root: Path, positions: Path) -> None:
    book = """
        SELECT entity, tier, currency, doc_clause, -1e6, '10y', 100 FROM curves
        WHERE date = (SELECT max(date) FROM ledger) AND currency = 'USD' ORDER BY ALL LIMIT 100
    """
    columns = ["entity", "tier", "currency", "doc_clause", "notional", "maturity", "coupon_bp"]
    pl.DataFrame(_query(root, book)[1], schema=columns, orient="row").write_csv(positions)
    seconds = measure("value", "-w", root, positions, "--risk", "--scenarios", 100_000).seconds
    _line("Risk of 100 names in 100,000 scenarios", seconds, "s", "<=", 60)


def _on_dask(root: Path) -> None:
    """What a larger cluster would share out, and what it would not."""
    again = measure("backfill", "-w", root, "--force", "--dates-per-task", 10, "--dask")
    shared = _query(root, "SELECT sum(seconds) FROM ledger")[1][0][0]
    print(
        f"backfill on local Dask: {again.seconds:.1f} s; {shared:.1f} s in the dates' analytics, "
        f"{again.own_cpu_seconds:.1f} s of processor time in the flow's own process"
    )


def _add_a_day(panel: Panel, full: Path, empty: Path) -> None:
    """The rates go in first, so that both warehouses have made Prefect's database."""
    shutil.rmtree(empty, ignore_errors=True)
    seconds = []
    for root in (full, empty):
        measure("ingest", "-w", root, *panel.next_day[2:])
        seconds.append(measure("run", "-w", root, *panel.next_day).seconds)
    shutil.rmtree(empty)
    detail = f"{seconds[0]:.1f} against {seconds[1]:.1f} s"
    _line("Adding a day, against to an empty one", seconds[0] / seconds[1], "x", "<=", 1.5, detail)


def _scale(work: Path, whole: Measurement) -> None:
    root = work / "scaling"
    sizes = (QUICK, (QUICK[0], FULL[1]), (FULL[0], QUICK[1]))
    quick, longer, wider = (_run(make_panel(work, *size), root) for size in sizes)
    shutil.rmtree(root)
    for name, larger in (("dates", longer), ("names", wider)):
        detail = f"{larger.seconds:.1f} against {quick.seconds:.1f} s"
        _line(f"Ten times the {name}, time", larger.seconds / quick.seconds, "x", "<=", 11, detail)
    for names, short, long in ((QUICK[0], quick, longer), (FULL[0], wider, whole)):
        detail = f"{long.peak_gib:.2f} against {short.peak_gib:.2f} GiB"
        name = f"Ten times the dates, memory at {names:,} names"
        _line(name, long.peak_gib / short.peak_gib, "x", "<=", 1.25, detail)


def _run(panel: Panel, root: Path) -> Measurement:
    shutil.rmtree(root, ignore_errors=True)
    return measure("run", "-w", root, *panel.files)


def _query(root: Path, query: str) -> tuple[float, list[tuple[int, ...]]]:
    """From a new connection of a plain DuckDB client to the last row."""
    started = time.perf_counter()
    with duckdb.connect(root / "tenorhouse.duckdb", read_only=True) as connection:
        rows = connection.sql(query).fetchall()
    return time.perf_counter() - started, rows


def _line(name: str, value: float, unit: str, sign: str, target: float, detail: str = "") -> None:
    verdict = "met" if (value >= target if sign == ">=" else value <= target) else "MISSED"
    print(f"{name:<46}{value:>9,.2f} {unit:<4}{sign} {target:<5g}{verdict:<7}{detail}", flush=True)


if __name__ == "__main__":
    main()
