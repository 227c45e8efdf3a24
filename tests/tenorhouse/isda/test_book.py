import datetime as dt

import pytest

import tenorhouse
from tenorhouse import isda
from tenorhouse.valuation import Position

FIGURES = (
    *("maturity", "settlement_date", "quoted_spread_bp", "price", "clean_upfront", "accrued"),
    *("accrued_days", "cash_amount", "cs01", "ir01", "recovery01", "default_exposure"),
)
BOOK = """id,entity,tier,notional,maturity,coupon_bp
a,ACME,,10000000,2013-12-20,100
b,BOLT,SUBLT2,-5000000,5y,500
c,CORVO,,2000000,2025-06-20,100
d,ACME,,1000000,2008-12-20,100
"""


@pytest.fixture
def book(tmp_path, panel):
    (tmp_path / "book.csv").write_text(BOOK)
    return "price", tmp_path / "book.csv", "-w", panel.path


def test_a_book_is_its_contracts_one_by_one(book, panel, as_json):
    shown = as_json(*book, "--date", "2008-12-19")
    assert [row["flags"] for row in shown["contracts"]][2:] == ["extrapolated", None]
    for row in shown["contracts"]:
        one = as_json(
            *("price", "-w", panel.path, "--date", "2008-12-19", "--entity", row["entity"]),
            *("--tier", row["tier"], "--notional", row["notional"], "--maturity", row["maturity"]),
            *("--coupon", f"{row['coupon_bp']}bp"),
        )
        assert [row[name] for name in FIGURES] == pytest.approx([one[name] for name in FIGURES])
    dollars = [row["cash_amount"] for row in shown["contracts"] if row["currency"] == "USD"]
    assert shown["totals"][1]["cash_amount"] == pytest.approx(sum(dollars))


def test_a_stored_curve_prices_as_its_spreads_typed(panel, as_json):
    curve = panel.house.curve("ACME", "2008-12-19")
    terms = (
        "price",
        "--date",
        "2008-12-19",
        "--maturity",
        "4y",
        "--coupon",
        "1%",
        "-w",
        panel.path,
    )
    stored = as_json(*terms, "--entity", "acme")
    quotes = ",".join(f"{tenor}={spread}" for tenor, spread in curve.quotes.items())
    assert stored["cs01_by_tenor"] == as_json(*terms, "--quotes", quotes)["cs01_by_tenor"]
    assert stored["clean_upfront"] == pytest.approx(1e7 * isda.upfront_from_par(curve, 100, "4y"))
    assert (stored["discount_source"], stored["recovery_source"]) == ("zero", "assumed")


def test_a_history_has_each_contract_while_it_is_live_and_quoted(book, as_json, tmp_path):
    span = ("--from", "2008-12-12", "--to", "2008-12-23", "--plot", tmp_path / "book.html")
    shown = as_json(*book, *span)
    dates = {key: [r["date"] for r in shown["contracts"] if r["label"] == key] for key in "abcd"}
    assert [len(days) for days in dates.values()] == [8, 8, 7, 6]
    on_the_run = {row["maturity"] for row in shown["contracts"] if row["label"] == "b"}
    assert on_the_run == {"2013-12-20", "2014-03-20"}
    one_date = as_json(*book, "--date", "2008-12-17")["contracts"]
    assert [row for row in shown["contracts"] if row["date"] == "2008-12-17"] == one_date
    assert "Clean value" in (tmp_path / "book.html").read_text()


def test_on_one_date_every_contract_is_priced_or_none(book, refused):
    assert "line 4: CORVO SNRFOR EUR has no curve" in refused(*book, "--date", "2008-11-04")
    assert "No contract is live" in refused(*book, "--from", "2020-01-01")
    book[1].write_text(BOOK + "e,NOBODY,,1,5y,100\nf,ACME,,lots,5y,100\n")
    message = refused(*book, "--date", "2009-01-05", "--price", 95)
    for words in ("--price is one date's", "before the step-in", "'NOBODY'", "lots"):
        assert words in message


@pytest.mark.parametrize(("kind", "start"), [("bond", None), ("cds", "1y"), ("cds", "2010-03-20")])
def test_only_standard_contracts_are_priced(kind, start, panel):
    position = Position(kind, 1e6, "5y", 100, start, entity="ACME")
    with pytest.raises(tenorhouse.InputError, match="no standard contract"):
        isda.price_book(panel.house, position)


def test_odd_curves_are_named_as_such(six_names, markup, caplog):
    terms = {"maturity": "1y", "coupon_bp": 100, "house": six_names}
    frozen = isda.Contract(entity="FROZEN", **terms)
    assert "not moved for 7" in str(frozen) and "synthetic" in str(frozen)
    assert markup not in isda.Contract(entity=markup, **terms)._repr_html_()

    positions = [Position("cds", 1e6, "1y", 100, entity=name) for name in ("FROZEN", "YEN")]
    book = isda.price_book(six_names, positions, start="2008-10-03")
    assert book.contracts["stale_days", "flags"].rows() == [(7, "negative_hazard")]
    assert "want of rates" in caplog.text and "FROZEN" in book._repr_html_()
    with pytest.raises(tenorhouse.InputError, match="no JPY rates"):
        isda.price_book(six_names, positions, dt.date(2008, 10, 3))


def test_a_stored_upfront_is_repriced_exactly_on_any_rates(house, tmp_path):
    rows = [f"2014-04-15,ACME,USD,{tenor},{points},500" for tenor, points in ((1, 2), (5, 12.5))]
    header = "date,entity,currency,tenor,upfront_pct,coupon_bp"
    (tmp_path / "cds.csv").write_text("\n".join([header, *rows]))
    (tmp_path / "ois.csv").write_text("date,currency,tenor,rate_pct\n2014-04-15,USD,5y,4\n")
    house.ingest(cds=tmp_path / "cds.csv", ois=tmp_path / "ois.csv")
    for discount in (None, "9%"):
        found = isda.Contract("5y", 500, entity="ACME", house=house, discount=discount)
        assert found.points_upfront == pytest.approx(12.5, abs=1e-10)
