"""The demo: a synthetic panel through the real readers, flows and analytics."""

import os
from pathlib import Path

from schemas.errors import InputError
from tasks import progress
from tasks.summary import RunSummary
from tenorhouse._warehouse import Warehouse
from warehouse import manifest
from warehouse.lock import writer_lock
from warehouse.writer import check_folder, make_folder

DEMO_WAREHOUSE = "tenorhouse-demo"
REPORT = "report.html"

_INPUTS = "synthetic-inputs"
_CDS = tuple(f"synthetic_cds_{year}.csv" for year in range(2005, 2020))
_OIS, _ZERO = "synthetic_ois.csv", "synthetic_zero.csv"


def demo(path: str | os.PathLike[str] = DEMO_WAREHOUSE) -> Warehouse:
    """Build the demo's warehouse and its report, or finish them, and return the warehouse."""
    house = Warehouse(path)
    run_demo(house)
    return house


def run_demo(house: Warehouse) -> RunSummary:
    check_folder(house.path)
    stored = manifest.load(house.path).files if manifest.exists(house.path) else []
    for file in (Path(file.file) for file in stored):
        if file.parent.name != _INPUTS or file.name not in (*_CDS, _OIS, _ZERO):
            raise InputError(
                f"{house.path} holds other quotes, from {file}, and the demo's synthetic ones must "
                "not mix with them. Give the demo a folder of its own with -w DIR."
            )
    folder = house.path / _INPUTS
    make_folder(house.path)
    with writer_lock(house.path, "tenorhouse demo"):
        if not stored or not all((folder / name).exists() for name in (*_CDS, _OIS, _ZERO)):
            from tenorhouse._demo.files import write_panel

            with progress.stage("Writing the synthetic panel", 0):
                write_panel(folder)
        cds = [folder / name for name in _CDS]
        # These dates are so small that a task for each would spend most of its time in Prefect.
        summary = house.run(cds=cds, ois=folder / _OIS, zero=folder / _ZERO, dates_per_task="auto")
    report, published = house.path / REPORT, house.path / manifest.MANIFEST
    if not report.exists() or report.stat().st_mtime < published.stat().st_mtime:
        with progress.stage("Writing the report", 0):
            house.report(report)
    return summary
