"""A small file of each kind that users bring, read through the command line."""

import csv
import io
import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

import tenorhouse as th
from schemas.errors import InputError
from tenorhouse._cli import app

FILES = Path(__file__).parent / "files"
CASES = json.loads((FILES / "expected.json").read_text())


def inspect(*arguments):
    return CliRunner().invoke(app, ["inspect", *map(str, arguments)], catch_exceptions=False).stdout


def holds(cell, value):
    if isinstance(value, str):
        return cell == value
    return bool(cell) and float(cell) == pytest.approx(value, abs=1e-6)


@pytest.mark.parametrize("case", CASES, ids=lambda case: " ".join([case["file"], *case["with"]]))
def test_each_file_is_read_as_expected(case):
    arguments = (case["option"], FILES / case["file"], *case["with"])
    if "refused_naming" in case:
        with pytest.raises(InputError, match=case["refused_naming"]):
            inspect(*arguments)
        return
    rows = list(csv.DictReader(io.StringIO(inspect(*arguments, "--format", "csv"))))
    assert len(rows) == case["quotes"]
    assert any(all(holds(row[k], v) for k, v in case["one_row"].items()) for row in rows)
    if "series" in case:
        series = {(row["entity"], row["tier"], row["currency"], row["doc_clause"]) for row in rows}
        assert len(series) == case["series"]
        assert f"{len(rows)} in {len(series)} series" in " ".join(inspect(*arguments).split())


@pytest.mark.parametrize(
    ("option", "name"),
    [
        ("--cds", "markit-liquidity-width.csv"),
        ("--cds", "markit-index-series-as-entity.csv"),
        ("--cds", "wrds-stata.dta"),
        ("--cds", "ice-eod-price.csv"),
        ("--cds", "broker-bid-offer.csv"),
        ("--ois", "two-overnight-indices.csv"),
        ("--swap", "fed-h15-download.csv"),
    ],
)
def test_printed_quotes_read_back_the_same(option, name, tmp_path):
    printed = inspect(option, FILES / name, "--format", "csv")
    (again := tmp_path / "again.csv").write_text(printed)
    assert inspect(option, again, "--format", "csv") == printed.replace(
        str(FILES / name), str(again)
    )


def test_inspections_show_themselves_briefly_and_keep_names_as_text(tmp_path):
    for day in range(10, 17):
        rows = f"date,entity,tenor,upfront_pct,coupon_bp\n2008-09-{day},<b>A,5Y,3,100\n"
        (tmp_path / f"{day}.csv").write_text(rows)
    found = th.inspect(cds=tmp_path)
    assert len(found) == 7
    assert "1 upfront" in repr(found[0])
    assert repr(found).endswith("And 2 more files.")
    assert "&lt;b&gt;A" in found._repr_html_() and "<b>" not in found._repr_html_()
