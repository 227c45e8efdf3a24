"""Whatever the order of ingests, restatements, `forget` and settings, the end is a fresh build."""

import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

import tenorhouse
from tests.panels import contents, rows, write_cds, write_rates

dates = st.sampled_from(["2008-09-26", "2008-09-30", "2008-10-01", "2008-10-08"])
tenors = st.sampled_from([1.0, 5.0, 10.0])
cds_files = st.dictionaries(
    st.tuples(dates, st.sampled_from(["ALDER", "BIRCH"])),
    st.dictionaries(tenors, st.sampled_from([40, 100, 600]), min_size=1),
    min_size=2,
)
rate_files = st.dictionaries(
    dates,
    st.dictionaries(tenors, st.sampled_from([-0.5, 2, 3]), min_size=1),
    min_size=1,
    max_size=2,
)
changes = st.sampled_from(
    [
        *({"flat_rate": rate} for rate in ("3%", "none")),
        *({"max_tenor": tenor} for tenor in ("5y", "none")),
        {"recovery": "25%"},
        {"max_rate_age": 2},
        {"ois_day_count": "act/365"},
        {"forward_floor": "-1%"},
    ]
)


class History(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp())
        self.house = tenorhouse.Warehouse(self.folder / "grown")
        self.files, self.settings, self.written = [], {}, 0

    def ingest(self, kind, write, curves, **more):
        self.written += 1
        path = write(self.folder / f"{self.written}.csv", curves, **more)
        path.write_text(path.read_text() + "\n" * self.written)  # No two files are the same.
        self.house.ingest(**{kind: path})
        self.files.append((kind, path, curves))

    @initialize(curves=cds_files)
    def start(self, curves):
        self.ingest("cds", write_cds, curves)

    @rule(curves=cds_files, recovery=st.sampled_from(["", 0.3]))
    def ingest_cds(self, curves, recovery):
        self.ingest("cds", write_cds, curves, recovery=recovery)

    @rule(curves=rate_files, kind=st.sampled_from(["ois", "zero"]))
    def ingest_rates(self, curves, kind):
        self.ingest(
            kind, write_rates, curves, column={"ois": "rate_pct", "zero": "zero_rate_pct"}[kind]
        )

    @precondition(lambda self: len(self.files) > 1)
    @rule(choice=st.integers(0, 99))
    def forget(self, choice):
        self.house.forget(self.files.pop(choice % len(self.files))[1])

    @rule(change=changes, end=st.none() | dates)
    def backfill(self, change, end):
        self.settings |= change
        self.house.backfill(end=end, **change)

    def teardown(self):
        if self.files:
            self.house.backfill()
            fresh = tenorhouse.Warehouse(self.folder / "fresh")
            by_kind = {
                k: [path for kind, path, _ in self.files if kind == k]
                for k in ("cds", "ois", "zero")
            }
            fresh.run(**by_kind, **self.settings)
            assert contents(self.house.path) == contents(fresh.path)
            restated = "SELECT * EXCLUDE (restated_at) FROM restated_quotes ORDER BY ALL"
            assert rows(self.house.path, restated) == rows(fresh.path, restated)

            latest = {
                (*key, tenor): bp
                for kind, _, curves in self.files
                if kind == "cds"
                for key, quotes in curves.items()
                for tenor, bp in quotes.items()
            }
            stored = rows(
                self.house.path, "SELECT date::TEXT, entity, tenor_years, spread_bp FROM cds_quotes"
            )
            assert {row[:3]: row[3] for row in stored} == latest
        shutil.rmtree(self.folder)


@pytest.mark.slow
def test_any_history_ends_equal_to_a_fresh_build(prefect_api):
    chosen = settings(max_examples=15, stateful_step_count=10, phases=[Phase.generate])
    run_state_machine_as_test(History, settings=chosen)
