"""What the workbook library does not tell: a sheet's extent, error cells, the year of day 0."""

import re
import zipfile
from pathlib import PurePosixPath
from xml.etree import ElementTree

from schemas.errors import InputError
from tasks.reading.formats import limits
from tasks.reading.notes import at, quoted

ErrorCells = dict[tuple[int, int], str]
"""Errors such as `#DIV/0!` by row and column, from 0. They would pass for empty cells."""

_DIMENSION = re.compile(rb'<(?:\w+:)?dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>/]*>')
_ERROR_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>/]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>(#(?!N/A)[^<]*)</v>'
)
_MARKS_OF_1904 = {
    "xl/workbook.xml": re.compile(rb"""\bdate1904\s*=\s*["'](1|true)"""),
    "content.xml": re.compile(rb"""null-date [^>]*date-value=["']1904"""),
    # The record of the workbook's properties, with its length and then an odd byte of flags.
    "xl/workbook.bin": re.compile(
        rb"\A.{0,400}?\x99\x01.[%s]" % re.escape(bytes(range(1, 256, 2))), re.DOTALL
    ),
}
# The record Date1904, set, and the start of the record that always follows it.
_XLS_MARK_OF_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00"
_START_BYTES = 2**20


def counts_from_1904(archive: zipfile.ZipFile) -> bool:
    for member in _MARKS_OF_1904.keys() & archive.namelist():
        with archive.open(member) as file:
            return bool(_MARKS_OF_1904[member].search(file.read(_START_BYTES)))
    return False


def xls_from_1904(data: bytes) -> bool:
    return _XLS_MARK_OF_1904 in data


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return not _MARKS_OF_1904.keys().isdisjoint(archive.namelist())


def scan_sheets(archive: zipfile.ZipFile, place: str) -> dict[str, ErrorCells]:
    """Each sheet's error cells. Refuses a sheet whose rectangle would not fit in memory."""
    errors = {}
    for name, member in _sheet_members(archive).items():
        xml = archive.read(member)
        declared = _DIMENSION.findall(xml, 0, 4096)
        # Formatting alone can stretch the declared extent, so then look at the cells themselves.
        if _too_large(declared or [(b"XFD", b"1048576")]) and _too_large(_FILLED_CELL.findall(xml)):
            cause = (
                f"sheet {quoted(name)} spans more than the limit of {limits.MAX_SHEET_CELLS:,} "
                "cells. Delete any stray cell far from the table, or save the sheet as CSV."
            )
            raise InputError(at(place, cause))
        found = _ERROR_CELL.findall(xml) if b' t="e"' in xml else []
        errors[name] = {(int(r) - 1, _column(c) - 1): error.decode() for c, r, error in found}
    return errors


def _sheet_members(archive: zipfile.ZipFile) -> dict[str, str]:
    """The member that holds each sheet. Other formats than xlsx have none."""
    try:
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    except (KeyError, ElementTree.ParseError):
        return {}
    targets = {link.get("Id"): str(PurePosixPath("/xl", link.get("Target", ""))) for link in links}
    members = {
        sheet.get("name", ""): targets.get(link, "").lstrip("/")
        for sheet in book.iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    }
    return {name: member for name, member in members.items() if member in archive.namelist()}


def _too_large(cells: list[tuple[bytes, bytes]]) -> bool:
    width = max(map(_column, {letters for letters, _ in cells}), default=0)
    return width * max((int(row) for _, row in cells), default=0) > limits.MAX_SHEET_CELLS


def _column(letters: bytes) -> int:
    """A is 1 and AA is 27."""
    return sum((letter - ord("@")) * 26**power for power, letter in enumerate(reversed(letters)))
