"""How the unit of a column is settled."""

import pytest

from tests.tasks.reading.samples import column, decided, rejects


def quotes(title, *cells):
    rows = (f"2008-09-{day:02},Acme,5Y,{cell}\n" for day, cell in enumerate(cells, start=1))
    return f"date,entity,tenor,{title}\n" + "".join(rows)


def rates(title, cell):
    return f"date,currency,tenor,{title}\n2008-09-15,USD,5Y,{cell}\n"


@pytest.mark.parametrize(
    ("title", "cell", "why"),
    [
        ("spread_bp", "57", "title"),
        ("Spread (%)", "0.57", "title"),
        ("spread_decimal", "0.0057", "title"),
        ("spread", "0.57%", "suffix"),
        ("spread", "57bp", "suffix"),
        ("ParSpread", "0.0057", "Markit"),
        ("PX_LAST", "57", "Bloomberg"),
        ("spread", "0.0057", "only plausible"),
        ("spread", "0.57", "only plausible"),
        ("spread", "57", "only plausible"),
        ("ParSpread", "57", "only plausible"),
    ],
)
def test_each_source_of_a_unit_gives_the_clean_number(read, title, cell, why):
    reading = read(quotes(title, cell))
    assert column(reading, "spread_bp") == [57]
    assert why in decided(reading, "unit")
    assert len(reading.warnings) == (why == "only plausible")


@pytest.mark.parametrize(("cell", "unit", "bp"), [("0.3", "decimal", 3000), ("8", "percent", 800)])
def test_two_readings_are_refused_until_the_option_settles_it(read, refusal, cell, unit, bp):
    assert f"--unit {unit}" in refusal(quotes("spread", cell))
    assert column(read(quotes("spread", cell), unit=unit), "spread_bp") == [bp]


def test_a_unit_holds_for_the_column_and_not_the_cell(read):
    assert column(read(quotes("spread", 0.002, 0.003, 45)), "spread_bp") == [20, 30, 450_000]


def test_another_table_of_the_file_settles_the_unit(read):
    reading = read("Date,Acme 5Y,Date,Bolt 5Y\n2008-09-15,8,2008-09-15,60\n")
    assert column(reading, "spread_bp") == [8, 60]


def test_a_column_far_from_the_others_is_flagged(read):
    reading = read("Date,Acme 5Y,Bolt 5Y,Cog 5Y\n2008-09-15,80,60,0.007\n")
    assert any("'Cog 5Y'" in warning for warning in reading.warnings)


def test_a_stated_unit_is_kept_but_doubted(read):
    reading = read(quotes("spread_bp", 0.01), unit="decimal")
    assert column(reading, "spread_bp") == [0.01]
    assert "implausibly small" in reading.warnings[0]


def test_cells_that_contradict_their_column_are_rejected(read):
    odd = "unit differs from its column's"
    assert rejects(read(quotes("spread_bp", 50, "0.5%"))) == [(3, odd)]
    assert rejects(read(quotes("spread", "0.5%", "0.6%", 0.005))) == [(4, odd)]
    assert column(read(quotes("spread", "50bp", 60)), "spread_bp") == [50, 60]


def test_a_column_of_units(read, refusal):
    assert column(read(quotes("spread,unit", "8,bps")), "spread_bp") == [8]
    assert "mixes units" in refusal(quotes("spread,unit", "8,bps", "8,percent"))


@pytest.mark.parametrize(
    ("title", "cell"), [("rate", 3.3), ("rate", "3.3%"), ("rate_bp", 330), ("rate", 330)]
)
def test_rates_are_stored_in_percent(read, title, cell):
    assert column(read(rates(title, cell), "ois"), "rate_pct") == [3.3]


def test_small_rates_could_be_decimals_or_percent(read, refusal):
    assert "--unit decimal or --unit percent" in refusal(rates("rate", 0.033), "ois")
    assert column(read(rates("rate", 0.033), "ois", unit="decimal"), "rate_pct") == [3.3]
    assert "implausibly small" in read(rates("rate_pct", 0.033), "ois").warnings[0]


@pytest.mark.parametrize(
    ("title", "cell"),
    [("recovery", 0.35), ("recovery", "35%"), ("recovery", 35), ("Recovery (%)", 35)],
)
def test_recoveries_are_stored_as_fractions(read, title, cell):
    assert column(read(quotes(f"spread_bp,{title}", f"50,{cell}")), "recovery") == [0.35]
