"""A small warehouse whose every figure can be worked out by hand, and a reader for pages."""

import datetime as dt
import json
import re

import pytest

import tenorhouse

DATES = [dt.date(2008, 9, 24) + dt.timedelta(days) for days in (0, 1, 2, 5, 6, 7, 8, 9)]
"""Five weekdays in September, then three in October."""


@pytest.fixture(scope="session")
def markup():
    """A name that HTML, a hover template and MathJax would each act on."""
    return "</script><b>x %{x} $a$ &amp;"


@pytest.fixture(scope="session")
def six_names(tmp_path_factory, prefect_api, markup):
    """Six names on eight dates.

    CALM always fits. FROZEN never moves, and always has a 6m-1y MAR of 1.25. The `markup` name has
    a 5y-10y MAR of 1.5 on the last two dates, and 34 million bp on the first. LONE has one tenor.
    YEN has no discount curve, and a 1y-2y MAR of 2 on the first date. SUBTLE passes every MAR test
    on the last date, but is in arbitrage. One more row is unreadable.
    """
    rows = ["date,entity,tenor,spread_bp,currency,sector", "2008-09-24,CALM,3y,-5,USD,Energy"]
    rates = ["date,currency,tenor,rate_pct"]
    for n, date in enumerate(DATES):
        wild = {
            0: {"5y": 34e6, "10y": 34e6},
            6: {"5y": 300, "10y": 100},
            7: {"5y": 600, "10y": 200},
        }
        curves = {
            ("CALM", "USD", "Energy"): {"1y": 50 + n, "5y": 80 + n, "10y": 90 + n},
            ("FROZEN", "USD", "Banks"): {"6m": 500, "1y": 200, "5y": 200},
            (markup, "USD", markup): wild.get(n, {"5y": 100 + n, "10y": 120}),
            ("LONE", "USD", ""): {"5y": 100 + n},
            ("YEN", "JPY", "Energy"): {"1y": 40, "2y": 50 + n if n else 10},
            ("SUBTLE", "USD", "Banks"): {"5y": 1000 - 100 * (7 - n), "10y": 510},
        }
        for (entity, currency, sector), quotes in curves.items():
            rows += [
                f"{date},{entity},{tenor},{bp},{currency},{sector}" for tenor, bp in quotes.items()
            ]
        rates += [f"{date},USD,{years}y,{2 + years / 10 + n / 100}" for years in (1, 2, 5, 10)]
    folder = tmp_path_factory.mktemp("panel")
    (folder / "synthetic_cds.csv").write_text("\n".join(rows))
    (folder / "synthetic_ois.csv").write_text("\n".join(rates))
    house = tenorhouse.Warehouse(folder / "warehouse")
    house.run(cds=folder / "synthetic_cds.csv", ois=folder / "synthetic_ois.csv", dates_per_task=8)
    return house


@pytest.fixture(scope="session")
def read_page():
    """A page's own words, and what it hands to its script."""

    def read(path):
        page = path.read_text(encoding="utf-8")
        words = re.sub(r"<[^>]+>", " ", page[page.index("<main>") : page.index("</main>")])
        data = re.search(r'id="data">(.*?)</script>', page, re.DOTALL)[1]
        return " ".join(words.split()), json.loads(data)["content"]

    return read
