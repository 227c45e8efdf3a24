import numpy as np
import pytest

import tenorhouse
from tenorhouse import isda
from tests.expected import ISDA_GRIDS, VALUES, assert_agrees


def curve_of(case):
    if "ois_rate_pct" in case:
        quotes = dict(zip(case["ois_tenor_years"], case["ois_rate_pct"]))
        discount = tenorhouse.OisCurve(quotes, "USD")
    elif "zero_rate_pct" in case:
        discount = tenorhouse.zero_curve(dict(zip(case["zero_tenor_years"], case["zero_rate_pct"])))
    else:
        discount = case["flat_rate"]
    quotes = dict(zip(case["tenor_years"], case["spread_bp"]))
    return tenorhouse.CdsCurve(quotes, case["recovery"], discount, case["date"])


@pytest.mark.parametrize("case", VALUES["cds"].values(), ids=VALUES["cds"])
def test_cds_curves_agree(case):
    curve = curve_of(case)
    assert curve.status == case["status"]
    assert curve.summary["first_failing_years"] == case["first_failing_years"]
    assert_agrees([curve.summary["sure_profit"]], [case.get("sure_profit")])
    for name in ("survival_min", "survival_max", "recursive_min", "recursive_max"):
        assert_agrees(curve.survival_bounds[name], case[name])
    for name in ("annuity", "default_claim", "survival_claim"):
        assert_agrees(curve.crdf[name], case[name])
    assert_agrees(curve.forward_spreads["forward_bp"], case["forward_bp"])
    assert_agrees(curve.hazards["hazard_rate"], case["hazard_rate"])
    assert [str(date) for date in curve.hazards["maturity"]] == case["maturity"]
    if case.get("weight_5y"):
        assert_agrees(curve.decomposition("5y")["weight"], case["weight_5y"])
        assert_agrees(curve.decomposition("5y")["contribution"], case["contribution_5y"])

    columns = ["short_years", "long_years", "mar", "mar_annuity", "mar_dated"]
    pairs = sorted({*curve.mar[columns].rows(), *curve.mar_anomalies[columns].rows()})
    assert_agrees(pairs, [[pair[name] for name in columns] for pair in case["mar"]])


@pytest.mark.parametrize("case", VALUES["ois"].values(), ids=VALUES["ois"])
def test_discount_bounds_agree(case):
    bounds = tenorhouse.OisCurve(dict(zip(case["tenor_years"], case["rate_pct"]))).bounds
    for name in ("discount_min", "discount_max"):
        assert_agrees(bounds[name], case[name])
    for name in ("forward_floor_pct", "first_failing_years"):
        assert_agrees(bounds[name], [case[name]] * bounds.height)


def test_forte_table_1_to_its_printed_decimals():
    printed = {
        1: (52.00, 0.00274, 0.00002, 0.99992),
        2: (52.13, 0.00548, 0.00005, 0.99984),
        182: (74.87, 0.49477, 0.00617, 0.98393),
        183: (75.00, 0.49746, 0.00622, 0.98383),
        184: (75.13, 0.50016, 0.00626, 0.98373),
        364: (97.87, 0.98065, 0.01600, 0.96439),
        365: (98.00, 0.98329, 0.01606, 0.96427),
        730: (135.00, 1.92535, 0.04332, 0.91817),
        1095: (160.00, 2.81911, 0.07518, 0.86844),
        1460: (179.00, 3.66234, 0.10926, 0.81749),
        1825: (192.00, 4.45534, 0.14257, 0.76832),
        2555: (205.00, 5.90342, 0.20170, 0.68023),
        3650: (212.00, 7.77503, 0.27472, 0.56978),
    }
    daily = curve_of(VALUES["cds"]["forte_table_1"]).daily()
    for day, expected in printed.items():
        _, spread, a, b, c, _ = daily.row(day)
        assert (round(spread, 2), round(a, 5), round(b, 5), round(c, 5)) == expected


@pytest.mark.parametrize("grid", ISDA_GRIDS.values(), ids=ISDA_GRIDS)
def test_isda_grids_agree_both_ways(grid):
    knots, factors = np.r_[0, grid["days"]] / 365, np.r_[1, grid["discount"]]
    discount = tenorhouse.DiscountCurve(knots, np.log(factors))
    for maturity, coupon, quoted, recovery, upfront in grid["rows"]:
        terms = (coupon, maturity, grid["trade_date"], recovery, discount)
        assert isda.upfront_from_quoted(quoted, *terms) == pytest.approx(upfront, abs=1e-9)
        assert isda.quoted_from_upfront(upfront, *terms) == pytest.approx(quoted, abs=1e-4)
