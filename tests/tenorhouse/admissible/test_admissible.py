import itertools

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import tenorhouse as th
from tenorhouse.admissible import Model, combine, family, fit, region, sweep
from tests.expected import VALUES, assert_agrees

AIG = ("--quotes", "3y=58,5y=54,7y=52,10y=49", "--flat-rate", "3%")
OPTIONS = (
    "--model gamma --lambda 200 --x0 0.00063 --a 0.01 --sigma 1 --c 10",
    "--model brownian --x0 0.00063 --a 0.01 --sigma 0.01 --c 1",
    "--model inverse-gaussian --lambda 200 --x0 0.00063 --a 0.01 --sigma 1 --c 10",
    "--x0 0.0001 --a 1 --sigma 1",
    "--x0 0.0242 --a 1 --sigma 1",
)
MODELS = [Model(name) for name in ("cir", "brownian", "gamma", "inverse-gaussian")]


def par_rates(curve, years):
    return [100 * (1 - curve(year)) / curve(np.arange(1, year + 1)).sum() for year in years]


def par_spreads(curve):
    """CN's equation 4, by adaptive quadrature of the default density."""
    quotes, spreads = curve.quotes, []
    edges = [0, *quotes.quotes]
    pieces = [
        quad(lambda t: quotes.discount(t) * curve(t) * curve.forward(t), *ends, epsabs=1e-13)[0]
        for ends in itertools.pairwise(edges)
    ]
    for tenor, protection in zip(quotes.quotes, np.cumsum(pieces)):
        dates = np.arange(1, 4 * tenor + 1) / 4
        annuity = quotes.discount(dates) @ curve(dates) / 4
        spreads.append(1e4 * (1 - quotes.recovery) * protection / annuity)
    return spreads


def assert_inside_bounds(curve):
    rows = curve.steps.drop_nulls("lower")
    assert rows.height
    for low, high in (("lower", "upper"), ("step_lower", "step_upper")):
        assert (rows[low] - 1e-9 <= rows["value"]).all()
        assert (rows["value"] <= rows[high] + 1e-9).all()


@pytest.mark.parametrize(("case", "options"), list(zip(VALUES["admissible"], OPTIONS)))
def test_the_command_gives_the_reference_values(case, options, as_json, eonia):
    expected = VALUES["admissible"][case]
    ois = ("--ois-quotes", ",".join(f"{tenor}={rate}" for tenor, rate in eonia.quotes.items()))
    name = next(key for key in expected if "_at_" in key)
    times = name.partition("_at_")[2].replace("_", ",")
    result = as_json(
        "admissible", *(AIG if "aig" in case else ois), *options.split(), "--times", times
    )
    assert_agrees([row["level"] for row in result["steps"]], expected["levels"])
    assert_agrees([row["value"] for row in result["curve"]], expected[name])


@pytest.mark.parametrize("model", MODELS)
def test_fitted_curves_reprice_their_quotes(model, aig, eonia):
    assert_agrees(par_rates(fit(eonia, model), eonia.quotes), list(eonia.quotes.values()), 1e-11)
    assert_agrees(par_spreads(fit(aig, model)), list(aig.quotes.values()), 1e-10)


@pytest.mark.parametrize("name", ["distressed", "near_default", "negative_rates", "one_quote"])
def test_odd_curves_are_repriced_too(name, reference):
    quotes = reference(name)
    assert_agrees(par_spreads(fit(quotes)), list(quotes.quotes.values()), 1e-8)


@pytest.mark.parametrize("model", MODELS)
def test_the_forward_is_the_slope_of_the_log(model, eonia):
    curve, years = fit(eonia, model), np.array([0.3, 4.5, 12.5, 33.0, 45.0])
    slope = np.log(curve(years - 1e-4) / curve(years + 1e-4)) / 2e-4
    assert_agrees(curve.forward(years), slope, 1e-8)


@pytest.mark.parametrize(
    ("name", "theirs"),
    [
        ("brownian", ql.Vasicek(0.02, 0.3, 0.05, 0.1, 0.0)),
        ("cir", ql.CoxIngersollRoss(0.02, 0.05, 0.3, 0.1)),
    ],
)
def test_a_constant_mean_is_recovered_from_quantlibs_prices(name, theirs):
    prices = np.array([theirs.discountBond(0, year, 0.02) for year in range(1, 11)])
    rates = 100 * (1 - prices) / np.cumsum(prices)
    curve = fit(
        th.OisCurve({year: rates[year - 1] for year in (2, 5, 10)}), Model(name, 0.02, 0.3, 0.1)
    )
    assert_agrees(curve.steps["level"], [0.05] * 3, 1e-10)


def test_cousin_and_niangs_ois_family_is_admissible(eonia):
    curves = [
        fit(eonia, one) for one in family(Model("gamma", "0.063%"), c=[1, *range(10, 101, 10)])
    ]
    for curve in curves:
        assert curve.is_admissible
        assert_inside_bounds(curve)
    # They put the forwards' spread at 30 years near two points.
    assert 0.01 < np.ptp([curve.forward(30) for curve in curves]) < 0.025


def test_cousin_and_niangs_aig_family_is_admissible(aig):
    starts = (0.01, 0.25, 0.49, 0.73, 0.97, 1.21, 1.45, 1.69, 1.94, 2.18, 2.42)
    for model in family(Model(), x0=[f"{start}%" for start in starts]):
        curve = fit(aig, model)
        assert curve.is_admissible
        assert_inside_bounds(curve)


@settings(max_examples=20)
@given(
    spreads=st.lists(st.floats(40, 400), min_size=3, max_size=3),
    name=st.sampled_from(["brownian", "gamma", "inverse-gaussian"]),
    a=st.floats(0.01, 5),
    x0=st.floats(0.0001, 0.1),
)
def test_the_verdict_is_that_of_a_fine_scan(spreads, name, a, x0):
    curve = fit(th.CdsCurve(dict(zip((1, 3, 5), spreads)), discount="2%"), Model(name, x0, a))
    years = np.linspace(0, 5, 5001)
    forwards = curve.forward(years)
    assert curve.summary["min_forward_pct"] == pytest.approx(100 * forwards.min(), abs=1e-5)
    assert curve.is_admissible == (forwards.min() >= 0)
    if curve.is_admissible:
        assert_inside_bounds(curve)
    else:
        first = years[np.argmax(forwards < 0)]
        assert curve.summary["first_failing_years"] == min(t for t in (1, 3, 5) if t >= first)


def test_the_verdict_says_where_and_why(reference, aig):
    falling = fit(reference("microsoft_2008"), Model("gamma"))
    assert f"up to 10y, its forward rate is {100 * falling.forward(10):.4g}%" in falling.verdict()
    slow = fit(aig, Model(a=0.05, sigma=0.05))
    assert slow.forward(np.linspace(0, 10, 1001)).min() > 0
    assert "up to 5y, its mean level is -" in slow.verdict()


def test_the_region_follows_the_levels_and_the_feller_condition(aig):
    rows = region(aig, a=[0.05, 2], sigma=[0.05, 1])
    assert set(rows["status"]) == {"admissible", "inadmissible"}
    assert set(rows["feller"]) == {True, False}
    for row in rows.iter_rows(named=True):
        lowest = fit(aig, Model(a=row["a"], sigma=row["sigma"])).steps["level"].min()
        assert (row["status"] == "admissible") == (lowest > 0)
        assert row["feller"] == (2 * row["a"] * lowest >= row["sigma"] ** 2)


def test_a_pinned_curve_passes_through_its_pins_and_still_reprices(eonia):
    curve = fit(eonia, Model(x0="0.063%"), {"12y": 0.815, 25: 0.565})
    assert_agrees(curve([12, 25]), [0.815, 0.565], 1e-12)
    assert_agrees(par_rates(curve, eonia.quotes), list(eonia.quotes.values()), 1e-11)


def test_a_combination_reprices_and_lies_between_its_parts(aig):
    low, high = (fit(aig, Model(x0=start)) for start in (0.0001, 0.0242))
    mixed = combine([low, high], [0.25, 0.75])
    assert mixed.is_admissible
    assert mixed(1) == pytest.approx(0.25 * 0.99406176422 + 0.75 * 0.98402387675)
    assert_agrees(par_spreads(mixed), list(aig.quotes.values()), 1e-10)
    with pytest.raises(th.InputError, match="different quotes"):
        combine([low, fit(th.CdsCurve({5: 100}))], [0.5, 0.5])


def test_a_sweep_keeps_the_models_that_cannot_fit():
    rows = sweep(th.CdsCurve({1: 100, 2: 9000}), [Model()])
    assert rows["status", "first_failing_years"].rows() == [("no_fit", 2.0)]


def test_stored_curves_are_fitted(panel, as_json):
    ois = as_json("admissible", "-w", panel.path, "--currency", "eur")
    assert ois["steps"][0]["value"] == pytest.approx(1 / (1 + 0.025 * 365 / 360))
    cds = as_json("admissible", "-w", panel.path, "--entity", "acme", "--date", "2008-12-03")
    assert (cds["status"], cds["first_failing_years"]) == ("inadmissible", 10)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--quotes", "1y=100,2y=9000"), "cannot fit at 2y"),
        ((*AIG, "--model", "gamma", "--c", "1e8", "--lambda", "1e-8"), "cannot fit at 3y"),
        ((*AIG, "--model", "heston"), "cir, brownian"),
        ((*AIG, "--a", "0"), "--a: 0.0 is out of range"),
        ((*AIG, "--x0", "2.5"), "2.5% or 0.025 for the one, and 250% for the other"),
        ((*AIG, "--lambda", "3"), "no parameter lambda"),
        ((*AIG, "--sweep", "b=1,2"), "not a parameter"),
        ((*AIG, "--sweep", "a=1:2"), "c=1:100:12"),
        ((*AIG, "--pin", "5y=0.95"), "5y is a quoted tenor"),
        ((*AIG, "--sweep", "a=1,2", "--mix", "0.5,0.6"), "sum to 1"),
        ((*AIG, "--table", "nothing"), "steps, curve"),
        ((*AIG, "--ois-quotes", "1y=1"), "Give one of"),
        ((*AIG, "--maturity", "5y", "--coupon", "100"), "100bp or 5%"),
        (("--bonds", "2y=101"), "maturity:coupon=price"),
    ],
)
def test_bad_input_is_explained(arguments, words, refused):
    assert words in refused("admissible", *arguments)
