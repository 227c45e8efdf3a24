"""What the report says, and what it says when there is little to say."""

import datetime as dt
import html

import pytest

from tenorhouse._report import sections, write_report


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
    return set().union(*(messages(part) for part in parts if not isinstance(part, str)))


def test_the_whole_report(six_names, report, markup, monkeypatch):
    monkeypatch.setattr(sections, "MOST_SERIES", 3)
    words, content = report(six_names)
    arbitrage = six_names.sql("SELECT count(*) FROM curves WHERE status = 'arbitrage'").item()
    for sentence in (
        "Synthetic data.",
        "6 names · 24 Sep 2008 to 3 Oct 2008",
        f"{100 * arbitrage / 40:g}% of tested curves hold an arbitrage.",
        f"flags 10 of the {arbitrage}, and misses {arbitrage - 10}.",
        "September 2008 has the most failures. That is 6 of the 12 curves",
        "The longest episode lasts 8 quote dates. It is FROZEN's",
        "Stale quotes touch 1 of",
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


def test_one_date_with_no_anomaly(six_names, report):
    date = dt.date(2008, 9, 25)
    words, content = report(six_names, ["calm"], date, date)
    assert "CALM · 25 Sep 2008 No tested curve holds an arbitrage." in words
    assert {"There is no MAR anomaly", "No curve is in arbitrage"} <= messages(content)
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
