import datetime as dt
import gzip

import polars as pl
import pytest
import xlsxwriter

import tenorhouse as th
from tenorhouse.valuation import read_positions

PLAIN = "entity,kind,notional,maturity,coupon_bp\nSociété,cds,-1500000,2013-06-20,112.5\n"
HEADER = "entity,kind,notional,maturity,coupon_bp\nACME,cds,1,5y,100\n"


def terms(path, **options):
    return [(one.entity, *one[:4]) for one in read_positions(path, **options)]


@pytest.mark.parametrize(
    "data",
    [
        PLAIN.encode(),
        PLAIN.encode("utf-16"),
        PLAIN.encode("cp1252"),
        gzip.compress(PLAIN.encode(), mtime=0),
        "Book 7\n\nIssuer;Side;Nominal;Maturity Date;Coupon (%)\r\n"
        "Société;Sell;1.500.000,00;20.06.2013;1,125\r\n".encode(),
        "Ticker,Type,Amount,Expiry,Spread\n"
        'Société,CDS,"(1,500,000)",20-Jun-13,112.5 bp\nTotal,,"(1,500,000)",,\n'.encode(),
        "name\tB/S\tsize\ttenor\tmaturity\tcoupon\nSociété\tS\t$1.5m\t5Y\t6/20/2013\t1.125%\n\n".encode(),
    ],
)
def test_one_position_written_many_ways(data, tmp_path):
    (path := tmp_path / "book.csv").write_bytes(data)
    assert terms(path) == [("Société", "cds", -1.5e6, dt.date(2013, 6, 20), 112.5)]


def test_workbooks_and_parquet(tmp_path):
    expected = [("ACME", "bond", 2e6, dt.date(2015, 3, 15), 550.0)]
    frame = pl.DataFrame(
        expected, ["entity", "kind", "notional", "maturity", "coupon_bp"], orient="row"
    )
    frame.write_parquet(tmp_path / "book.parquet")
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "Nothing here")
        frame.write_excel(book, "Book", position="B3")
    assert terms(tmp_path / "book.parquet") == terms(tmp_path / "book.xlsx") == expected


def test_options_settle_what_the_file_leaves_open(tmp_path):
    (path := tmp_path / "book.csv").write_text(
        "entity,notional,maturity,coupon\nA,1,03/04/2014,5\n"
    )
    with pytest.raises(th.InputError, match="--date-order"):
        read_positions(path, unit="percent")
    with pytest.raises(th.InputError, match="coupon_bp or coupon_pct"):
        read_positions(path, date_order="dmy")
    assert terms(path, unit="percent", date_order="dmy") == [
        ("A", "cds", 1, dt.date(2014, 4, 3), 500)
    ]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("ACME,option,1,5y,100", "kind 'option'"),
        ("ACME,,1,5y,100", "no kind"),
        ("ACME,cds,lots,5y,100", "notional 'lots'"),
        ("ACME,cds,inf,5y,100", "notional 'inf'"),
        ("ACME,cds,#N/A,5y,100", "no notional"),
        ("ACME,cds,1,2013-02-30,100", "maturity '2013-02-30'"),
        ("ACME,cds,1,5y", "no coupon"),
        ("ACME,forward,1,5y,100", "no start"),
        ("ACME,cds,1,000,000,5y,100", "more fields"),
        ("TOTAL,cds,1,,100", "no maturity"),
    ],
)
def test_a_bad_row_refuses_the_file(row, words, tmp_path):
    (path := tmp_path / "book.csv").write_text(f"{HEADER}{row}\n")
    with pytest.raises(th.InputError, match=f"book.csv, line 3: .*{words}"):
        read_positions(path)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("entity,notional,coupon_bp\nA,1,100\n", "no column for maturity"),
        ("entity,notional,maturity,coupon_bp\n", "holds no positions"),
        ("a,b\n1,2\n", "holds no positions"),
    ],
)
def test_a_file_of_something_else_is_refused(text, words, tmp_path):
    (path := tmp_path / "book.csv").write_text(text)
    with pytest.raises(th.InputError, match=words):
        read_positions(path)


@pytest.mark.parametrize("title", ["Position", "Buy or Sell", "Trade", "Way"])
def test_sides_and_kinds_are_found_under_any_title(title, tmp_path):
    (path := tmp_path / "book.csv").write_text(
        f"entity,notional,maturity,coupon_bp,{title},Class,Grade\n"
        "A,5,5y,100,Short,Bond,B\nA,7,5y,100,Buy,CDS,B\n"
    )
    assert [one[1:3] for one in terms(path)] == [("bond", -5), ("cds", 7)]


@pytest.mark.parametrize("separator", [";", ",", "\t"])
def test_a_notional_with_a_point_for_thousands(separator, tmp_path):
    def notional(text, coupon, **options):
        rows = f'entity;notional;maturity;coupon_pct\nA;{text};5y;"{coupon}"\n'
        (tmp_path / "book.csv").write_text(rows.replace(";", separator))
        return read_positions(tmp_path / "book.csv", **options)[0].notional

    assert notional("500.000", "1,5") == notional("500.000", "1", decimal_mark="comma") == 5e5
    assert notional("5.000.000", "1,5") == 5e6
    assert notional("500.000", "1", decimal_mark="point") == 500
    assert notional("1.250m", "1") == 1.25e6
    with pytest.raises(th.InputError, match="--decimal-mark"):
        notional("500.000", "1")
