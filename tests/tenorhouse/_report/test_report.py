"""What the report says, and what it says when there is little to say."""

import datetime as dt
import html

import pytest

from tenorhouse._report import sections, write_report
from tenorhouse.arbitrage import funnel


@pytest.fixture
def report(tmp_path, read_page):
    return lambda house, *selection, **dates: read_page(
        write_report(house, tmp_path / "report.html", *selection, **dates)
    )


def messages(content):
    """The titles of all the cards that are words in place of a chart."""
    if isinstance(content, dict) and "note" in content:
        return set() if "traces" in content else {content["title"]}
    parts = content.values() if isinstance(content, dict) else content
    return set().union(*(messages(part) for part in parts if not isinstance(part, str | bool)))


def test_the_whole_report(six_names, report, markup, monkeypatch):
    monkeypatch.setattr(sections, "MOST_SERIES", 3)
    words, content = report(six_names)
    arbitrage = six_names.sql("SELECT count(*) FROM curves WHERE status = 'arbitrage'").item()
    for sentence in (
        "Synthetic data.",
        "6 names · 24 Sep 2008 to 3 Oct 2008",
        f"{100 * arbitrage / 40:g}% fail at mid, on the papers' dates and at one recovery.",
        f"flags 10 of the {arbitrage}, and misses {arbitrage - 10}.",
        "September 2008 has the most failures at mid. That is 6 of the 12 curves",
        "Stale quotes touch 8 of",
        "There is no discount curve for 8 curves.",
        "the 3 of 6 series",
    ):
        assert sentence in html.unescape(words)
    names = {name["label"].partition(" USD · ")[0]: name for name in content["names"]}
    assert next(iter(names)) == "FROZEN"
    assert set(names) == {"FROZEN", "SUBTLE", markup}
    dates = [date["label"] for date in names[markup]["dates"]]
    assert "2008-09-24 · widest spread" in dates
    assert "2008-10-03 · worst arbitrage, worst anomaly, latest" in dates
    assert names["FROZEN"]["dates"][0]["text"] == six_names.curve("FROZEN").verdict()
    assert [currency["label"] for currency in content["rates"]] == ["USD"]


def test_the_opening_is_the_funnel_at_each_cost(six_names, report, markup):
    words, content = report(six_names)
    assert [choice["label"] for choice in content["funnel"] if choice["chosen"]] == ["5%"]
    left = {}
    for choice in content["funnel"]:
        cost = choice["label"]
        left[cost] = funnel(six_names, cost=cost)["curves"][-1]
        assert f"After a cost of {cost}, {left[cost]} fail every" in choice["cards"][0]["title"]
    assert left["0%"] >= left["5%"] > left["50%"] == 1, "only 34 million bp bears any cost"
    assert f"{left['5%']} of 40 tested curves fail every test." in words
    # The 34 million bp, and FROZEN's first date, as its next seven are not fresh.
    assert "For 2 it lasts a single date" in words
    assert f"The strongest is {markup} on" in html.unescape(words)


def test_the_opening_says_what_failures_rest_on(house, report, tmp_path):
    quotes = [
        f"2015-06-0{day},{name},{currency},{tenor},{bp + day}"
        for day in (1, 2)
        for name, currency, curve in (
            ("LONG", "USD", {"10y": 300, "20y": 50}),
            ("MIDDLE", "USD", {"5y": 300, "10y": 50}),
            ("FLAT", "EUR", {"1y": 900, "2y": 50}),
        )
        for tenor, bp in curve.items()
    ]
    (tmp_path / "cds.csv").write_text("\n".join(["date,entity,currency,tenor,spread_bp", *quotes]))
    (tmp_path / "ois.csv").write_text("date,currency,tenor,rate_pct\n2015-06-01,USD,5y,1\n")
    house.run(cds=tmp_path / "cds.csv", ois=tmp_path / "ois.csv", flat_rate="1%")
    words, _ = report(house)
    for sentence in (
        "2 of 6 tested curves fail every test.",
        "For 2 the rates are an assumed flat rate.",
        "The strongest is FLAT on 1 Jun 2015. Its 1y and 2y quotes clash",
        "on 2 dates in a row. So wide a gap more likely shows a bad mark",
        "For 2 the first failure is past 10 years",
        "For 4 it is past the last quoted rate.",
    ):
        assert sentence in words
    assert "Stale quotes touch" not in words


def test_one_date_with_no_anomaly(six_names, report):
    date = dt.date(2008, 9, 25)
    words, content = report(six_names, ["calm"], date, date)
    assert "CALM · 25 Sep 2008" in words
    assert "No tested curve fails at mid" in words
    assert {
        "There is no MAR anomaly",
        "No curve is in arbitrage",
        "No tested curve fails",
    } <= messages(content)
    assert [name["label"] for name in content["names"]] == ["CALM USD · 0 failing dates"]


def test_one_tenor(six_names, report):
    words, content = report(six_names, ["LONE"])
    assert "No curve has two quotes." in words
    assert "There is no pair of tenors to test" in messages(content)


def test_no_rates(six_names, report):
    words, content = report(six_names, ["YEN"])
    assert "The exact test for arbitrage could not run." in words
    assert "There are no discount-factor bounds" in words
    assert {"There are no survival bounds", "This curve was not tested"} <= messages(content)


def test_an_empty_selection_gets_a_message_and_no_chart(six_names, cli, tmp_path, read_page):
    path = tmp_path / "empty.html"
    result = cli("report", "-w", six_names.path, "-o", path, "--from", "2020-01-01")
    assert (result.code, result.out) == (0, f"{path}\n")
    words, content = read_page(path)
    for text in (words, result.err):
        assert "No CDS curve matches the selection. The quotes run from 2008-09-24 to" in text
    assert content == {}


def test_rates_only_then_quotes_that_are_not_computed(house, report, tmp_path):
    (tmp_path / "ois.csv").write_text("date,currency,tenor,rate_pct\n2015-06-01,EUR,5y,-0.2\n")
    (tmp_path / "cds.csv").write_text("date,entity,tenor,spread_bp\n2015-06-02,ACME,5y,100\n")
    house.run(ois=tmp_path / "ois.csv")
    words, content = report(house)
    assert "The warehouse has no CDS quotes." in words
    assert "Synthetic" not in words
    assert list(content) == ["rates"]
    house.ingest(cds=tmp_path / "cds.csv")
    words, _ = report(house)
    assert "not been computed yet. Run: tenorhouse backfill" in words
    assert "missing or out of date for 1 date." in words


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--entity", "CALN"], "The nearest are CALM"),
        (["--from", "2009-01-01", "--to", "2008-01-01"], "is after --to"),
        (["--to", "June"], "--to: 'June' is not a date"),
        (["-o", "report.pdf"], "ends in .html"),
    ],
)
def test_bad_options_write_nothing(six_names, cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    result = cli("report", "-w", six_names.path, *arguments)
    assert result.code == 2
    assert cause in result.err
    assert not list(tmp_path.iterdir())


def test_a_stored_synthetic_curves_plot_is_marked(six_names, cli, tmp_path, read_page):
    cli("curve", "-w", six_names.path, "--entity", "CALM", "--plot", tmp_path / "calm.html")
    assert read_page(tmp_path / "calm.html")[0].startswith("Synthetic data.")
