import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tenorhouse
from tests import oracles
from tests.expected import VALUES, assert_agrees

TENORS = (7 / 365, 1 / 12, 0.5, 1, 1.5, 2, 3, 5, 7, 10, 15, 20, 30)


@st.composite
def ois_quotes(draw):
    tenors = sorted(
        draw(st.sets(st.sampled_from(TENORS), min_size=1)) | {draw(st.sampled_from([2, 10]))}
    )
    short, long = (draw(st.integers(-100, 800)) / 100 for _ in range(2))
    return {t: round(long + (short - long) * (1 - np.exp(-t / 3)) / (t / 3), 2) for t in tenors}


@given(ois_quotes(), st.sampled_from([("USD", 365 / 360), ("GBP", 1)]))
def test_the_bootstrap_reprices_every_swap(quotes, convention):
    currency, scale = convention
    discount = tenorhouse.OisCurve(quotes, currency).discount
    for tenor, rate in quotes.items():
        payments = np.arange(tenor, 0, -1.0)[::-1]
        annuity = np.diff(payments, prepend=0) @ discount(payments)
        assert rate / 100 * scale * annuity + discount(tenor) == pytest.approx(1, abs=1e-13)


def test_the_last_forward_rate_continues():
    discount = tenorhouse.zero_curve({1: 1, 2: 2})
    assert discount([0, 0.5, 4]) == pytest.approx(np.exp([0, -0.005, -0.04 - 2 * 0.03]))


def test_a_swap_that_nothing_reprices_is_named():
    with pytest.raises(tenorhouse.InputError, match="90% at 10y"):
        _ = tenorhouse.OisCurve("1y=1,5y=1,10y=90").discount


@settings(max_examples=50)
@given(ois_quotes())
def test_discount_bounds_equal_highs_and_hold_the_bootstrap(quotes):
    bounds = tenorhouse.OisCurve(quotes).bounds
    whole = {tenor: rate for tenor, rate in quotes.items() if float(tenor).is_integer()}
    years, rates = list(whole), np.array(list(whole.values())) / 100
    floor = bounds["forward_floor_pct"][0] / 100
    found = bounds["discount_min", "discount_max"].to_numpy().T
    assert_agrees(found, oracles.discount_bounds(years, rates, floor))
    allows_zero = np.isfinite(oracles.discount_bounds(years, rates, 0.0)).all()
    assert (bounds["first_failing_years"][0] is None) == allows_zero == (floor == 0)
    if not allows_zero:
        bootstrapped = tenorhouse.OisCurve(whole).discount(years)
        assert (found[0] - 1e-9 <= bootstrapped).all() and (bootstrapped <= found[1] + 1e-9).all()


def test_a_floor_that_the_quotes_break_leaves_nulls_from_there_on():
    bounds = tenorhouse.OisCurve("1y=5,2y=4.5,3y=2.5,5y=2.6", forward_floor="-1%").bounds
    assert bounds["first_failing_years"].to_list() == [3] * 4
    assert bounds["discount_min"].is_null().to_list() == [False, False, True, True]
    assert tenorhouse.OisCurve("1y=-0.5,2y=1", forward_floor=0).bounds["discount_max"].count() == 0


def test_the_extreme_curves_reach_the_bounds_and_stay_in_the_rectangles():
    case = VALUES["ois"]["cousin_niang_table_1"]
    curve = tenorhouse.OisCurve(dict(zip(case["tenor_years"], case["rate_pct"])))
    extremes = curve.extreme_curves()
    assert_agrees(extremes["discount_low"][case["tenor_years"]], case["discount_min"])
    assert_agrees(extremes["discount_high"][case["tenor_years"]], case["discount_max"])
    for start, end, lower, upper in curve.rectangles().rows():
        inside = extremes[int(start) : int(end) + 1].drop("years").to_numpy()
        assert lower - 1e-9 <= inside.min() and inside.max() <= upper + 1e-9
