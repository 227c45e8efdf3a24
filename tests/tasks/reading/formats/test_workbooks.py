"""Workbooks that count their days from 1904."""

import datetime as dt
import io

import pytest
import xlsxwriter
import xlwt

from tasks.reading.options import ReadOptions
from tasks.reading.positions import read_positions
from tests.tasks.reading.samples import MON, TUE, column

ORIGINS = {True: dt.date(1904, 1, 1), False: dt.date(1899, 12, 30)}


def xlsx(rows, from_1904):
    settings = {"in_memory": True, "date_1904": from_1904, "default_date_format": "yyyy-mm-dd"}
    with xlsxwriter.Workbook(data := io.BytesIO(), settings) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate(rows):
            sheet.write_row(index, 0, row)
    return data.getvalue()


def xls(rows, from_1904):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="D-MMM-YY")
    book.dates_1904 = from_1904
    sheet = book.add_sheet("Sheet1")
    for row, cells in enumerate(rows):
        for index, cell in enumerate(cells):
            sheet.write(row, index, cell, *([dated] if isinstance(cell, dt.date) else []))
    book.save(data := io.BytesIO())
    return data.getvalue()


@pytest.mark.parametrize("from_1904", [True, False])
@pytest.mark.parametrize("save", [xlsx, xls])
def test_a_bare_day_number_counts_from_its_workbooks_own_origin(read, tmp_path, save, from_1904):
    monday = (MON - ORIGINS[from_1904]).days
    down = read(save([["date", "Acme 5Y"], [monday, 50], [TUE, 51]], from_1904))
    across = read(save([["entity", "tenor", monday, monday + 1], ["A", "5Y", 50, 51]], from_1904))
    assert column(down, "date") == column(across, "date") == [MON, TUE]
    assert any("1904" in warning for warning in down.warnings) == from_1904

    book = tmp_path / "book"
    book.write_bytes(save([["notional", "maturity", "coupon_bp"], [1, monday, 100]], from_1904))
    assert read_positions(book, ReadOptions())[0][0].maturity == MON
