import shutil

import pytest

import tenorhouse
from tests.panels import NORMAL, OIS, contents, moving_panel, rows, weekdays, write_cds, write_rates

pytestmark = pytest.mark.slow

DATES = weekdays("2008-09-25", 10)


@pytest.fixture(scope="module")
def original(tmp_path_factory, prefect_api):
    """Ten dates. Only the first and the sixth have rates, and only the last lacks a recovery."""
    folder = tmp_path_factory.mktemp("original")
    write_cds(folder / "cds" / "a.csv", moving_panel(DATES[:-1]), recovery=0.4)
    write_cds(folder / "cds" / "b.csv", {(DATES[-1], "ALDER"): NORMAL | {"30y": 220}})
    write_rates(folder / "ois.csv", {DATES[0]: OIS, DATES[5]: OIS})
    tenorhouse.Warehouse(folder / "warehouse").run(cds=folder / "cds", ois=folder / "ois.csv")
    return folder


@pytest.fixture
def house(original, tmp_path):
    house = tenorhouse.Warehouse(
        shutil.copytree(original / "warehouse", tmp_path / "copy", symlinks=True)
    )
    assert house.status().pending == []
    return house


def recomputed(house, summary):
    latest = "SELECT date FROM ledger WHERE flow_run = ? ORDER BY date"
    dates = [str(date) for date in house.sql(latest, [house.status().runs[-1].flow_run])["date"]]
    return dates if summary.backfill.dates else []


def test_the_same_files_again_start_no_flow(house, original, tmp_path):
    before = (house.path / "manifest.json").read_bytes()
    renamed = shutil.copy(original / "ois.csv", tmp_path / "renamed.csv")
    summary = house.run(cds=original / "cds", ois=renamed)
    assert (summary.ingest.already_ingested, summary.backfill.dates) == (3, 0)
    assert (house.path / "manifest.json").read_bytes() == before


def test_a_new_day_computes_one_date(house, tmp_path):
    summary = house.run(cds=write_cds(tmp_path / "new.csv", moving_panel(["2008-10-09"])))
    assert recomputed(house, summary) == ["2008-10-09"]


def test_a_restated_quote_computes_its_date_and_is_recorded(house, original, tmp_path):
    quotes = moving_panel(DATES[:-1])
    quotes[DATES[3], "ALDER"]["5y"] = 200
    summary = house.run(cds=write_cds(tmp_path / "fix.csv", quotes, recovery=0.4))
    assert (summary.ingest.restated, recomputed(house, summary)) == (1, [DATES[3]])
    restated = (
        "SELECT entity, tenor_years, old_value, new_value, old_file, new_file FROM restated_quotes"
    )
    assert rows(house.path, restated) == [
        ("ALDER", 5, 192.375, 200, str(original / "cds" / "a.csv"), str(tmp_path / "fix.csv"))
    ]


def test_swapping_two_quotes_is_a_change(house, tmp_path):
    swapped = {(DATES[0], "ALDER"): {"5y": NORMAL["10y"], "10y": NORMAL["5y"]}}
    assert recomputed(
        house, house.run(cds=write_cds(tmp_path / "fix.csv", swapped, recovery=0.4))
    ) == [DATES[0]]


@pytest.mark.parametrize(
    ("kind", "rates", "expected"),
    [
        ("ois", {DATES[3]: OIS}, DATES[3:5]),
        ("ois", {DATES[5]: {"5y": 2.9}}, DATES[5:]),
        ("zero", {DATES[3]: OIS}, []),
    ],
    ids=["late", "restated", "unused"],
)
def test_a_rate_curve_computes_the_dates_that_use_it(house, tmp_path, kind, rates, expected):
    column = {"ois": "rate_pct", "zero": "zero_rate_pct"}[kind]
    summary = house.run(**{kind: write_rates(tmp_path / "late.csv", rates, column=column)})
    assert recomputed(house, summary) == expected


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"flat_rate": "3%"}, []),
        ({"ois_day_count": "act/360"}, []),
        ({"max_tenor": "30y"}, []),
        ({"recovery": "25%"}, DATES[-1:]),
        ({"max_tenor": "10y"}, DATES[-1:]),
        ({"forward_floor": "-1%"}, [DATES[0], DATES[5]]),
        ({"max_rate_age": 5}, [DATES[4], DATES[9]]),
        ({"ois_day_count": "act/365"}, DATES),
    ],
    ids=str,
)
def test_a_setting_computes_the_dates_that_it_bears_on(house, change, expected):
    assert recomputed(house, house.backfill(**change)) == expected
    assert house.backfill().backfill.dates == 0


def test_later_means_later_on_the_command_line_then_by_name(house, tmp_path):
    files = {
        name: write_cds(tmp_path / "in" / f"{name}.csv", {(DATES[0], "NEW"): {"5y": bp}})
        for name, bp in (("a", 1), ("b", 2))
    }

    def spread_after(cds):
        house.ingest(cds=cds)
        return rows(house.path, "SELECT spread_bp FROM cds_quotes WHERE entity = 'NEW'")

    assert spread_after(tmp_path / "in") == [(2,)]
    assert spread_after([files["b"], files["a"]]) == [(1,)]
    assert house.ingest(cds=[files["b"], files["a"]]).ingest.files == 0
    assert spread_after(tmp_path / "in") == [(1,)], "a folder's files are taken once"
    assert spread_after(files["b"]) == [(2,)], "a file given by name is later"


def test_forget_brings_back_what_a_file_restated(house, tmp_path):
    before = contents(house.path)
    mistake = write_cds(
        tmp_path / "mistake.csv",
        {(DATES[1], "ALDER"): {"5y": 1.92, "7y": -1}, ("2009-01-05", "X"): NORMAL},
    )
    house.run(cds=mistake)
    mistake.unlink()
    assert house.forget("mistake.csv").pending_dates == 1
    assert rows(house.path, f"FROM curves WHERE date IN ('{DATES[1]}', '2009-01-05')") == []
    assert house.backfill().backfill.dates == 1
    assert contents(house.path) == before
    assert rows(house.path, "FROM restated_quotes") == rows(house.path, "FROM rejected_rows") == []
    with pytest.raises(tenorhouse.InputError, match="not among the ingested files"):
        house.forget(mistake)


def test_forget_keeps_a_quote_that_another_file_repeated(house, original, tmp_path):
    house.ingest(cds=write_cds(tmp_path / "repeat.csv", {(DATES[-1], "ALDER"): {"30y": 220}}))
    house.forget(original / "cds" / "b.csv")
    assert rows(house.path, f"SELECT tenor_years FROM cds_quotes WHERE date = '{DATES[-1]}'") == [
        (30,)
    ]
