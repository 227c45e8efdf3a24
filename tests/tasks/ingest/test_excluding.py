"""`exclude` and `--override-recovery` touch only their own dates, and can be undone."""

import shutil

import pytest

import tenorhouse
from tests.panels import CLASHING, NORMAL, OIS, contents, rows, weekdays, write_cds, write_rates

pytestmark = pytest.mark.slow

DATES = weekdays("2008-09-29", 4)


@pytest.fixture(scope="module")
def original(tmp_path_factory, prefect_api):
    """BIRCH's 1y and 2y clash. It has no quotes on the first date, and no 1y on the last."""
    folder = tmp_path_factory.mktemp("original")
    curves = {(date, "ALDER"): NORMAL for date in DATES}
    curves |= {(date, "BIRCH"): CLASHING | {"6m": 400} for date in DATES[1:3]}
    curves[DATES[3], "BIRCH"] = {"2y": 380, "5y": 440}
    tenorhouse.Warehouse(folder / "warehouse").run(
        cds=write_cds(folder / "cds.csv", curves, recovery=0.3),
        ois=write_rates(folder / "ois.csv", {DATES[0]: OIS, "2008-12-01": OIS}),
    )
    return folder / "warehouse"


@pytest.fixture
def house(original, tmp_path):
    return tenorhouse.Warehouse(shutil.copytree(original, tmp_path / "copy", symlinks=True))


def pending(house):
    return [str(date) for date in house.status().pending]


def test_a_frozen_tenor_and_the_dates_after_a_default(house, cli):
    before = contents(house.path)
    result = cli(
        "exclude", "-w", house.path, "--entity", "birch", "--tenor", "1y", "--reason", "it's frozen"
    )
    assert "Excluded 2 stored quotes of BIRCH" in result.out
    assert pending(house) == DATES[1:3]
    house.exclude("BIRCH", start=DATES[3])
    assert "it's frozen" in cli("exclude", "-w", house.path).out

    assert house.backfill().backfill.dates == 3
    birch = "SELECT status, tenors FROM curves WHERE entity = 'BIRCH' ORDER BY date"
    assert rows(house.path, birch) == [("ok", 3), ("ok", 3), ("no_quotes", 0)]
    assert contents(house.path)["cds_quotes"] == before["cds_quotes"]
    assert list(house.curve("BIRCH", DATES[1]).quotes) == [0.5, 2, 5]
    assert (
        rows(house.path, "FROM spread_statistics WHERE entity = 'BIRCH' AND tenor_years = 1") == []
    )
    with pytest.raises(tenorhouse.InputError, match="are excluded"):
        house.curve("BIRCH", DATES[3])

    assert house.exclude("BIRCH", tenor="1y", undo=True) == ("BIRCH", 2, 2)
    assert cli("exclude", "-w", house.path, "--entity", "BIRCH", "--undo").code == 0
    assert house.backfill().backfill.dates == 3
    assert contents(house.path) == before


def test_an_exclusion_holds_for_quotes_that_come_later(house, tmp_path, cli):
    result = cli("exclude", "-w", house.path, "--entity", "ALDER", "--from", "2008-10-03")
    assert "covers no stored quote" in result.err and pending(house) == []
    house.run(cds=write_cds(tmp_path / "new.csv", {("2008-10-03", "ALDER"): NORMAL}))
    assert rows(house.path, "SELECT status FROM curves WHERE date = '2008-10-03'") == [
        ("no_quotes",)
    ]
    assert house.exclude("ALDER", undo=True).pending_dates == 1


def test_overriding_the_recovery(house):
    before = contents(house.path)
    assert house.backfill(override_recovery="25%").backfill.dates == len(DATES)
    assert rows(house.path, "SELECT DISTINCT recovery FROM curves") == [(0.25,)]
    assert house.curve("ALDER").recovery == 0.25
    house.backfill(override_recovery="none")
    assert contents(house.path) == before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--entity", "BRICH"], "The nearest are BIRCH"),
        (["--entity", "BIRCH", "--undo"], "has no such exclusion"),
        (["--entity", "BIRCH", "--tenor", "5m"], "not a CDS tenor"),
        (["--entity", "BIRCH", "--from", DATES[1], "--to", DATES[0]], "is after --to"),
        (["--tenor", "1y"], "--entity"),
    ],
)
def test_unusable_options_change_nothing(house, cli, arguments, cause):
    result = cli("exclude", "-w", house.path, *arguments)
    assert result.code == 2 and cause in result.err
    assert house.sql("FROM exclusions").is_empty()


@pytest.mark.parametrize(
    "arguments",
    [
        ["--quotes", "1y=1e300,10y=100"],
        ["--quotes", "5y=1e-300"],
        ["--quotes", "5y=9", "--flat-rate", "-99.9%"],
    ],
)
def test_absurd_typed_numbers_are_refused(cli, arguments):
    result = cli("curve", *arguments)
    assert result.code == 2 and "no market has quoted" in result.err
