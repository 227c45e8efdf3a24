"""What a table's header says: of each column, and of the table as a whole."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from tasks.reading.block import TENOR_FIELDS, Block, Renames, is_number
from tasks.reading.dates import looks_like_date
from tasks.reading.titles import Facts, describe, vendor_facts
from tasks.reading.vocabulary import PLAIN_SHEETS, field_of, is_missing, squash

_STATED_BY_ROW = ("entity", "name", "tier", "currency", "doc_clause", "recovery")
_ATTRIBUTES = ("sector", "region", "country", "rating")
_FROM_PROSE = (
    "measure",
    "tenor",
    "tier",
    "currency",
    "doc_clause",
    "market",
    "convention",
    "source",
)


class Heading(NamedTuple):
    """One column's part of the header."""

    title: str
    field: str | None
    """The field that the column holds, unless it holds quotes or is unknown."""
    facts: Facts
    """Also `group`, unknown words above the title, and `chosen`, if `--column` named it."""


def read_header(
    block: Block, sheet: str, renames: Renames, alone: bool
) -> tuple[dict[int, Heading], Facts]:
    """Each column's heading, and the facts that hold wherever a column is silent."""
    stacked = _stacked_rows(block)
    headings = {}
    carried: dict[int, str] = {}
    for column in block.columns:
        if column == block.date_column:
            # Bloomberg puts a series' ticker above its dates.
            carried = {row: block.stub(row) for row in stacked if vendor_facts(block.stub(row))}
            continue
        cells = {row: block.header[row][column] for row in stacked}
        upper = {
            row: cell for row, cell in cells.items() if row < block.title_row or _keyed(block, row)
        }
        if not any(cells.values()):
            carried = {}
        elif cells[block.title_row] and not any(map(vendor_facts, cells.values())):
            # A merged cell's text is in its first column only.
            cells |= {row: carried[row] for row in upper if not upper[row] and row in carried}
        carried = {row: cells[row] for row in upper if _spans(block, row)}
        headings[column] = _heading(block, cells, renames)
    banner = [row for row in range(block.title_row) if row not in stacked]
    return headings, {**_banner_facts(block, banner, alone), **_sheet_facts(sheet)}


def _keyed(block: Block, row: int) -> bool:
    """Whether the row's stub says what its cells are, as in Datastream's `CURRENCY` row."""
    return field_of(block.stub(row)) not in (None, "date")


def _spans(block: Block, row: int) -> bool:
    """Whether a blank in this row continues the cell to its left, rather than lacks a value."""
    return field_of(block.stub(row)) in (None, "date", "entity", "name")


def _stacked_rows(block: Block) -> list[int]:
    """The header rows that describe columns one by one. The rest are a banner."""
    rows = list(range(block.title_row, block.start))
    adjoining = True
    left = block.columns.start if block.date_column is None else block.date_column
    for row in reversed(range(block.title_row)):
        cells = [cell for cell in block.header[row][left : block.columns.stop] if cell]
        titles = cells[1:] if block.header[row][left] else cells
        tickers = sum(bool(vendor_facts(cell)) for cell in cells)
        several = len(titles) > 1 or (
            len(cells) > 1 and describe(titles[0]).get("measure") == "upfront"
        )
        if tickers > 1 or (adjoining and (several or (tickers and len(cells) == 1))):
            rows.insert(0, row)
        elif not tickers:
            adjoining = adjoining and len(block.columns) == 2 and bool(cells)
    return rows


def _heading(block: Block, cells: dict[int, str], renames: Renames) -> Heading:
    written = [cell for cell in cells.values() if cell]
    title = next(filter(vendor_facts, written), cells[block.title_row] or "".join(written[-1:]))
    chosen = next((renames[squash(cell)] for cell in written if squash(cell) in renames), None)
    if chosen is not None and field_of(chosen):
        return Heading(title, field_of(chosen), {"chosen": chosen})
    if (
        chosen is None
        and not _keyed(block, block.title_row)
        and (field := field_of(cells[block.title_row]))
    ):
        units = [describe(cell).get("unit") for row, cell in cells.items() if row > block.title_row]
        percent = field == "recovery" and "percent" in units
        return Heading(cells[block.title_row], "recovery_pct" if percent else field, {})

    facts: dict[str, str] = {}
    vendor: Facts = {}
    for row, cell in cells.items():
        if not cell or (is_missing(cell) and not _keyed(block, row)):
            continue
        said = dict(_cell_facts(block, row, cell))
        if "vendor" in said:
            vendor = {**said, **vendor}
            continue
        if row != block.title_row and (label := said.pop("label", None)) and row < block.title_row:
            facts["group"] = label
        if row != block.title_row:
            said.pop("stem", None)
        if facts.get("measure") in ("upfront", "forward", "other") and row > block.title_row:
            said.pop("measure", None)
        if facts.get("measure") == "upfront" and said.get("measure") != "cds":
            said.pop("measure", None)
        facts |= said
    if vendor:
        field_measure = (
            facts.get("measure")
            if "label" not in facts or facts.get("measure") == "upfront"
            else None
        )
        facts = {key: facts[key] for key in facts.keys() - {"label", "group", "stem"}} | dict(
            vendor
        )
        if field_measure in ("upfront", "other"):
            facts["measure"] = field_measure
    if chosen is not None:
        kept = facts.keys() - {"measure", "side", "label", "convention"}
        facts = {key: facts[key] for key in kept} | dict(describe(chosen)) | {"chosen": chosen}
    return Heading(title, None, facts)


def _cell_facts(block: Block, row: int, cell: str) -> Facts:
    return vendor_facts(cell) or _stated(block.stub(row), cell) or _title_facts(block, row, cell)


def _title_facts(block: Block, row: int, cell: str) -> Facts:
    if is_number(cell):
        return {"tenor": cell} if row == block.title_row else {}
    return {} if field_of(block.stub(row)) == "code" and row != block.title_row else describe(cell)


def _stated(key: str, value: str) -> Facts:
    """The fact in a pair such as `Currency | EUR`."""
    field = field_of(key)
    if field in TENOR_FIELDS:
        return {"tenor": value + TENOR_FIELDS[field] if is_number(value) else value}
    if field == "name" and describe(value).keys() & {"tenor", "measure"}:
        return {}
    if field in (*_STATED_BY_ROW, *_ATTRIBUTES):
        return {field: value}
    if field == "date" and looks_like_date(value):
        return {"date": value}
    return describe(value) if field in ("unit", "quote_type") else {}


def _banner_facts(block: Block, rows: list[int], alone: bool) -> Facts:
    """Facts in the text above a table. Any that it gives in two ways is dropped."""
    found = [_prose_facts(text) for text in block.above]
    used = [c for c in block.columns if block.header[block.title_row][c] or c == block.date_column]
    for row in rows:
        cells = [cell for cell in block.header[row][used[0] : block.columns.stop] if cell]
        whole = [cell for cell in block.header[row] if cell]
        if (
            not cells
            and len(whole) == 1
            and not vendor_facts(whole[0])
            and row < block.title_row - 1
        ):
            cells = whole
        if (
            len(cells) == 1
            and (pair := re.fullmatch(r"[# ]*([\w ]+): ?(.+)", cells[0]))
            and field_of(pair[1])
        ):
            cells = list(pair.groups())
        if len(cells) == 2 and not vendor_facts(cells[1]) and (stated := _stated(*cells)):
            found.append({key: stated[key] for key in stated.keys() - {"label", "stem"}})
            continue
        found += map(_prose_facts, cells)
        if (
            len(cells) == 1
            and row == block.title_row - 1
            and not alone
            and "label" in describe(cells[0])
        ):
            found.append({"entity": describe(cells[0])["label"]})
    return _agreed(found)


def _prose_facts(text: str) -> Facts:
    if facts := vendor_facts(text):
        return facts
    said = describe(text)
    facts = {key: said[key] for key in _FROM_PROSE if key in said}
    # A passing word such as `share` or `last 5 years` says nothing about the table.
    if facts.get("measure") == "other" and len(text.split()) > 6:
        del facts["measure"]
    if facts.get("tenor", "").lower().endswith(("s", "d", "day")):
        del facts["tenor"]
    if "unit" in said:
        facts |= {"convention": said["unit"], "source": "the text above the table"}
    if (dated := re.search(r"(?i)\bas (?:of|at):? (.+)", text)) and looks_like_date(dated[1]):
        facts["date"] = dated[1]
    return facts


def _agreed(found: Iterable[Facts]) -> Facts:
    values = defaultdict(set)
    for facts in found:
        for key, value in facts.items():
            values[key].add(value)
    if "upfront" in values["measure"]:
        values["measure"] = {"upfront"}
    return {key: given.pop() for key, given in values.items() if len(given) == 1}


def _sheet_facts(sheet: str) -> Facts:
    if squash(sheet).rstrip("0123456789") in PLAIN_SHEETS and not looks_like_date(sheet):
        return {}
    if looks_like_date(sheet):
        return {"date": sheet}
    facts = dict(describe(sheet))
    label, stem = facts.pop("label", None), facts.pop("stem", None)
    # A sheet called BP or LOW is a name, not a unit or a price.
    if (
        stem == sheet
        and sheet.isupper()
        and facts.keys()
        <= {"unit", "side"} | ({"measure"} if facts.get("measure") == "other" else set())
    ):
        return {"sheet_name": sheet}
    if "unit" in facts:
        facts |= {"convention": facts.pop("unit"), "source": "the sheet's name"}
    return {**facts, "sheet_name": label} if label else facts
