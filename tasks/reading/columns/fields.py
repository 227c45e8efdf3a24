"""The columns that describe each row's quotes: its entity, tenor, recovery and so on."""

from collections.abc import Callable

from tasks.reading.layout.block import Block
from tasks.reading.layout.header import Heading
from tasks.reading.words.spellings import is_number, looks_like_date
from tasks.reading.words.tenors import IN_TITLE, TENOR_FIELDS
from tasks.reading.words.titles import vendor_facts
from tasks.reading.words.vocabulary import preference

Skip = Callable[[Heading, str], None]
"""Records that a column is not read, and why."""

_RIVALS = {**dict.fromkeys(TENOR_FIELDS, "tenor"), "recovery_pct": "recovery"}
_UNUSED = {"date": "another date", "code": "not needed", "ignore": "left out by --column"}


def field_columns(
    block: Block, headings: list[Heading], skip: Skip
) -> tuple[dict[str, Heading], list[Heading]]:
    """The best column for each field, and the columns that hold no field.

    The field `ticker` is a column of vendors' tickers, each of which states several facts.
    """
    fields: dict[str, Heading] = {}
    taken: dict[str, Heading] = {}
    others = []
    for heading in sorted(headings, key=lambda h: (not h.has("chosen"), preference(h.title))):
        field = _field(block, heading)
        if field is None:
            others.append(heading)
        elif field in _UNUSED:
            skip(heading, _UNUSED[field])
        elif (first := taken.setdefault(_RIVALS.get(field, field), heading)) is heading:
            fields[field] = heading
        else:
            skip(heading, f"{first.name} is read in its place")
    return fields, sorted(others)


def _field(block: Block, heading: Heading) -> str | None:
    """A column's field by its title, unless its cells show otherwise."""
    field = heading.field
    unknown = not field and heading.facts.keys() <= {"label", "stem", "group"}
    if not unknown and field not in ("entity", "name", "code", "tenor"):
        return field
    if not (cells := block.cells(heading.column)):
        return field
    if field == "tenor":
        return "date" if all(map(looks_like_date, cells)) else field
    if 2 * sum(bool(vendor_facts(cell)) for cell in cells) > len(cells):
        return "ticker" if field or _runs_with_data(block, heading.column) else None
    if unknown and all(map(IN_TITLE.fullmatch, cells)) and _runs_with_data(block, heading.column):
        return "tenor"
    return field


def _runs_with_data(block: Block, column: int) -> bool:
    """Whether a column is filled wherever the numbers beside it are, as a legend is not."""
    for step in (-1, 1):
        other = column + step
        while other in block.columns and (cells := block.cells(other)):
            if is_number(cells[0]):
                return all(row[column] for row in block.sample if is_number(row[other]))
            other += step
    return False
