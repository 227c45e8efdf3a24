import datetime as dt

import pytest

import tenorhouse as th
from tenorhouse.trades import held_still, paired_trade, rank_anomalies, stored_trade
from tests import oracles

MICROSOFT = ("--quotes", "5y=89.53,10y=33.55", "--date", "2008-12-03")


def test_the_microsoft_trade_at_inception(as_json):
    """The paper assumes zero rates. It gives no recovery, so 40% is assumed."""
    result = as_json("trade", *MICROSOFT)
    (mark,) = result["marks"]
    assert result["mar"] == pytest.approx(2.669 / 2, abs=5e-4)
    assert mark["mtm"] == pytest.approx(0, abs=1e-6)
    assert mark["cr01"] == pytest.approx(4742, abs=0.5)
    assert result["locked_premium"] == pytest.approx(1e3 * (89.53 * 1843 - 33.55 * 3669) / 360)
    assert min(row["default_payoff"] for row in result["payoffs"]) > 0
    paid = {row["default_date"]: row["protection"] for row in result["payoffs"]}
    assert [paid[day] for day in ("2013-12-20", "2013-12-21", "2018-12-20", None)] == [
        0,
        6e6,
        6e6,
        0,
    ]


def test_later_marks_agree_with_quadrature(reference):
    """The later quotes are invented: the paper only draws them."""
    date, quotes = dt.date(2009, 8, 14), {1: 20, 3: 28, 5: 35, 10: 42}

    def worth(spread_shift=0, rate=0.01):
        curve = th.CdsCurve({t: s + spread_shift for t, s in quotes.items()}, 0.4, rate, date)
        model = (
            0.4,
            curve.discount,
            curve.hazards["maturity"],
            curve.hazards["hazard_rate"].to_numpy(),
        )
        short = oracles.clean_upfront(date, dt.date(2013, 12, 20), 89.53e-4, *model)
        return 1e7 * (oracles.clean_upfront(date, dt.date(2018, 12, 20), 33.55e-4, *model) - short)

    later = th.CdsCurve(quotes, 0.4, 0.01, date)
    mark = paired_trade(reference("microsoft_2008"), [later]).marks.row(1, named=True)
    assert mark["mtm"] == pytest.approx(worth(), abs=1e-3)
    assert mark["cr01"] == pytest.approx(worth(spread_shift=1) - worth(), abs=1e-3)
    assert mark["dv01"] == pytest.approx(worth(rate=0.0101) - worth(), abs=1e-3)
    assert mark["carry"] == pytest.approx(1e3 * (89.53 - 33.55) * 254 / 360)


def test_a_trade_held_to_the_end_earns_its_locked_premium():
    entry = th.CdsCurve({"3m": 400, "6m": 100}, date="2010-03-01")
    trade = paired_trade(entry, held_still(entry, "2010-12-31"))
    last = trade.marks.row(-1, named=True)
    assert last["date"] == trade.terms["long_maturity"] == dt.date(2010, 9, 20)
    assert (last["mtm"], last["cr01"]) == (0, 0)
    assert last["profit"] == pytest.approx(1e3 * (400 * 111 - 100 * 203) / 360)
    assert last["default_payoff"] == pytest.approx(last["profit"] + 6e6)


def test_a_stored_trade_starts_at_the_strongest_anomaly(panel):
    trade = stored_trade(panel.house, "acme", end="2008-12-09")
    assert [day.day for day in trade.marks["date"]] == [3, 4, 5, 8, 9]
    typed = paired_trade(
        *[panel.house.curve("ACME", "2008-12-03"), [panel.house.curve("ACME", "2008-12-09")]]
    )
    assert trade.marks.row(-1) == typed.marks.row(-1)
    assert trade.marks["profit"][-1] > 0


def test_the_ranking(panel, as_json):
    (row,) = as_json("trade", "-w", panel.path)["anomalies"]
    assert (row["entity"], row["date"], row["dates"], row["stale_days"]) == (
        "ACME",
        "2008-12-03",
        3,
        0,
    )
    assert row["mar"] == pytest.approx(5 / 3, abs=1e-3)
    assert row["locked_premium_bp"] == pytest.approx(
        (row["short_bp"] * 1843 - row["long_bp"] * 3669) / 360
    )
    assert rank_anomalies(panel.house, "2009-01-01")["date"].to_list() == [dt.date(2009, 1, 7)]
    assert rank_anomalies(panel.house, pair="1y,2y").is_empty()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--entity", "ACNE"), "nearest are ACME"),
        (("--entity", "BOLT"), "SNRFOR USD UNSTATED; SUBLT2 USD"),
        (("--entity", "ACME", "--date", "2008-12-06"), "2008-12-05 and 2008-12-08"),
        (("--entity", "ACME", "--date", "2008-12-05"), "has no anomaly"),
        (("--entity", "CORVO"), "no stored anomaly"),
        (("--entity", "ACME", "--to", "2008-01-01"), "is before 2008-12-03"),
        ((*MICROSOFT, "--pair", "5y,7y"), "7y is not quoted"),
        ((*MICROSOFT, "--later", "2008-12-01:5y=50"), "after 2008-12-03"),
        ((*MICROSOFT, "--notional", "-5"), "above 0"),
    ],
)
def test_bad_input_is_explained(arguments, words, panel, refused):
    assert words in refused("trade", "-w", panel.path, *arguments)
