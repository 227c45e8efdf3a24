"""What the sections share: the panel, its warehouse, and the run that made it."""

import shutil
import time
from functools import cached_property
from pathlib import Path
from typing import Any

import duckdb

from benchmarks.kernels import Race, race_kernels
from benchmarks.measure import Measurement, measure
from benchmarks.panel import Panel, make_panel

FULL, QUICK = (3500, 868), (350, 87)


class Bench:
    def __init__(self, work: Path, quick: bool) -> None:
        self.work, self.quick = work, quick
        self.names, self.dates = QUICK if quick else FULL
        self._root = work / f"warehouse-{self.names}x{self.dates}"

    @cached_property
    def panel(self) -> Panel:
        return make_panel(self.work, self.names, self.dates)

    @cached_property
    def whole(self) -> Measurement:
        """`run` on the panel, with its defaults, into a new warehouse."""
        shutil.rmtree(self._root, ignore_errors=True)
        return measure("run", "-w", self._root, *self.panel.files)

    @cached_property
    def tenth(self) -> Measurement:
        """The same on a tenth of the dates."""
        return self.run(*make_panel(self.work, self.names, self.dates // 10).files)

    @property
    def root(self) -> Path:
        """The panel's warehouse. An earlier benchmark's will do, if it was kept."""
        if not self._root.exists():
            _ = self.whole
        return self._root

    @cached_property
    def curves(self) -> int:
        return int(self.query("SELECT sum(curves) FROM ledger")[1][0][0])

    @cached_property
    def races(self) -> dict[str, Race]:
        return race_kernels(self.root)

    def run(
        self, *options: object, command: str = "run", module: str = "tenorhouse"
    ) -> Measurement:
        """A command, into a new warehouse that is not kept."""
        root = self.work / "passing"
        shutil.rmtree(root, ignore_errors=True)
        try:
            return measure(command, "-w", root, *options, module=module)
        finally:
            shutil.rmtree(root, ignore_errors=True)

    def query(self, sql: str) -> tuple[float, list[Any]]:
        """The time from a new connection of a plain DuckDB client to the last row, and the rows."""
        catalog, started = self.root / "tenorhouse.duckdb", time.perf_counter()
        with duckdb.connect(catalog, read_only=True) as connection:
            connection.execute("SET enable_progress_bar = false")
            connection.execute("SET temp_directory = ?", [str(self.work / "spill")])
            rows = connection.sql(sql).fetchall()
        return time.perf_counter() - started, rows

    def tidy(self) -> None:
        shutil.rmtree(self._root, ignore_errors=True)
