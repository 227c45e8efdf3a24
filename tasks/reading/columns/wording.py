"""A plan in words, for `inspect`."""

from tasks.reading.columns.plan import Plan
from tasks.reading.formats.grid import column_letters
from tasks.reading.notes import listing
from tasks.reading.words.tenors import TENOR_FIELDS


def layout_in_words(plan: Plan) -> str:
    grid = plan.grid
    if grid.column_lines:
        words = ["a row per series", f"dates across line {grid.column_lines[0]}"]
    else:
        if not plan.fields.keys().isdisjoint({"ticker", *TENOR_FIELDS}):
            shape = "a row per tenor"
        elif len(plan.series) == 1 or len(set(plan.titled("entity"))) > 1:
            shape = "a column per series"
        else:
            shape = "a column per tenor"
        words = [shape, f"titles in row {plan.block.title_row + 1}"]
        if plan.block.date_column is not None:
            words.append(f"dates in column {column_letters(plan.block.date_column)}")
    if vendors := sorted(set(filter(None, plan.titled("vendor")))):
        words.append(f"series named as {listing(vendors)} names them")
    return ", ".join(words)


def columns_in_words(plan: Plan) -> str:
    fields = [f"{field} from {heading.name}" for field, heading in plan.fields.items()]
    series = (
        one[0].name if len(one) == 1 else f"the mid of {one[0].name} and {one[1].name}"
        for one in plan.series
    )
    return "; ".join([*fields, f"quotes from {listing(series, 12)}"])
