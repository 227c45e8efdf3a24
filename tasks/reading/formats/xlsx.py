"""What the workbook library does not tell: a sheet's extent before loading it, and error cells."""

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


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return not {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}.isdisjoint(archive.namelist())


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
