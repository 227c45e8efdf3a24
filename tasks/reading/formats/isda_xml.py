"""The daily rate curve of ISDA's standard model, as a grid in the plain format."""

import datetime as dt
import re
from typing import NamedTuple
from xml.parsers import expat

import polars as pl

from schemas.errors import InputError
from tasks.reading.formats.grid import Grid, damaged, frame_grid
from tasks.reading.notes import at, within

_ROOT = re.compile(rb"<(\w+:)?interestRateCurve\b", re.IGNORECASE)
_SAMPLE_BYTES = 4096
_INSTRUMENTS = {"deposits": "deposit", "swaps": "swap"}


class _Point(NamedTuple):
    line: int
    section: str
    values: dict[str, str]


def is_isda_curve(data: bytes) -> bool:
    # With no zero bytes, UTF-16 reads as ASCII.
    return bool(_ROOT.search(data[:_SAMPLE_BYTES].replace(b"\0", b"")))


def isda_grid(data: bytes, place: str) -> Grid:
    """Curves for overnight rates have an `ois` section in place of `deposits` and `swaps`."""
    curve, points = _parse(data, place)
    if "effectiveasof" not in curve or not points:
        cause = "the curve has no effectiveasof or no curvepoint. Download it again."
        raise InputError(at(place, cause))
    date = _local_day(curve["effectiveasof"])
    is_ois = all(point.section == "ois" for point in points)
    rate = "ois_rate_decimal" if is_ois else "swap_rate_decimal"
    rows: list[list[str | None]] = [["date", "currency", "tenor", rate, "instrument"]]
    for _, section, values in points:
        quote = values.get("tenor"), values.get("parrate")
        instrument = _INSTRUMENTS.get(section, section)
        rows.append([date, curve.get("currency"), *quote, instrument])
    cells = pl.DataFrame(rows, dict.fromkeys(map(str, rows[0]), pl.String), orient="row")
    lines = pl.Series([1, *(point.line for point in points)])
    return frame_grid(cells.drop("instrument") if is_ois else cells, place, lines=lines)


def _local_day(text: str) -> str:
    """Early files give the market's midnight in UTC, which in Europe falls on the day before."""
    try:
        moment = dt.datetime.fromisoformat(text)
    except ValueError:
        return text
    return str((moment + dt.timedelta(hours=12 * text.endswith("Z"))).date())


def _parse(data: bytes, place: str) -> tuple[dict[str, str], list[_Point]]:
    """The root's own values, and each point. Entities need a DOCTYPE, which is refused."""
    parser = expat.ParserCreate()
    curve: dict[str, str] = {}
    points: list[_Point] = []
    path: list[str] = []
    text: list[str] = []

    def start(name: str, _: dict) -> None:
        path.append(name.rpartition(":")[2].lower())
        text.clear()
        if path[-1] == "curvepoint":
            points.append(_Point(parser.CurrentLineNumber, "".join(path[-2:-1]), {}))

    def end(_: str) -> None:
        name = path.pop()
        if len(path) == 1:
            curve[name] = "".join(text).strip()
        elif path[-1:] == ["curvepoint"]:
            points[-1].values[name] = "".join(text).strip()

    def refuse_doctype(*_: object) -> None:
        cause = f"line {parser.CurrentLineNumber} has a DOCTYPE, which is never read. Delete it."
        raise InputError(at(place, cause))

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text.append, refuse_doctype
    try:
        parser.Parse(data.lstrip(), True)
    except expat.ExpatError as error:
        raise damaged(within(place, f"line {error.lineno}"), "XML") from None
    return curve, points
