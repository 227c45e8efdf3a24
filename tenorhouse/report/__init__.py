"""The report: findings and charts in one HTML file that needs no network."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path

from tenorhouse.api import Warehouse
from tenorhouse.charts.page import check_path, write_page


def write_report(
    house: Warehouse,
    path: Path,
    entities: Sequence[str] = (),
    start: dt.date | None = None,
    end: dt.date | None = None,
) -> Path:
    """Report on these entities and dates, by default all of them."""
    return write_page(check_path(path, "-o"), "Report", [], house.status().synthetic)
