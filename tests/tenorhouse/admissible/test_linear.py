import numpy as np
import pytest
from scipy.optimize import linprog

import tenorhouse as th
from tenorhouse import linear
from tenorhouse.admissible import Model, family, fit
from tenorhouse.model_risk import Position, model_risk
from tests.expected import VALUES, assert_agrees

BONDS = [(2, 4, 101.5), (5, 5, 104), (9, 3, 88)]


@pytest.mark.parametrize("name", ["aig_2007", "distressed", "negative_rates", "fails_mid_curve"])
def test_the_cds_system_gives_the_sharp_bounds(name, reference):
    bounds, case = linear.cds_system(reference(name)).bounds, VALUES["cds"][name]
    assert_agrees(bounds["lower"], case["survival_min"])
    assert_agrees(bounds["upper"], case["survival_max"])


@pytest.mark.parametrize("name", ["cousin_niang_table_1", "negative_rates"])
def test_the_ois_system_gives_the_discount_bounds(name):
    case = VALUES["ois"][name]
    bounds = linear.ois_system(th.OisCurve(dict(zip(case["tenor_years"], case["rate_pct"])))).bounds
    assert_agrees(bounds["lower"], case["discount_min"])
    assert_agrees(bounds["upper"], case["discount_max"])


def test_bond_bounds_are_those_of_a_programme_in_the_prices():
    years = np.arange(1, 10)
    flows = [coupon * (years <= end) + 100 * (years == end) for end, coupon, _ in BONDS]
    falls, system = np.eye(9) - np.eye(9, k=-1), linear.bond_system(BONDS, frequency=1)

    def extremes(cash):
        terms = (falls, years == 1, flows, [price for *_, price in BONDS])
        return [sign * linprog(sign * np.asarray(cash, float), *terms).fun for sign in (1, -1)]

    bounds = system.bounds
    assert_agrees(bounds["lower", "upper"].rows(), [extremes(years == end) for end, *_ in BONDS])
    assert_agrees(system.value_range({3: 2, 7: -1}), extremes(2 * (years == 3) - 1 * (years == 7)))
    assert (bounds["recursive_lower"] <= bounds["lower"] + 1e-12).all()
    assert (bounds["recursive_upper"] >= bounds["upper"] - 1e-12).all()
    assert bounds["recursive_lower", "recursive_upper"].row(0) == pytest.approx(
        (97.5 / 104, 101.5 / 108)
    )


def test_typed_cash_flows_are_the_same_system_as_bonds(as_json):
    bonds = as_json("admissible", "--bonds", "2y:4=101.5,3y:5=104", "--frequency", "1")
    flows = as_json(
        "admissible", "--instrument", "1:4,2:104=101.5", "--instrument", "1:5,2:5,3:105=104"
    )
    for name in ("value", "lower", "upper"):
        assert_agrees(*([row[name] for row in one["steps"]] for one in (bonds, flows)))


def test_proposition_3_1_steps_along_the_published_extreme_curves(eonia):
    case = VALUES["ois"]["cousin_niang_table_1"]
    assert_agrees(
        linear.step_bounds(eonia, case["discount_min"])["step_lower"], case["discount_min"]
    )
    assert_agrees(
        linear.step_bounds(eonia, case["discount_max"])["step_upper"], case["discount_max"]
    )


def test_proposition_3_8_at_the_worst_values_is_proposition_3_10(aig):
    case = VALUES["cds"]["aig_2007"]
    assert_agrees(
        linear.step_bounds(aig, case["recursive_max"])["step_lower"], case["recursive_min"]
    )
    assert_agrees(
        linear.step_bounds(aig, case["recursive_min"])["step_upper"], case["recursive_max"]
    )
    assert linear.step_bounds(aig, {"3y": 0.97})["step_lower"].null_count() == 2


def test_bounds_fall_and_widen_with_the_recovery(aig):
    rows = linear.bounds_by_recovery(aig)
    assert_agrees(
        rows.filter(recovery=0.4)["survival_min"], VALUES["cds"]["aig_2007"]["survival_min"]
    )
    for tenor in rows.partition_by("tenor_years"):
        assert (np.diff(tenor["recursive_max"]) < 0).all()
        assert (np.diff(tenor["recursive_max"] - tenor["recursive_min"]) > 0).all()


def test_ibor_forwards_reprice_their_swaps(eonia):
    swaps = {2: 0.4, 5: 1.0, 10: 1.8}
    forwards = np.repeat(linear.ibor_forwards(swaps, eonia)["forward_pct"], [4, 6, 10])
    floating = np.cumsum(eonia.discount(np.arange(1, 21) / 2) * forwards / 2)
    fixed = np.cumsum(eonia.discount(np.arange(1, 11)))
    assert_agrees([floating[2 * y - 1] / fixed[y - 1] for y in swaps], list(swaps.values()), 1e-12)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: linear.LinearSystem([1, 2], [[1, 1, 1]], [1]), "a column for each"),
        (lambda: linear.LinearSystem([2, 1], [[1, 1]], [1]), "times that rise"),
        (lambda: linear.bond_system([(2, 4, 101), (2, 5, 103)]), "a maturity of its own"),
        (lambda: linear.bond_system([(1, 0, 90), (2, 0, 95)]).value_range({1: 1}), "No curve fits"),
        (lambda: linear.ibor_forwards({"9m": 1}, "1%"), "whole number of 6m"),
    ],
)
def test_bad_systems_are_explained(build, words):
    with pytest.raises(th.InputError, match=words):
        build()


def test_a_quoted_contract_has_no_model_risk_and_hedges_itself(aig):
    risk = model_risk(aig, Position("cds", 1.0, "5y", 54), family(Model(), x0=[0.001, 0.02]))
    assert_agrees(risk.ranges.drop("over").rows(), np.zeros((2, 3)))
    assert_agrees(risk.hedges["hedge_ratio_min"], [0, -1, 0, 0])
    assert_agrees(risk.hedges["hedge_ratio_max"], [0, -1, 0, 0])


def test_a_zero_coupon_bond_ranges_over_the_discount_bounds(eonia):
    case, models = VALUES["ois"]["cousin_niang_table_1"], family(Model("gamma"), c=[1, 50])
    in_family, in_all = (
        model_risk(eonia, Position("bond", 1.0, "30y", 0), models).ranges.drop("over").rows()
    )
    assert_agrees(in_all[:2], [case["discount_min"][-2], case["discount_max"][-2]])
    assert_agrees(in_family[:2], sorted(fit(eonia, model)(30) for model in models))


@pytest.mark.parametrize(
    "position", [Position("cds", -1e6, "6y", 100, "13m"), Position("bond", 1e6, 8.2, 500)]
)
def test_the_family_lies_within_all_curves(position, aig):
    ranges = model_risk(aig, position, family(Model(), x0=[0.0001, 0.0242])).ranges
    (low, high, _), (lowest, highest, _) = ranges.drop("over").rows()
    assert lowest < low < high < highest


def test_hedge_ratios_are_those_of_bumping_and_refitting(aig):
    model = Model(x0=0.01)

    def worth(quotes, maturity, coupon):
        position = Position("cds", 1.0, maturity, coupon)
        return model_risk(th.CdsCurve(quotes, discount="3%"), position, [model]).values["value"][0]

    expected = []
    for tenor, spread in aig.quotes.items():
        up, down = (aig.quotes | {tenor: spread + bump} for bump in (0.01, -0.01))
        own = worth(up, tenor, spread) - worth(down, tenor, spread)
        expected.append(-(worth(up, 6, 100) - worth(down, 6, 100)) / own)
    hedges = model_risk(aig, Position("cds", 5e6, 6, 100), [model]).hedges
    assert_agrees(hedges["hedge_ratio_min"], expected, 1e-6)


def test_quotes_in_arbitrage_give_no_range(reference):
    with pytest.raises(th.InputError, match="up to 10y"):
        model_risk(reference("microsoft_2008"), Position("cds", 1.0, 7, 100))
