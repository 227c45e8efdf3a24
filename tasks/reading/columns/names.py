"""Tables with a column per name, whose titles are names rather than known words."""

from tasks.reading.columns.fields import Skip
from tasks.reading.layout.header import Heading
from tasks.reading.words.vocabulary import SUMMARIES, WORDLIKE_TICKERS, squash


def titles_are_names(columns: list[Heading], has_tenor: bool) -> bool:
    """Whether the titles run like `Acme, Bolt` or `Acme 5Y, Bolt 5Y`."""
    if any(c.has("vendor", "entity") for c in columns) or not any(c.has("label") for c in columns):
        return False
    columns = [column if column.title == "3M" else _as_name(column) for column in columns]
    known = [column for column in columns if not column.has("label")]
    names = [
        column
        for column in columns
        if column.has("label") and (has_tenor or column.has("tenor") or _says_cds(column))
    ]
    has_quote = any(_says_cds(column) or _is_price(column) for column in known)
    curve = {column.facts["tenor"] for column in known if column.has("tenor")}
    return len(names) > len(known) and not has_quote and len(curve) < 2


def as_names(columns: list[Heading], entity: str | None, skip: Skip) -> list[Heading]:
    """The columns that are names, each with its entity. A lone name yields to `--entity`."""
    some_say_cds = 2 * sum(map(_says_cds, columns)) >= len(columns)
    names = []
    for column in map(_as_name, columns):
        if column.has("chosen"):
            names.append(column)
        elif not column.has("label") or squash(column.title) in SUMMARIES:
            skip(column, "not a name")
        elif some_say_cds and not column.has("measure"):
            skip(column, "other columns are named as the quotes")
        else:
            names.append(column)
    if entity and len({column.facts.get("label") for column in names}) == 1:
        return [column.knowing(entity=entity) for column in names]
    return [c.knowing(entity=c.facts["label"]) if c.has("label") else c for c in names]


def with_groups(columns: list[Heading], entity_given: bool) -> list[Heading]:
    """Take names in a row above the tenors as the entities."""
    titles_repeat = len({column.title for column in columns}) < len(columns)
    one_group = len({column.facts.get("group") for column in columns}) == 1
    if not titles_repeat and (entity_given or not one_group):
        return columns
    return [
        column.knowing(entity=column.facts["group"])
        if column.has("group") and not column.has("entity", "name")
        else column
        for column in columns
    ]


def _as_name(column: Heading) -> Heading:
    facts, title = column.facts, column.title
    if facts.get("label") == title and facts.get("measure") != "upfront":
        # The known words in `Forward Air` or `Equity Residential` are part of the name.
        return column._replace(facts={"label": title})
    name = facts.get("stem", title)
    wordlike = column.has("market") or (
        name in (*WORDLIKE_TICKERS, "3M") and title.startswith(name)
    )
    if column.has("label", "chosen") or not wordlike:
        return column
    # Among names, 3M, BP and UK are names too.
    kept = facts.keys() & {"tenor", "measure"} if name != title else set()
    return column._replace(facts={"label": name, **{key: facts[key] for key in kept}})


def _says_cds(column: Heading) -> bool:
    return column.facts.get("measure") == "cds"


def _is_price(column: Heading) -> bool:
    return column.facts.get("side") in ("mid", "last", "bid", "ask")
