"""A warehouse removes its own outdated files and no others, and never fails over it."""

import shutil
from pathlib import Path

import pytest

import tenorhouse
from tests.panels import contents, moving_panel, write_cds


@pytest.fixture(scope="module")
def original(tmp_path_factory, prefect_api):
    folder = tmp_path_factory.mktemp("swept")
    cds = write_cds(folder / "cds.csv", moving_panel(["2008-09-15"]))
    tenorhouse.Warehouse(folder / "warehouse").run(cds=cds, flat_rate="2%")
    (folder / "warehouse" / "settings.toml").write_text('grace_hours = 0\nflat_rate = "2%"\n')
    return folder / "warehouse"


@pytest.fixture
def house(original, tmp_path):
    house = tenorhouse.Warehouse(shutil.copytree(original, tmp_path / "w", symlinks=True))
    house.status()
    return house


def copy_of(house, name):
    path = shutil.copytree(house.path, house.path.with_name(name), symlinks=True)
    return tenorhouse.Warehouse(path)


def link_out(house, disk):
    (house.path / "parquet").symlink_to((house.path / "parquet").rename(disk))


def test_a_copy_and_its_original_take_nothing_from_a_folder_that_they_share(house, tmp_path):
    link_out(house, tmp_path / "disk")
    copy = copy_of(house, "copy")
    house.ingest(cds=write_cds(tmp_path / "new.csv", moving_panel(["2008-10-15"])))
    expected = contents(house.path)
    copy.backfill(force=True)
    copy.repair()
    assert contents(house.path) == expected

    expected, before = contents(copy.path), set((tmp_path / "disk").glob("cds_quotes/*"))
    house.forget(tmp_path / "new.csv")
    house.forget("cds.csv")
    house.repair()
    assert contents(copy.path) == expected
    assert set((tmp_path / "disk").glob("cds_quotes/*")) < before  # It still sweeps its own.


def test_a_copy_put_in_the_originals_place_is_still_not_the_original(house, tmp_path):
    link_out(house, tmp_path / "disk")
    backup = copy_of(house, "backup")
    house.ingest(cds=write_cds(tmp_path / "new.csv", moving_panel(["2008-10-15"])))
    aside = tenorhouse.Warehouse(house.path.rename(tmp_path / "aside"))
    backup.path.rename(house.path)
    house.repair()
    assert aside.sql("SELECT count(DISTINCT date) FROM cds_quotes").item() == 2


def test_others_files_stay_and_a_crashs_litter_goes(house):
    from warehouse.ownership import new_data_path

    theirs = ["parquet/curves/mine.parquet", "catalogs/notes.txt", "staging/mine/notes.txt"]
    for name in theirs:
        (house.path / name).parent.mkdir(parents=True, exist_ok=True)
        (house.path / name).write_text("mine")
    litter = new_data_path(house.path, "curves", "2008-09")
    litter.write_text("half")
    house.repair()
    assert all((house.path / name).exists() for name in theirs) and not litter.exists()


def test_a_readers_spill_stops_no_writer(house):
    spill = Path(f"{(house.path / 'tenorhouse.duckdb').resolve()}.tmp")
    spill.mkdir()
    (spill / "duckdb_temp_storage_DEFAULT-0.tmp").write_text("in use")
    assert house.backfill(force=True).backfill.dates == 1
    assert house.repair() == []
    assert [path.read_text() for path in spill.iterdir()] == ["in use"]


def test_a_file_that_cannot_be_removed_fails_no_run_and_goes_later(house, caplog, monkeypatch):
    house.repair()
    (old,) = (house.path / "parquet" / "curves").iterdir()
    house.backfill(force=True)
    unlink = Path.unlink

    def in_use(path, missing_ok=False):
        if path == old:
            raise PermissionError(13, "In use by another process")
        unlink(path, missing_ok)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "unlink", in_use)
        assert house.backfill(force=True).backfill.dates == 1
    assert old.exists() and old.name in caplog.text
    house.repair()
    assert not old.exists()
