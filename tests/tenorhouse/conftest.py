"""A small warehouse with invented names, and the papers' curves."""

import datetime as dt
import json
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest

import tenorhouse as th
from tests.expected import VALUES
from tests.tenorhouse.six_names import markup, read_page, six_names  # noqa: F401

TENORS = (0.5, 1, 2, 5, 10)
DATES = [day for n in range(100) if (day := dt.date(2008, 11, 3) + dt.timedelta(n)).weekday() < 5]
SERIES = (
    # Entity, tier, currency, sector, rating, the 5-year spread and the first date's place.
    ("ACME", "SNRFOR", "USD", "Industrials", "A+", 100, 0),
    ("BOLT", "SNRFOR", "USD", "Financials", "BB", 400, 0),
    ("BOLT", "SUBLT2", "USD", "Financials", "BB", 600, 0),
    ("CORVO", "SNRFOR", "EUR", "Financials", None, 200, 30),
)
ANOMALOUS = {dt.date(2008, 12, 3): 0.3, dt.date(2008, 12, 4): 0.4, dt.date(2009, 1, 7): 0.45}
"""ACME's 10-year spread over its 5-year one, on the dates when it is an anomaly."""


def _quotes():
    walk = np.exp(np.cumsum(np.random.default_rng(7).normal(0, 0.02, (len(SERIES), len(DATES))), 1))
    rows = []
    for (entity, tier, currency, sector, rating, level, first), path in zip(SERIES, walk):
        for date, move in list(zip(DATES, path))[first:]:
            shape = dict(zip(TENORS, (0.6, 0.7, 0.8, 1.0, 1.1)))
            if entity == "ACME":
                shape[10] = ANOMALOUS.get(date, shape[10])
            rows += [
                (date, entity, tier, currency, sector, rating, tenor, round(level * move * part, 2))
                for tenor, part in shape.items()
            ]
    names = ["date", "entity", "tier", "currency", "sector", "rating", "tenor", "spread_bp"]
    return pl.DataFrame(rows, schema=names, orient="row", infer_schema_length=None)


@pytest.fixture(scope="session")
def panel(tmp_path_factory, prefect_api):
    """USD zero rates are flat, and rise by 1 bp each day. EUR has one OIS curve and a flat 2%."""
    folder, quotes = tmp_path_factory.mktemp("panel"), _quotes()
    quotes.write_csv(folder / "cds.csv")
    rates = [f"{day},USD,5y,{2 + (day - DATES[0]).days / 100:.2f}" for day in DATES]
    (folder / "zero.csv").write_text("\n".join(["date,currency,tenor,zero_rate_pct", *rates]))
    (folder / "ois.csv").write_text(
        "date,currency,tenor,rate_pct\n2008-11-03,EUR,1y,2.5\n2008-11-03,EUR,5y,3.1\n"
    )
    house = th.Warehouse(folder / "warehouse")
    files = {kind: folder / f"{kind}.csv" for kind in ("cds", "zero", "ois")}
    house.run(**files, flat_rate="2%", dates_per_task=40)
    return SimpleNamespace(house=house, path=house.path, quotes=quotes)


@pytest.fixture
def as_json(cli):
    def run(*arguments):
        result = cli(*arguments, "--format", "json")
        assert result.code == 0, result.err
        return json.loads(result.out)

    return run


@pytest.fixture
def refused(cli):
    """The message of a command that must exit 2 and print no result."""

    def run(*arguments):
        result = cli(*arguments)
        assert (result.code, result.out) == (2, "")
        return result.err

    return run


def _cds(name):
    case = VALUES["cds"][name]
    quotes = dict(zip(case["tenor_years"], case["spread_bp"]))
    return th.CdsCurve(quotes, case["recovery"], case["flat_rate"], case["date"])


@pytest.fixture(scope="session")
def reference():
    """A curve of `values.json`, by name."""
    return _cds


@pytest.fixture(scope="session")
def aig():
    return _cds("aig_2007")


@pytest.fixture(scope="session")
def eonia():
    case = VALUES["ois"]["cousin_niang_table_1"]
    return th.OisCurve(dict(zip(case["tenor_years"], case["rate_pct"])))
