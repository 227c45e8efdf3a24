import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import tenorhouse as th
from tenorhouse.conditions import check, forward_bond_prices
from tests.expected import assert_agrees

ZEROS = th.zero_curve({1: -0.5, 3: 0.4, 7: 2.5})


def test_the_plain_and_quarterly_ratios_are_the_pipelines(reference):
    curve = reference("fails_mid_curve")
    both = curve.mar.join(check(curve).pairs, on=["short_years", "long_years"])
    assert both.height == 4
    assert_agrees(both["mar", "mar_annuity"].rows(), both["mar_right", "mar_annuity_right"].rows())


@pytest.mark.parametrize("start", [0, 0.5, 1.25])
def test_the_continuous_annuity_is_the_integral_and_the_swap_forms_agree_with_it(start):
    weights, pairs = check(th.CdsCurve({2: 300, 5: 110, 10: 70}, discount=ZEROS), start)
    integrals = [quad(ZEROS, start, end, points=[1, 3, 7])[0] for end in (2, 5, 10)]
    assert_agrees(weights["continuous_annuity"], integrals)
    assert_agrees(pairs["mar_bond_price"], pairs["mar_continuous"])
    assert_agrees(pairs["mar_swap_rate"], pairs["mar_continuous"])
    assert pairs["mar"][0] == pytest.approx((2 - start) * 300 / ((5 - start) * 110))


def test_the_swap_forms_hold_at_zero_rates():
    pair = check(th.CdsCurve({5: 89.53, 10: 33.55})).pairs.row(0)
    assert pair[2:] == (*[pytest.approx(89.53 / 67.1)] * 5, True)


def test_discounting_catches_a_pair_that_the_plain_ratio_passes():
    pairs = check(th.CdsCurve({5: 89.53, 10: 46}, discount="3%")).pairs
    assert pairs["mar"][0] < 1 < pairs["mar_continuous"][0]
    assert pairs["fails"][0]


def test_proposition_1_recovers_bond_prices_from_swap_rates():
    assert_agrees(forward_bond_prices({3: 4, 9: 4}, 1)["forward_price"], np.exp([-0.08, -0.32]))
    # With forwards of 1% + 0.4% · t, prices and swap rates are known apart from each other.
    years = np.linspace(0.01, 8, 800)

    def price(t):
        return np.exp(-0.01 * t - 0.002 * t * t)

    rates = {year: 100 * (1 - price(year)) / quad(price, 0, year)[0] for year in years}
    assert_agrees(forward_bond_prices(rates)["forward_price"], price(years), 1e-6)


@pytest.mark.parametrize(("short_bp", "fails"), [(149, False), (151, True)])
def test_inequality_3_in_the_three_period_example(short_bp, fails, as_json):
    options = ("--start", "1y", "--period", "1y", "--survival", "1y=0.9,2y=0.45", "--full-periods")
    (pair,) = as_json("conditions", "--quotes", f"2y={short_bp},3y=100", *options)["pairs"]
    assert pair["mar_survival"] == pytest.approx(short_bp / ((1 + 0.45 / 0.9) * 100))
    assert pair["mar"] == pytest.approx(short_bp / 200)
    assert pair["fails"] is fails


def test_quotes_priced_from_a_survival_curve_pass_the_test_on_it(as_json):
    options = [
        "--quotes",
        "1y=6015.7,2y=3974.5",
        "--flat-rate",
        "2%",
        "--survival",
        "1y=0.3679,2y=0.3499",
    ]
    (pair,) = as_json("conditions", *options)["pairs"]
    assert (pair["mar_survival"], pair["fails"]) == (pytest.approx(0.973, abs=5e-4), False)
    (in_full,) = as_json("conditions", *options, "--full-periods")["pairs"]
    assert in_full["mar_survival"] == pytest.approx(1.0126, abs=1e-4)


@settings(max_examples=15)
@given(hazards=st.lists(st.floats(0.001, 2), min_size=2, max_size=2), rate=st.floats(-0.02, 0.1))
def test_the_survival_ratio_is_that_of_the_protection_legs(hazards, rate):
    def survival(t):
        return np.exp(-hazards[0] * min(t, 1) - hazards[1] * max(t - 1, 0))

    years = [quad(lambda t: np.exp(-rate * t) * survival(t), end - 1, end)[0] for end in (1, 2)]
    protection = np.cumsum(np.multiply(hazards, years))
    premiums = [np.exp(-rate * t) * quad(survival, t - 0.25, t)[0] for t in np.arange(1, 9) / 4]
    spreads = 6000 * protection / np.cumsum(premiums)[[3, 7]]
    curve = th.CdsCurve(dict(zip((1, 2), spreads)), discount=rate)
    pairs = check(curve, survival={1: survival(1), 2: survival(2)}).pairs
    assert pairs["mar_survival"][0] == pytest.approx(protection[0] / protection[1])


@settings(max_examples=25)
@given(hazards=st.lists(st.floats(0.001, 0.8), min_size=3, max_size=3), rate=st.floats(-0.02, 0.1))
def test_spreads_from_a_model_pass_the_continuous_condition(hazards, rate):
    decay = np.array(hazards) + rate + 1e-9
    annuities = np.exp(-np.r_[0, np.cumsum(decay)[:-1]]) * -np.expm1(-decay) / decay
    spreads = 6000 * np.cumsum(hazards * annuities) / np.cumsum(annuities)
    pairs = check(th.CdsCurve(dict(zip((1, 2, 3), spreads)), discount=rate)).pairs
    assert pairs["mar_continuous"].max() < 1


def test_a_stored_curve_is_tested_on_its_implied_forwards(panel, as_json):
    result = as_json("conditions", "-w", panel.path, "--entity", "ACME", "--start", "1y")
    forwards = panel.house.curve("ACME").forward_spreads
    assert result["weights"][0]["spread_bp"] == pytest.approx(forwards["forward_bp"][1])


@pytest.mark.parametrize(
    ("options", "words"),
    [(("--start", "2y"), "after the start at 2y"), (("--survival", "1=0.8,2=0.9"), "0.9 at 2y")],
)
def test_bad_input_is_explained(options, words, refused):
    assert words in refused("conditions", "--quotes", "2y=100,5y=90", *options)


@pytest.mark.parametrize("rate", ["0%", "0.1%", "5%"])
def test_swap_rates_unlike_the_discount_curve_fail_no_rising_curve(rate):
    pairs = check(th.CdsCurve("1y=100,2y=150,5y=200", discount=rate), swap_rates="1y=1,2y=3").pairs
    assert_agrees(pairs["mar_bond_price"], pairs["mar_swap_rate"])
    assert not pairs["fails"].any()


@pytest.mark.parametrize("quotes", ["1y=1000,2y=450,3y=320", "1y=1000,2y=450,3y=600"])
def test_a_negative_implied_forward_fails(quotes, as_json):
    result = as_json("conditions", "--quotes", quotes, "--start", "1y", "--implied")
    assert result["pairs"][0]["fails"] and "zero or less" in result["verdict"]


def test_the_plain_ratio_fails_no_pair_under_negative_rates(as_json):
    result = as_json("conditions", "--quotes", "1y=100,2y=49.5", "--flat-rate", "-3%")
    assert th.CdsCurve("1y=100,2y=49.5", discount="-3%").status == "ok"
    assert result["pairs"][0]["mar"] > 1 and not result["pairs"][0]["fails"]
    assert "proves nothing" in result["verdict"]
