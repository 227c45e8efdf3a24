import os
import sys

import pytest

from flows import logs, pipeline
from tests.panels import NORMAL, OIS, rows, write_cds, write_rates


@pytest.fixture
def tick(house, tmp_path):
    """One scheduled run, a minute after the files arrived unless they are `fresh`."""

    def run(fresh=()):
        for path in (tmp_path / "inbox").rglob("*.*"):
            if path not in fresh:
                os.utime(path, (0, path.stat().st_mtime - 60))
        with logs.quiet_console():
            return pipeline.inbox(house.path, tmp_path / "inbox")

    return run


def deliver(tmp_path, name, bp):
    return write_cds(
        tmp_path / "inbox" / "cds" / name, {("2008-09-15", "ALDER"): NORMAL | {"5y": bp}}
    )


def test_a_file_is_taken_once_by_content_and_stays_forgotten(house, tmp_path, tick):
    deliver(tmp_path, "a.csv", 190)
    write_rates(tmp_path / "inbox" / "ois" / "rates.csv", {"2008-09-15": OIS})
    assert str(tick()) == "ingested 11 quotes from 2 files; computed 1 date (2008-09-15)"
    mistake = deliver(tmp_path, "b.csv", 19)
    assert tick().ingest.restated == 1
    deliver(tmp_path, "a-again.csv", 190)
    assert str(tick()) == "no new files; no dates to compute"
    house.forget(mistake)
    assert str(tick()) == "no new files; computed 1 date (2008-09-15)"
    assert rows(house.path, "SELECT spread_bp FROM cds_quotes WHERE tenor_years = 5") == [(190,)]


def test_a_file_that_is_still_arriving_waits(tmp_path, tick):
    path = deliver(tmp_path, "a.csv", 190)
    assert tick(fresh=[path]).ingest.files == 0
    if sys.platform == "linux":
        with path.open("a"):
            assert tick().ingest.files == 0
    assert tick().ingest.files == 1


def test_an_unusable_file_is_reported_until_it_goes(house, tmp_path, tick):
    deliver(tmp_path, "b.csv", 190)
    wrong = write_rates(tmp_path / "inbox" / "cds" / "a.csv", {"2008-09-15": OIS})
    assert str(tick()) == "ingested 6 quotes from 1 file, 1 unusable; computed 1 date (2008-09-15)"
    assert str(tick()) == "no new files, 1 unusable; no dates to compute"
    (why,) = house.status().unusable
    assert "a.csv" in why and "--ois" in why
    wrong.unlink()
    tick()
    assert house.status().unusable == []
