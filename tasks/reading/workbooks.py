"""A workbook's sheets as grids."""

import re
import zipfile
from collections.abc import Iterator

import fastexcel
import polars as pl

from schemas.errors import InputError
from tasks.reading import limits
from tasks.reading.grid import Grid, frame_grid, tidy
from tasks.reading.notes import Notes, at, listing, quoted, within

_BINARY_NOISE = 3e-16
"""Excel may store 12.3 as its binary neighbour 12.300000000000002, and shows 12.3."""
_DIMENSION = re.compile(rb'<(?:\w+:)?dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>/]*>')


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return not {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}.isdisjoint(archive.namelist())


def check_sheet_sizes(archive: zipfile.ZipFile, place: str) -> None:
    """Refuse a sheet with a far-off cell, whose rectangle would not fit in memory."""
    for name in archive.namelist():
        if not (name.startswith("xl/worksheets/") and name.endswith(".xml")):
            continue
        with archive.open(name) as sheet:
            declared = _DIMENSION.findall(sheet.read(4096))
        if declared and _area(declared) <= limits.MAX_SHEET_CELLS:
            continue
        # Formatting alone can stretch the declared size, so look at the cells themselves.
        if _area(_FILLED_CELL.findall(archive.read(name))) > limits.MAX_SHEET_CELLS:
            cause = (
                f"a sheet spans more than the limit of {limits.MAX_SHEET_CELLS:,} cells. "
                "Delete any stray cell far from the table, or save the sheet as CSV."
            )
            raise InputError(at(place, cause))


def _area(cells: list[tuple[bytes, bytes]]) -> int:
    last = max((letters for letters, _ in cells), key=lambda name: (len(name), name), default=b"")
    width = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(last)))
    return width * max((int(row) for _, row in cells), default=0)


def workbook_grids(
    data: bytes, place: str, wanted: tuple[str, ...], notes: Notes
) -> Iterator[Grid]:
    try:
        book = fastexcel.read_excel(data)
        notes.decide("format", f"workbook with sheets {listing(map(quoted, book.sheet_names))}")
        for name in _chosen(book.sheet_names, wanted, place, notes):
            if (cells := _cells(book, name)) is None:
                notes.skip("sheet", quoted(name), "empty", place)
            else:
                yield frame_grid(cells, within(place, f"sheet {quoted(name)}"), tidy(name))
    except fastexcel.FastExcelError:
        cause = (
            "the workbook is damaged, cut short or protected by a password. "
            "Open it in a spreadsheet and save it again, or export it again."
        )
        raise InputError(at(place, cause)) from None


def _chosen(names: list[str], wanted: tuple[str, ...], place: str, notes: Notes) -> list[str]:
    if not wanted:
        return names
    keys = {tidy(name).casefold() for name in wanted}
    chosen = [name for name in names if tidy(name).casefold() in keys]
    if not chosen and len(names) == 1:
        # The option reaches every file of a command, and may be meant for another.
        notes.warn("--sheet names no sheet of a workbook that has only one, so that one was read.")
        return names
    if not chosen:
        cause = (
            f"there is no sheet {listing(map(quoted, wanted))}. "
            f"Give --sheet one of {listing(map(quoted, names), 20)}."
        )
        raise InputError(at(place, cause))
    for name in names:
        if name not in chosen:
            notes.skip("sheet", quoted(name), "not chosen by --sheet", place)
    return chosen


def _cells(book: fastexcel.ExcelReader, name: str) -> pl.DataFrame | None:
    """A sheet as text from cell A1 on, with every digit of its numbers."""
    sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
    if not sheet.width or not sheet.height:
        return None
    # As text, numbers come rounded to nine decimals: too few for a spread written as a decimal.
    exact = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="float").to_polars()
    text, number = (
        pl.concat(frame.get_columns(), rechunk=True) for frame in (sheet.to_polars(), exact)
    )
    lost = (text.cast(pl.Float64, strict=False) - number).abs()
    rounded = (lost > number.abs() * _BINARY_NOISE).fill_null(False)
    text = number.cast(pl.String).zip_with(rounded, text)

    height, margin = exact.height, sheet.selected_columns[0].absolute_index
    columns = [text.clear(height)] * margin
    columns += [text.slice(index * height, height) for index in range(exact.width)]
    return pl.DataFrame({str(index): column for index, column in enumerate(columns)})
