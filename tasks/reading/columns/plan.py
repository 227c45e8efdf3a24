"""Which columns of a table are read, and as what."""

from collections import defaultdict
from dataclasses import dataclass

from schemas.quotes import Kind
from tasks.reading.columns.fields import Skip, field_columns
from tasks.reading.columns.names import as_names, titles_are_names, with_groups
from tasks.reading.columns.selection import QUOTE_FIELD, WHAT, clearest, numeric_columns, of_kind
from tasks.reading.formats.grid import Grid
from tasks.reading.layout.block import Block
from tasks.reading.layout.header import Heading
from tasks.reading.layout.tables import Table
from tasks.reading.notes import Notes, UnusableError, listing
from tasks.reading.options import ReadOptions
from tasks.reading.words.tenors import TENOR_FIELDS, tenor_years
from tasks.reading.words.titles import Facts

_ENTITY_FIELDS = {"ticker", "entity", "name"}
_RATE_FIELDS = {"currency", "ticker", "unit", "quote_type", *TENOR_FIELDS}
_SERIES_KEY = ("entity", "name", "tier", "currency", "doc_clause")

Series = tuple[Heading, ...]
"""A column of quotes, or a bid and an ask column."""


@dataclass(frozen=True)
class Plan:
    grid: Grid
    block: Block
    fields: dict[str, Heading]
    series: list[Series]
    context: Facts
    last_column: int
    """The last one with a title, which every row should reach."""

    @property
    def quote_columns(self) -> list[Heading]:
        return [column for series in self.series for column in series]

    @property
    def columns_read(self) -> list[int]:
        dates = [] if self.block.date_column is None else [self.block.date_column]
        return sorted({*dates, *(h.column for h in (*self.fields.values(), *self.quote_columns))})

    def titled(self, *facts: str) -> list[str | None]:
        """For each series, the first of these facts that its title gives."""
        return [next(filter(None, map(s[0].facts.get, facts)), None) for s in self.series]

    def states(self, *facts: str) -> bool:
        """Whether a column, a title or the text around the table gives any of these facts."""
        given = self.fields.keys() | self.context.keys()
        return "ticker" in given or not given.isdisjoint(facts) or any(self.titled(*facts))


def make_plan(table: Table, kind: Kind, options: ReadOptions, skip: Skip, notes: Notes) -> Plan:
    """Raises `UnusableError` if the table has no quotes of this kind."""
    grid, block, headings, context = table
    fields, columns = field_columns(block, headings, skip)
    tenor_by_row = not fields.keys().isdisjoint({"ticker", *TENOR_FIELDS})
    has_tenor = tenor_by_row or "tenor" in context or bool(options.tenor)
    needs_entity = kind is Kind.CDS and _ENTITY_FIELDS.isdisjoint(fields)

    columns = numeric_columns(block, columns, skip)
    if needs_entity and titles_are_names(columns, has_tenor):
        columns = as_names(columns, options.entity, skip)
    columns = of_kind(block, columns, fields, context, kind, skip)
    columns = clearest(block, columns, kind, skip, notes)
    if not columns:
        raise _no_quotes(headings, kind, needs_entity and not has_tenor)
    if needs_entity and "country" in fields and not options.entity:
        fields["name"] = fields["country"]
    if needs_entity:
        columns = with_groups(columns, bool(options.entity))
    if tenor_by_row:
        columns = _beside_tenor_column(columns, skip)
    elif not has_tenor:
        columns = _with_tenors(columns, skip, notes)
    if kind is not Kind.CDS:
        for field in sorted(fields.keys() - _RATE_FIELDS):
            skip(fields.pop(field), "not used for rates")

    titled = [heading.column for heading in headings if heading.title]
    series = _one_per_key(columns, context.get("side", "mid"), skip, notes)
    return Plan(grid, block, fields, series, context, max(*titled, block.date_column or 0))


def _beside_tenor_column(columns: list[Heading], skip: Skip) -> list[Heading]:
    """Where each row has its tenor, a `Spread5y` beside `ParSpread` repeats one of the rows."""
    kept = [column for column in columns if not column.has("tenor")] or columns
    for column in columns:
        if len(kept) < len(columns) and column.has("tenor"):
            skip(column, "each row gives its own tenor")
    return kept


def _with_tenors(columns: list[Heading], skip: Skip, notes: Notes) -> list[Heading]:
    kept = [column for column in columns if column.has("tenor")]
    lacking = [column for column in columns if kept and not column.has("tenor")]
    for column in lacking:
        skip(column, "no tenor in its title; see --tenor")
    if lacking:
        names = listing((column.name for column in lacking), 3)
        notes.warn(f"Columns that state no tenor were skipped: {names}. Give --tenor to read them.")
    return kept or columns


def _one_per_key(columns: list[Heading], usual_side: str, skip: Skip, notes: Notes) -> list[Series]:
    """Of a series' columns: the mid, else the last price, else bid and ask, else conventional."""
    by_key: dict[tuple, dict[str, list[Heading]]] = defaultdict(lambda: defaultdict(list))
    for column in columns:
        key = (*map(column.facts.get, _SERIES_KEY), tenor_years(column.facts.get("tenor", "")))
        side = column.facts.get("side", "mid" if column.has("chosen") else usual_side)
        by_key[key]["chosen" if column.has("chosen") and side == "mid" else side].append(column)

    series: list[Series] = []
    for sides in by_key.values():
        singles = sides["chosen"] or sides["mid"] or sides["last"]
        found: list[Series] = [(column,) for column in singles] or [
            *zip(sides["bid"], sides["ask"])
        ]
        if not found and sides["conventional"]:
            found = [(column,) for column in sides["conventional"]]
            notes.warn("Conventional spreads were read as par spreads, as the file has no others.")
        read = {column.column for one in found for column in one}
        for column in (c for side in sides.values() for c in side if c.column not in read):
            skip(
                column, "a better quote of its series is read" if found else "one side gives no mid"
            )
        series += found
    if not series:
        raise UnusableError(
            "it has only one side of its quotes, such as the bid, and so no mid",
            "To read that side as the quote, give --column TITLE=mid.",
            closeness=2,
        )
    return series


def _no_quotes(headings: list[Heading], kind: Kind, may_be_names: bool) -> UnusableError:
    titles = listing((heading.name for heading in headings if heading.title), 8) or "its columns"
    names = ", or give --tenor if there is a column per name" if may_be_names else ""
    return UnusableError(
        f"no column of {WHAT[kind]} was found among {titles}",
        f"Name it with --column TITLE={QUOTE_FIELD[kind]}{names}.",
        closeness=1,
    )
