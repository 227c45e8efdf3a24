"""Forte's pricing equations, on the curve of his Table 1."""

import datetime as dt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tenorhouse as th
from tenorhouse.valuation import Position, value
from tests.expected import VALUES, assert_agrees

TABLE_1 = VALUES["cds"]["forte_table_1"]


@pytest.fixture(scope="module")
def forte(reference):
    return reference("forte_table_1")


def priced(curve, *terms, **more):
    return value(Position(*terms, **more), curve).positions.row(0, named=True)


def test_a_seasoned_cds_from_the_printed_factors(as_json):
    quotes = ",".join(f"{t}={s}" for t, s in zip(TABLE_1["tenor_years"], TABLE_1["spread_bp"]))
    options = ("--flat-rate", "2%", "--maturity", "5y", "--coupon", "100bp", "--notional", "1")
    (row,) = as_json("value", "--quotes", quotes, *options)["positions"]
    assert row["value"] == pytest.approx(0.6 * 0.14257 - 0.01 * 4.45534, abs=5e-6)
    assert row["par_bp"] == pytest.approx(192)
    assert row["jump_to_default"] == pytest.approx(0.6 - row["value"])


def test_a_bond_from_the_printed_factors(forte):
    coupons = 0.05 * (0.96427 + 0.91817 + 0.86844 + 0.81749 + 0.76832)
    row = priced(forte, "bond", 1.0, "5y", 500, frequency=1)
    assert row["value"] == pytest.approx(coupons + 0.76832 + 0.4 * 0.14257, abs=1e-5)
    assert row["clean_price"] == pytest.approx(100 * row["value"])


def test_forward_spreads_and_the_decomposition(forte):
    rows = value([Position("cds", 1.0, year + 1, 0, year) for year in range(10)], forte).positions
    assert_agrees(rows["par_bp"], TABLE_1["forward_bp"])
    first = rows.head(5)
    assert_agrees(first["annuity"] / first["annuity"].sum(), TABLE_1["weight_5y"])
    assert_agrees(first["value"] / first["value"].sum(), TABLE_1["contribution_5y"])


@settings(max_examples=20)
@given(split=st.integers(1, 1000), rest=st.integers(1, 3000), coupon=st.floats(0, 1000))
def test_a_cds_is_a_shorter_one_plus_a_forward(split, rest, coupon, forte):
    middle, end = (forte.date + dt.timedelta(days) for days in (split, split + rest))
    parts = [Position("cds", 1.0, middle, coupon), Position("cds", 1.0, end, coupon, middle)]
    whole = priced(forte, "cds", 1.0, end, coupon)
    assert value(parts, forte).totals["value"][0] == pytest.approx(whole["value"], abs=1e-12)
    assert whole["value"] == pytest.approx(
        (whole["par_bp"] - coupon) * 1e-4 * whole["annuity"], abs=1e-12
    )


def test_at_zero_rates_a_protected_zero_coupon_bond_is_riskless(forte):
    curve = th.CdsCurve(forte.quotes, 0.4, 0.0)
    both = value([Position("bond", 1.0, "7y", 0), Position("cds", 1.0, "7y", 0)], curve)
    assert both.totals["value"][0] == pytest.approx(1, abs=1e-12)


def test_footnote_4_ties_the_annuity_to_the_two_claims(forte):
    daily = forte.daily()
    expected = (daily["survival_claim"][1:1826].sum() + daily["default_claim"][1825]) / 365
    assert priced(forte, "cds", 1.0, "5y", 0)["annuity"] == pytest.approx(expected, abs=1e-12)


def test_a_nearly_riskless_bond_pays_on_its_calendar_dates():
    curve = th.CdsCurve({5: 1e-9}, discount="3%", date="2020-01-15")
    dates = [dt.date(2020, 2, 29), dt.date(2020, 8, 31), dt.date(2021, 2, 28), dt.date(2021, 8, 31)]
    years = np.array([(day - curve.date).days / 365 for day in dates])
    flows = np.array([3, 3, 3, 103]) * np.exp(-0.03 * years)
    row = priced(curve, "bond", 100.0, "2021-08-31", 600)
    assert row["value"] == pytest.approx(flows.sum())
    assert row["clean_price"] == pytest.approx(flows.sum() - 3 * 137 / 182)
    assert row["dv01"] == pytest.approx(-1e-4 * flows @ years, rel=1e-3)


def test_odd_prices_are_flagged(reference):
    assert (
        priced(reference("microsoft_2008"), "cds", 1.0, 12, 100)["flags"]
        == "extrapolated,negative_forward"
    )


def test_a_file_is_valued_on_stored_curves_with_a_total_per_currency(panel, tmp_path, as_json):
    path = tmp_path / "book.csv"
    path.write_text(
        "entity,tier,notional,maturity,coupon_bp\nacme,,1m,5y,100\nBOLT,Senior,-2m,2y,500\nCORVO,,1m,1y,0\n"
    )
    result = as_json("value", path, "-w", panel.path, "--date", "2009-01-05")
    factors = panel.house.sql(
        "SELECT 0.6 * default_claim - 0.01 * annuity FROM crdf "
        "WHERE entity = 'ACME' AND date = '2009-01-05' AND tenor_years = 5"
    )
    values = [row["value"] for row in result["positions"]]
    assert values[0] == pytest.approx(1e6 * factors.item())
    totals = {row["currency"]: row["value"] for row in result["totals"]}
    assert totals == pytest.approx({"USD": values[0] + values[1], "EUR": values[2]})


def test_every_bad_position_is_named_and_nothing_is_valued(panel, tmp_path, refused):
    path = tmp_path / "book.csv"
    rows = ["ACME,1,5y", "ACNE,1,5y", "BOLT,1,5y", "CORVO,1,5y", "ACME,1,2008-01-01"]
    path.write_text(
        "entity,notional,maturity,coupon_bp\n" + "".join(f"{row},100\n" for row in rows)
    )
    message = refused("value", path, "-w", panel.path, "--date", "2008-11-05")
    assert "4 positions are unusable" in message
    for line, words in (
        (3, "nearest are ACME"),
        (4, "ambiguous"),
        (5, "2008-12-15"),
        (6, "maturity"),
    ):
        assert any(f"line {line}:" in text and words in text for text in message.splitlines())


def test_unreadable_lines_and_other_faults_come_in_one_message(panel, tmp_path, refused):
    path = tmp_path / "book.csv"
    rows = ["ACME,lots,soon,100", "ACNE,1,2008-01-01,100", "ACME,1,2008-01-01,-5", "ACME,1,5y,100"]
    path.write_text("\n".join(["entity,notional,maturity,coupon_bp", *rows]))
    options = ("--recovery", "140%", "--risk", "--horizon", "0", "--correlation", "-0.5")
    heading, *lines = refused("value", path, "-w", panel.path, *options).splitlines()
    assert "6 faults" in heading
    for words in (
        ("--recovery",),
        ("--horizon",),
        ("--correlation",),
        ("line 2:", "'lots'", "'soon'"),
        ("line 3:", "nearest are ACME", "has matured"),
        ("line 4:", "coupon is negative", "has matured"),
    ):
        assert any(all(word in line for word in words) for line in lines), words


def test_a_typed_position_and_its_curve_are_faulted_together(refused):
    options = "--quotes 5y=wide --date 2020-01-15 --flat-rate 3 --maturity 2019-06-20 --coupon 100"
    message = refused("value", *options.split(), "--kind", "swap")
    for words in ("'wide'", "--flat-rate", "has matured", "--coupon", "give cds or bond"):
        assert words in message


def test_the_help_offers_no_swap(cli):
    assert "swap" not in cli("value", "--help").out


@pytest.mark.real_data
@pytest.mark.slow
def test_fortes_sovereign_decompositions(real_data, house, as_json):
    """The file has no 6m quote, so the short end continues the line from 2y to 1y."""
    house.ingest(cds=real_data / "markit-sov-2009-2015", on_conflict="first")

    def shares(entity, date, rate):
        options = ("--entity", entity, "--date", date, "--flat-rate", rate, "--recovery", "40%")
        rows = as_json("curve", "-w", house.path, *options)["spread_decomposition"]
        return [100 * row["contribution"] for row in rows]

    assert shares("FRTR", "2011-03-15", "2.8%") == pytest.approx([7, 13, 21, 29, 30], abs=1)
    assert shares("GREECE", "2011-09-13", "1.8%")[0] == pytest.approx(74, abs=1)
