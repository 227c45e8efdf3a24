"""The source papers' figures, against their printed numbers and the fixtures' known ones."""

import numpy as np
import polars as pl
import pytest

from tenorhouse import CdsCurve, charts, trades
from tenorhouse.charts import _market, analyses
from tests.expected import VALUES, assert_agrees

TABLE_1 = VALUES["cds"]["forte_table_1"]


def traces(figure):
    return {trace.name: trace for trace in figure.data}


def test_each_pair_has_its_monthly_counts_and_mean_mar(six_names):
    figure = charts.mar_by_month(six_names)
    assert [list(bars.y) for bars in figure.data[::2]] == [[5, 3], [1], [2]]
    assert_agrees(np.concatenate([dots.y for dots in figure.data[1::2]]), [1.25, 1.25, 2, 1.5])
    assert "no anomaly in 2y-5y" in figure.layout.title.subtitle.text.replace("<br>", " ")


def test_the_highest_months_are_marked_by_whether_they_rolled(six_names, monkeypatch):
    monkeypatch.setattr(_market, "_PEAK_MONTHS", 1)
    marks = traces(charts.anomalies_by_month(six_names))
    assert list(map(str, marks["Peak in a roll month"].x)) == ["2008-09-01"]
    assert not len(marks["Other peak"].x)


def test_mean_mar_and_slope_by_rating_group(panel):
    slopes = 1 / np.array([0.3, 0.4, 0.45])
    for slope, expected in ((False, slopes.mean() / 2), (True, slopes.mean())):
        figure = charts.mar_by_rating(panel.house, slope)
        (marks,) = figure.data
        assert figure.layout.xaxis.ticktext[round(marks.x[0])] == "A"
        assert (marks.name, marks.text, marks.y[0]) == (
            "5y-10y",
            ("3",),
            pytest.approx(expected, 1e-3),
        )


def test_with_no_ratings_there_is_nothing_to_compare(six_names):
    assert charts.mar_by_rating(six_names).layout.title.text == "Nothing to compare by rating"


def test_table_1_splits_the_total_by_each_attribute(six_names):
    figure = charts.anomaly_counts(six_names)
    (bars,) = figure.data
    counts = {figure.layout.yaxis.ticktext[place]: count for place, count in zip(bars.y, bars.x)}
    assert [counts[name] for name in ("Banking", "Non-banking", "USD", "JPY")] == [8, 3, 10, 1]
    assert sum(bars.x) == 5 * 11


@pytest.mark.parametrize(
    "chart", [charts.mar_by_month, charts.mar_by_rating, charts.anomaly_counts]
)
def test_a_selection_with_no_anomaly_is_a_message(chart, six_names):
    figure = chart(charts.Selection(six_names, "CALM"))
    assert not figure.data and figure.layout.title.text == "There is no MAR anomaly"


def test_a_stored_trade_is_drawn_with_every_tenor(panel):
    trade = trades.stored_trade(panel.house, "ACME", "2008-12-03", "2008-12-10")
    alone, whole = (analyses.trade_spreads(trade, house) for house in (None, panel.house))
    assert list(traces(alone)) == ["5y, sold", "10y, bought", "Mark to market"]
    assert list(traces(whole))[:3] == ["6m", "1y", "2y"]
    assert traces(whole)["5y, sold"].y[-6:] == pytest.approx(trade.marks["short_bp"].to_numpy())
    assert "anomaly on 2 of the trade's 6 dates" in whole.layout.title.text


def test_a_negative_hazard_is_marked_and_the_published_bounds_go_past_it(reference):
    curve = reference("microsoft_2008")
    steps = traces(charts.hazards(curve))
    assert [*steps["Hazard"].y, *steps["Negative"].y] == pytest.approx(
        100 * curve.hazards["hazard_rate"].to_numpy()
    )
    figure = charts.published_bounds(curve)
    upper = traces(figure)["Upper bound"]
    assert (curve.summary["first_failing_years"], upper.x[-1]) == (10, 10)
    assert upper.y[-1] > upper.y[-2] and figure.layout.title.text.endswith("rise at 10y")


def test_the_annuitys_hyperbola_catches_a_pair_that_the_tenors_passes():
    curve = CdsCurve({5: 89.53, 10: 46}, discount="3%", date="2008-12-03")
    assert "Anomalies" not in traces(charts.hyperbola(curve))
    drawn = traces(charts.hyperbola(curve, annuity=True))
    annuities = np.cumsum(np.exp(-0.03 * np.arange(1, 41) / 4) / 4)
    assert drawn["Anomalies"].x == pytest.approx([annuities[39]])
    assert drawn["Floor"].x * drawn["Floor"].y == pytest.approx(89.53 * annuities[19])


def test_the_extreme_zero_rates_touch_the_bounds(eonia):
    low, high, bounds = charts.zero_rate_bounds(eonia).data
    quoted = bounds.x.astype(int) - 1
    assert_agrees(np.c_[high.y[quoted], low.y[quoted]], bounds.customdata)
    # Cousin and Niang note that between the quoted years they are over a point apart.
    assert np.abs(high.y - low.y).max() > 1


def test_fortes_forwards_weights_and_contributions(reference):
    curve = reference("forte_table_1")
    spot, forward, mean, *weights = charts.forward_spreads(curve).data
    assert spot.y[4] == pytest.approx(192)
    assert_agrees(forward.y, TABLE_1["forward_bp"])
    assert_agrees(mean.y[4], np.mean(TABLE_1["forward_bp"][:5]))
    assert_agrees([year.y[year.x == 5][0] / 100 for year in weights[:5]], TABLE_1["weight_5y"])
    parts = charts.spread_contributions(curve, years=5).data
    assert_agrees([year.y[-1] / 192 for year in parts], TABLE_1["contribution_5y"])


def test_forwards_and_weights_through_time_are_the_views(six_names):
    stored = six_names.sql(
        "FROM spread_decomposition WHERE entity = 'CALM' AND horizon_years = 5 ORDER BY date"
    ).filter(pl.col("end_years") == 3)
    forwards, weights = (
        traces(chart(six_names, "CALM"))["Year 3"].y
        for chart in (charts.forward_history, charts.forward_weights)
    )
    assert forwards == pytest.approx(stored["forward_bp"].to_numpy())
    assert weights == pytest.approx(100 * stored["weight"].to_numpy())


@pytest.mark.parametrize("name", [k for k, case in VALUES["cds"].items() if "flat_rate" in case])
def test_every_odd_curve_is_drawn_or_explained(name, reference):
    drawn = (charts.hazards, charts.published_bounds, charts.forward_spreads)
    for chart in (*drawn, charts.spread_contributions):
        figure = chart(reference(name))
        assert "nan" not in figure.layout.title.text
        assert figure.data or figure.layout.title.subtitle.text
