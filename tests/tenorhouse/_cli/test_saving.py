"""Files that commands write: they replace nothing of value, and say why they fail."""

import csv
import errno
import os
import resource
import sys
import tarfile
from pathlib import Path

import duckdb
import pytest

import tenorhouse
from tests.processes import command

FIXTURE = Path(__file__).parents[2] / "fixtures" / "format-1.tar.gz"


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saving")
    with tarfile.open(FIXTURE) as archive:
        archive.extractall(folder, filter="data")
    tenorhouse.Warehouse(folder / "warehouse").status()
    return folder / "warehouse"


def test_an_export_replaces_only_an_earlier_export(cli, root, tmp_path):
    path = tmp_path / "mine.duckdb"
    assert [cli("export", "-w", root, path).code for _ in range(2)] == [0, 0]
    with duckdb.connect(path) as connection:
        connection.execute("CREATE TABLE watchlist AS SELECT 42")
    before, result = path.read_bytes(), cli("export", "-w", root, path)
    assert result.code == 2 and "holds watchlist" in result.err and "--force" in result.err
    assert path.read_bytes() == before
    assert cli("export", "-w", root, path, "--force").code == 0
    assert path.read_bytes() != before


@pytest.mark.parametrize(
    "own",
    [
        "CREATE TABLE curves AS SELECT 1",
        "CREATE SCHEMA s; CREATE VIEW s.v AS SELECT 1",
        "CREATE MACRO twice(x) AS 2 * x",
        None,
    ],
)
def test_an_export_spares_any_other_file(cli, root, tmp_path, own):
    path = tmp_path / "mine.db"
    if own:
        duckdb.connect(path).execute(own).close()
    else:
        path.write_text("not DuckDB's")
    before = path.read_bytes()
    assert cli("export", "-w", root, path).code == 2
    assert path.read_bytes() == before


def test_a_folder_with_a_question_mark_takes_an_export(cli, root, tmp_path):
    (tmp_path / "why?").mkdir()
    for _ in range(2):
        result = cli("export", "-w", root, tmp_path / "why?" / "all.duckdb")
        assert result.code == 0, result.err
    assert list(tmp_path.iterdir()) == [tmp_path / "why?"]
    with duckdb.connect((tmp_path / "why?" / "all.duckdb").rename(tmp_path / "a.duckdb")) as export:
        assert export.sql("FROM curves").fetchall()


def test_no_title_or_value_of_a_saved_csv_is_a_formula(cli, root, tmp_path):
    def saved(query):
        assert cli("sql", "-w", root, query, "-o", tmp_path / "out.csv").code == 0
        return list(csv.reader((tmp_path / "out.csv").read_text().splitlines()))

    pivot = "PIVOT (FROM (VALUES ('=1+2', 1), ('-5', 2)) AS t(entity, bp)) ON entity USING sum(bp)"
    assert saved(pivot) == [["-5", "'=1+2"], ["2", "1"]]
    values = "SELECT '+1+2', '@A1'::ENUM('@A1'), '-1.5e3', -2, '-', NULL::VARCHAR"
    assert saved(values)[1] == ["'+1+2", "'@A1", "-1.5e3", "-2", "-", ""]


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("SELECT " + "1, " * 16_385, "16,384 columns"),
        ("SELECT repeat('x', 32768)", "32,767 characters"),
    ],
    ids=["columns", "characters"],
)
def test_what_a_sheet_cannot_hold_is_refused(cli, root, tmp_path, query, words):
    result = cli("sql", "-w", root, query, "-o", tmp_path / "out.xlsx")
    assert result.code == 2 and words in result.err
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["out.csv", "out.parquet", "out.xlsx", "out.duckdb"])
def test_a_full_disk_is_a_fault_and_leaves_nothing(root, tmp_path, name):
    query = "SELECT md5(i::VARCHAR) FROM range(5000) AS t(i)"
    arguments = ["export"] if name == "out.duckdb" else ["sql", query, "-o"]
    result = command(
        *arguments,
        tmp_path / name,
        "-w",
        root,
        check=False,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000)),
    )
    assert result.returncode == 1 and f"{name} was not written: the disk is full" in result.stderr
    assert not any(tmp_path.iterdir())


def test_a_read_only_disk_is_not_called_full(cli, root, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    monkeypatch.setattr("filelock.FileLock.acquire", refuse)
    monkeypatch.setattr("shutil.disk_usage", lambda _: type("Usage", (), {"free": 0}))
    result = cli("backfill", "-w", root)
    assert result.code == 1 and "is read-only" in result.err and "full" not in result.err


@pytest.mark.skipif(sys.platform != "linux", reason="needs a folder that not even root can write")
def test_a_query_can_spill_from_a_read_only_working_folder(cli, root, monkeypatch):
    monkeypatch.chdir("/proc")
    query = (
        "SET memory_limit = '30MB'; SET threads = 1; "
        "CREATE TEMP TABLE big AS SELECT hash(i) FROM range(6_000_000) AS t(i); "
        "SELECT count(*) > 0 FROM duckdb_temporary_files()"
    )
    result = cli("sql", "-w", root, query, "--format", "csv")
    assert result.code == 0 and result.out.endswith("true\n"), result.err
