"""The charts of one curve, which need no warehouse."""

import numpy as np
import pytest

from tenorhouse import CdsCurve, OisCurve, charts
from tenorhouse.charts._parts.words import amount, share

INVERTED = CdsCurve({"5y": 300, "10y": 100}, discount="3%", date="2008-12-03")


def traces(figure):
    return {trace.name: trace for trace in figure.data}


@pytest.mark.parametrize("log", [False, True])
def test_the_floor_is_the_shorter_quotes_hyperbola(log):
    figure = charts.hyperbola(INVERTED, log)
    floor, failing = traces(figure)["Floor"], traces(figure)["Anomalies"]
    assert floor.x * floor.y == pytest.approx(1500)
    assert (list(failing.x), list(failing.y)) == ([10], [100])
    assert figure.layout.title.text.endswith("MAR is 1.5")


def test_rectangles_join_the_bounds_of_neighbouring_tenors():
    curve = CdsCurve({"3y": 58, "5y": 54}, discount="3%")
    (_, _, high3, *_), (_, low5, *_) = curve.survival_bounds.rows()
    second = traces(charts.survival_rectangles(curve))["Sharp"]
    assert list(second.x[6:10]) == [3, 5, 5, 3]
    assert second.y[6:10] == pytest.approx(100 * np.array([low5, low5, high3, high3]))


def test_wild_published_bounds_do_not_stretch_the_axis():
    curve = CdsCurve({"1y": 5000, "5y": 4000, "10y": 3900}, discount="3%")
    assert curve.survival_bounds["recursive_min"].min() < -1
    assert charts.survival_rectangles(curve).layout.yaxis.range == pytest.approx([-4, 104])


def test_a_flat_curves_factors_have_their_closed_form():
    annuity, default, survival = charts.discount_factors(CdsCurve({"5y": 120})).data
    alive = np.exp(-0.02 * survival.x)
    assert survival.y == pytest.approx(alive, abs=1e-4)
    assert default.y == pytest.approx(1 - alive, abs=1e-4)
    assert annuity.y == pytest.approx((1 - alive) / 0.02, abs=1e-3)


def test_the_trade_sells_the_dear_tenor_and_buys_the_cheap_one():
    legs = traces(charts.arbitrage_trade(INVERTED))
    short, long = INVERTED.arbitrage_trades["notional"]
    assert legs["Sell protection"].y == (short, None)
    assert legs["Buy protection"].y == (None, long)
    assert not charts.arbitrage_trade(CdsCurve({"5y": 100})).data


@pytest.mark.parametrize("quotes", ["1y=2,2y=2.5,5y=3", "1y=-0.5,5y=-0.2,10y=0.1"])
def test_the_extreme_curves_reprice_the_quotes_and_stay_in_their_boxes(quotes):
    curve = OisCurve(quotes)
    _, *extremes = charts.discount_rectangles(curve).data
    for line, forwards in zip(extremes, charts.extreme_forwards(curve).data, strict=True):
        assert np.exp(-np.cumsum(forwards.y[1:]) / 100) == pytest.approx(line.y[1:])
        for years, rate in curve.quotes.items():
            annuity = line.y[1 : int(years) + 1].sum()
            assert rate / 100 * annuity + line.y[int(years)] == pytest.approx(1)
        for start, end, lower, upper in curve.rectangles().rows():
            inside = line.y[int(start) : int(end) + 1]
            assert lower - 1e-9 <= inside.min() <= inside.max() <= upper + 1e-9


@pytest.mark.parametrize("chart", [charts.discount_rectangles, charts.extreme_forwards])
def test_rates_with_no_whole_year_get_a_message(chart):
    figure = chart(OisCurve("6m=2"))
    assert not figure.data
    assert figure.layout.title.text == "There are no discount bounds"


def test_numbers_in_titles_do_not_round_the_exception_away():
    assert [share(1, 3_000_000), share(99_999, 100_000), share(1, 3)] == [
        "0.000033%",
        "over 99.9%",
        "33.3%",
    ]
    assert [amount(34e6), amount(0.000012345), amount(-0.0)] == ["34,000,000", "0.0000123", "0"]


def test_curve_plot_keeps_stdout_for_the_results(cli, tmp_path, read_page):
    arguments = ("curve", "--quotes", "5y=300,10y=100", "--flat-rate", "3%", "--format", "json")
    plotted = cli(*arguments, "--plot", tmp_path / "curve.html")
    assert (plotted.code, plotted.out) == (0, cli(*arguments).out)
    words, cards = read_page(tmp_path / "curve.html")
    assert "No survival curve fits the quotes up to 10y" in words
    assert "Synthetic" not in words
    assert ["traces" in card for card in cards] == [True] * 8


@pytest.mark.parametrize(
    ("name", "cause"), [("a.png", "ends in .html"), ("no/a.html", "no folder")]
)
def test_plot_refuses_a_bad_path(cli, tmp_path, name, cause):
    result = cli("curve", "--quotes", "5y=100", "--plot", tmp_path / name)
    assert (result.code, result.out) == (2, "")
    assert cause in result.err
