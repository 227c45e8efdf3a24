"""The third stage: which columns of a table are read, and as what."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from schemas.errors import InputError
from schemas.quotes import Kind
from tasks.reading.block import TENOR_FIELDS, Block, is_number
from tasks.reading.dates import looks_like_date
from tasks.reading.grid import column_letters
from tasks.reading.header import Heading
from tasks.reading.notes import Notes, listing, quoted
from tasks.reading.options import ReadOptions
from tasks.reading.tenors import IN_TITLE, tenor_years
from tasks.reading.titles import Facts, vendor_facts
from tasks.reading.vocabulary import preference

WHAT = {Kind.CDS: "CDS spreads", Kind.OIS: "OIS rates", Kind.ZERO: "zero rates"}

MEASURES = {Kind.CDS: {"cds"}, Kind.OIS: {"ois", "rate"}, Kind.ZERO: {"zero", "rate"}}
_NOT_READ = {
    "upfront": "upfront points, which are not spreads",
    "forward": "forward rates",
    "index": "a credit index, not a single name",
    "other": "not a quote",
    "rate": "interest rates, which go with --ois or --zero",
    **{kind.value: f"{what}, which go with --{kind}" for kind, what in WHAT.items()},
}
_CURE = {
    "upfront": "Convert them to par spreads first, or export the par spreads.",
    "forward": "Give the spot curve with --zero.",
}
_RATE_FIELDS = {"currency", "ticker", "unit", "quote_type", *TENOR_FIELDS}
_SERIES_KEY = ("entity", "tier", "currency", "doc_clause")

Columns = dict[int, Facts]


class UnusableError(InputError):
    """A table holds nothing to read. That is fatal only if the file has no other."""

    def __init__(self, cause: str, cure: str, near_miss: bool = False) -> None:
        super().__init__(f"{cause}. {cure}")
        self.cause = cause
        self.near_miss = near_miss
        """It does hold quotes, and an option would let them in."""


@dataclass(frozen=True)
class Series:
    """A column of quotes, or a bid and an ask column."""

    columns: tuple[int, ...]
    title: str
    facts: Facts


@dataclass(frozen=True)
class Plan:
    block: Block
    fields: dict[str, int]
    """The column of each field. `ticker` is a column of vendors' tickers, which hold several."""
    series: list[Series]
    context: Facts
    titles: dict[int, str]
    guessed: bool
    """Only the user's word makes these quotes: the titles are bare names."""


def make_plan(
    block: Block,
    headings: dict[int, Heading],
    context: Facts,
    kind: Kind,
    options: ReadOptions,
    skip: Callable[[int, str], None],
    notes: Notes,
) -> Plan:
    """Raises `UnusableError` if the table has no quotes of this kind, or they lack a key."""
    fields = _field_columns(block, headings, skip)
    columns = {
        column: heading.facts
        for column, heading in headings.items()
        if not heading.field and column not in fields.values()
    }
    columns = _filled_columns(block, columns, headings, skip)
    has_tenor = bool(fields.keys() & {"ticker", *TENOR_FIELDS} or "tenor" in context)
    has_entity = bool(fields.keys() & {"ticker", "entity", "name"})
    named = (
        kind is Kind.CDS
        and not has_entity
        and _titles_are_names(block, columns, has_tenor or bool(options.tenor))
    )
    if named:
        columns = _as_names(columns, headings, options)
    columns = _of_kind(columns, context, fields, kind, headings, skip)
    columns = _most_explicit(columns, kind, named, skip)
    if not columns:
        raise _no_quotes(headings, kind, has_tenor)
    if kind is Kind.CDS and not has_entity:
        columns = _with_groups(columns, headings, options)
    if kind is not Kind.CDS:
        for field in fields.keys() - _RATE_FIELDS:
            skip(fields.pop(field), "not used for rates")

    if not (has_tenor or options.tenor):
        columns = _with_tenors(columns, headings, skip, notes)
    elif not TENOR_FIELDS.keys().isdisjoint(fields):
        columns = _beside_tenor_column(columns, skip)
    series = _one_per_key(columns, headings, skip, notes)
    titles = {column: heading.title for column, heading in headings.items()}
    stated = (
        "measure" in context
        or has_tenor
        or any(f.keys() & {"measure", "tenor"} for f in columns.values())
    )
    return Plan(block, fields, series, context, titles, guessed=not stated)


def column_name(column: int, title: str) -> str:
    return quoted(title) if title else column_letters(column)


def _field_columns(
    block: Block, headings: dict[int, Heading], skip: Callable[[int, str], None]
) -> dict[str, int]:
    """The best column for each field, by its title and failing that by its cells."""
    fields: dict[str, int] = {}

    def rank(column: int) -> tuple[bool, int]:
        return "chosen" not in headings[column].facts, preference(headings[column].title)

    for column in sorted(headings, key=rank):
        if not (field := _field(block, column, headings[column])):
            continue
        rivals = fields.keys() & (
            TENOR_FIELDS
            if field in TENOR_FIELDS
            else {field, f"{field}_pct", field.removesuffix("_pct")}
        )
        if rivals:
            skip(column, f"{quoted(headings[fields[rivals.pop()]].title)} is read in its place")
        elif field in ("date", "code", "ignore"):
            skip(column, "left out by --column" if field == "ignore" else "not needed")
        else:
            fields[field] = column
    return fields


def _field(block: Block, column: int, heading: Heading) -> str | None:
    field = heading.field
    unknown = not field and heading.facts.keys() <= {"label", "stem", "group"}
    if not (unknown or field in ("entity", "name", "code", "tenor")):
        return field
    cells = block.cells(column)
    if field == "tenor":
        return "date" if cells and all(map(looks_like_date, cells)) else field
    # A legend beside the data also lists tickers, but not on every row.
    if unknown and not (cells and _adjoins_data(block, column)):
        return None
    if 2 * sum(bool(vendor_facts(cell)) for cell in cells) > len(cells):
        return "ticker"
    if unknown and all(IN_TITLE.fullmatch(cell) for cell in cells):
        return "tenor"
    return field


def _adjoins_data(block: Block, column: int) -> bool:
    """Whether a column is part of the table, with no empty column between it and the numbers."""
    for step in (-1, 1):
        other = column + step
        while other in block.columns and (cells := block.cells(other)):
            if is_number(cells[0]):
                return all(row[column] for row in block.sample if is_number(row[other]))
            other += step
    return False


def _filled_columns(
    block: Block, columns: Columns, headings: dict[int, Heading], skip: Callable[[int, str], None]
) -> Columns:
    """Less those with no title, and those that are a legend or a note rather than numbers."""
    kept = {}
    titles = block.header[block.title_row]
    for column, facts in columns.items():
        cells = block.cells(column)
        outside = block.date_column is not None and column < block.date_column
        in_line = titles[column] and all(titles[column + 1 : block.date_column or 0])
        if not headings[column].title:
            if cells:
                skip(column, "no title")
        elif (
            any(map(is_number, cells))
            or ("label" not in facts and (in_line or not outside))
            or (not cells and not outside)
        ):
            kept[column] = facts
        else:
            skip(column, "holds no numbers")
    return kept


def _titles_are_names(block: Block, columns: Columns, has_tenor: bool) -> bool:
    """Whether there is a column per name, such as `Acme` or `Acme 5Y`."""
    if any("vendor" in facts or "entity" in facts for facts in columns.values()):
        return False
    plain = [facts for facts in columns.values() if "label" not in facts]
    names = [
        f
        for f in columns.values()
        if "label" in f and (has_tenor or f.keys() & {"tenor"} or f.get("measure") == "cds")
    ]
    quotes = sum(facts.get("measure") == "cds" or "side" in facts for facts in plain)
    curve = {facts["tenor"] for facts in plain if "tenor" in facts}
    return len(names) > len(plain) and not quotes and len(curve) < 2


def _as_names(columns: Columns, headings: dict[int, Heading], options: ReadOptions) -> Columns:
    named: Columns = {}
    for column, facts in columns.items():
        title = headings[column].title
        if "label" not in facts and "chosen" not in facts:
            # Among names, 3M, BP and LOW are names too.
            tenor = {"tenor": facts["tenor"]} if {"tenor", "stem"} <= facts.keys() else {}
            facts = {"label": facts.get("stem", title), **tenor}
        elif facts.get("label") == title and facts.get("measure") != "upfront":
            facts = {key: facts[key] for key in facts.keys() & {"label", "group"}}
        named[column] = facts
    if options.entity and len({facts.get("label") for facts in named.values()}) == 1:
        return named
    return {
        c: {**facts, "entity": facts["label"]} if "label" in facts else facts
        for c, facts in named.items()
    }


def _of_kind(
    columns: Columns,
    context: Facts,
    fields: dict[str, int],
    kind: Kind,
    headings: dict[int, Heading],
    skip: Callable[[int, str], None],
) -> Columns:
    """Less the columns that hold something else. If that is all of them, say what they hold."""
    usual = context.get("measure")
    if kind is not Kind.CDS and fields.keys() & {"tier", "doc_clause", "recovery"}:
        usual = "cds"
    if kind is not Kind.CDS and fields.keys() & {"entity", "name"} and "currency" not in fields:
        usual = usual or "cds"
    kept, refused = {}, defaultdict(list)
    for column, facts in columns.items():
        measure = facts.get("measure")
        if (
            measure in (None, "rate")
            and "chosen" not in facts
            and facts.keys() - {"label", "stem"} | ({"x"} if usual == "upfront" else set())
        ):
            measure = (usual if usual != "rate" else None) or measure or usual
        if measure is None or measure in MEASURES[kind]:
            kept[column] = facts
        else:
            refused[measure].append(column)
            skip(column, _NOT_READ[measure])
    usable = any(_explicitness(facts) for facts in kept.values())
    for measure in [m for m in _NOT_READ if m in refused and m != "other" and not usable]:
        titles = listing((column_name(c, headings[c].title) for c in refused[measure]), 3)
        cure = _CURE.get(
            measure, f"If they are {WHAT[kind]}, say so with --column TITLE={_field_for(kind)}."
        )
        raise UnusableError(f"it holds {_NOT_READ[measure]} ({titles}), and no {WHAT[kind]}", cure)
    return kept


def _explicitness(facts: Facts) -> int:
    """How clearly a title says that its column holds quotes."""
    if "vendor" in facts or "entity" in facts or "name" in facts:
        return 3
    if "label" in facts:
        return 0
    if "measure" in facts or "side" in facts:
        return 3
    return 2 if "tenor" in facts else 1 if facts.keys() & {"unit", "currency", "market"} else 0


def _most_explicit(
    columns: Columns, kind: Kind, named: bool, skip: Callable[[int, str], None]
) -> Columns:
    """Beside `Spread5y`, a bare `5_Year` is something else, and so is any unknown title."""
    if named:
        return columns
    best = max(
        (_explicitness(f) for f in columns.values() if "tenor" in f or "chosen" not in f), default=3
    )
    if best == 3 and not any(
        _explicitness(f) == 3 and ("tenor" in f or "vendor" in f) and "chosen" not in f
        for f in columns.values()
    ):
        # `Close` or `Spread` beside a whole curve of tenors is a summary of it.
        curve = [f for f in columns.values() if _explicitness(f) == 2]
        best = 2 if len(curve) > 1 else 3
    prefixes = {facts.get("label") for facts in columns.values() if "tenor" in facts}
    alike = kind is not Kind.CDS and not best and len(prefixes) == 1
    kept = {}
    for column, facts in columns.items():
        clarity = _explicitness(facts)
        if (
            "chosen" in facts
            or clarity >= max(best, 1)
            or (alike and "tenor" in facts)
            or (not clarity and "measure" in facts and len(columns) == 1)
        ):
            kept[column] = facts
        elif clarity:
            skip(column, "other columns are named as the quotes")
        else:
            skip(column, "its title is not known; see --column")
    return kept


def _with_groups(columns: Columns, headings: dict[int, Heading], options: ReadOptions) -> Columns:
    """Names in a row above the tenors are the entities."""
    titles = [headings[column].title for column in columns]
    if options.entity and len(set(titles)) == len(titles):
        return columns
    return {
        column: {**facts, "entity": facts["group"]}
        if "group" in facts and "name" not in facts and "entity" not in facts
        else facts
        for column, facts in columns.items()
    }


def _with_tenors(
    columns: Columns, headings: dict[int, Heading], skip: Callable[[int, str], None], notes: Notes
) -> Columns:
    kept = {column: facts for column, facts in columns.items() if "tenor" in facts}
    if not kept:
        return columns
    for column in columns.keys() - kept.keys():
        skip(column, "no tenor in its title; see --tenor")
        notes.warn(
            f"The column {quoted(headings[column].title)} was skipped, as it states no tenor. "
            "Give --tenor to read it."
        )
    return kept


def _beside_tenor_column(columns: Columns, skip: Callable[[int, str], None]) -> Columns:
    """Where each row has its tenor, a `Spread5y` beside `ParSpread` only repeats one of them."""
    kept = {column: facts for column, facts in columns.items() if "tenor" not in facts} or columns
    for column in sorted(columns.keys() - kept.keys()):
        skip(column, "each row gives its own tenor")
    return kept


def _one_per_key(
    columns: Columns, headings: dict[int, Heading], skip: Callable[[int, str], None], notes: Notes
) -> list[Series]:
    """Of a series' columns: the mid, else the last price, else bid and ask, else conventional."""
    by_key: dict[tuple, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for column, facts in columns.items():
        key = (*map(facts.get, (*_SERIES_KEY, "name")), tenor_years(facts.get("tenor", "")))
        side = facts.get("side", "mid")
        by_key[key]["chosen" if "chosen" in facts and side == "mid" else side].append(column)

    series = []
    for sides in by_key.values():
        pairs = list(zip(sides["bid"], sides["ask"]))
        singles = (
            sides["chosen"]
            or sides["mid"]
            or sides["last"]
            or ([] if pairs else sides["conventional"])
        )
        groups: list[tuple[int, ...]] = [(column,) for column in singles] or [*pairs]
        for group in groups:
            title = " and ".join(headings[column].title for column in group)
            series.append(Series(group, title, columns[group[0]]))
        if singles and singles is sides["conventional"]:
            notes.warn("Conventional spreads were read as par spreads, as the file has no others.")
        used = {column for group in groups for column in group}
        for column in sorted({c for side in sides.values() for c in side} - used):
            reason = (
                "a better quote of the series is read"
                if used
                else "a bid or an ask alone gives no mid"
            )
            skip(column, reason)
    if not series:
        raise UnusableError(
            "it has a bid or an ask but not both",
            "To read that side as the quote, give --column TITLE=mid.",
        )
    return series


def _field_for(kind: Kind) -> str:
    return {Kind.CDS: "spread", Kind.OIS: "rate", Kind.ZERO: "zero_rate"}[kind]


def _no_quotes(headings: dict[int, Heading], kind: Kind, has_tenor: bool) -> UnusableError:
    titles = listing((quoted(heading.title) for heading in headings.values() if heading.title), 8)
    cure = f"Name the column with --column TITLE={_field_for(kind)}"
    if kind is Kind.CDS and not has_tenor:
        cure += ", or give --tenor if there is a column per name"
    return UnusableError(
        f"no column of {WHAT[kind]} was found among {titles or 'its columns'}", f"{cure}."
    )
