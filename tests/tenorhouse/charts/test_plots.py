import pytest

from tenorhouse.charts._parts import page

AIG = "--quotes 3y=58,5y=54,7y=52,10y=49 --flat-rate 3%"


@pytest.mark.parametrize(
    ("command", "charts"),
    [
        (f"admissible {AIG}", 3),
        (f"admissible {AIG} --region --sweep a=0.05,1 --sweep sigma=0.05,1", 4),
        (f"admissible {AIG} --sweep x0=0.1%:2%:3 --mix 0.2,0.3,0.5", 3),
        (f"admissible {AIG} --sweep x0=0.1%,2% --maturity 6y --coupon 100bp", 2),
        (f"admissible {AIG} --recoveries 20%,40%", 1),
        ("admissible --currency EUR --ibor-quotes 2y=3,5y=3.5", 1),
        ("trade", 1),
        ("trade --entity ACME --to 2008-12-10", 4),
        ("value --entity ACME --maturity 5y --coupon 1% --risk --scenarios 2000", 3),
        ("returns", 1),
    ],
)
def test_each_chart_has_data_a_title_and_named_axes(
    command, charts, panel, cli, tmp_path, monkeypatch
):
    drawn, card = [], page.Deck.card
    monkeypatch.setattr(page.Deck, "card", lambda deck, one: drawn.append(one) or card(deck, one))
    result = cli(*command.split(), "-w", panel.path, "--plot", tmp_path / "page.html")
    assert result.code == 0, result.err
    assert len(drawn) == charts
    html = (tmp_path / "page.html").read_text()
    for figure in drawn:
        assert figure.data
        assert figure.layout.xaxis.title.text
        assert figure.layout.yaxis.title.text
        assert figure.layout.title.text[:12] in html


def test_a_bad_path_is_refused_before_any_work(refused):
    assert "ends in .html" in refused("trade", "--plot", "chart.png")
