"""A warehouse that the first release wrote, from invented quotes. Every later one must open it."""

import json
import tarfile
from pathlib import Path

import pytest

import tenorhouse
from tests.panels import NORMAL, rows, write_cds

FIXTURE = Path(__file__).parents[1] / "fixtures" / "format-1.tar.gz"


@pytest.fixture
def old(tmp_path):
    with tarfile.open(FIXTURE) as archive:
        archive.extractall(tmp_path, filter="data")
    return tenorhouse.Warehouse(tmp_path / "warehouse")


def test_every_row_is_still_there(old, tmp_path):
    assert old.status(verify=True).synthetic
    for table, (columns, expected) in json.loads((tmp_path / "rows.json").read_text()).items():
        found = rows(old.path, f"SELECT {', '.join(columns)} FROM {table} ORDER BY ALL")
        assert expected and json.loads(json.dumps(found, default=str)) == expected, table


def test_it_can_still_be_added_to_and_forgotten_from(old, tmp_path, prefect_api):
    old.forget("synthetic_fix.csv")
    old.run(cds=write_cds(tmp_path / "new.csv", {("2008-10-02", "CEDAR"): NORMAL}))
    assert old.status().pending == []
    assert rows(old.path, "FROM restated_quotes") == []
    assert rows(old.path, "SELECT count(*) FROM curves WHERE discount_source = 'ois'") == [(9,)]
