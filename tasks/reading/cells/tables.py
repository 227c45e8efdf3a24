"""The cells of every planned table. One that is unusable is noted, and left out."""

import numpy as np
import polars as pl

from schemas.errors import InputError
from schemas.quotes import Kind
from tasks.reading.cells.extract import Cells, extract
from tasks.reading.columns.plan import Plan
from tasks.reading.columns.wording import columns_in_words, layout_in_words
from tasks.reading.notes import AmbiguousError, Notes, UnusableError, at
from tasks.reading.options import ReadOptions


def read_cells(
    sheets: list[list[Plan]], kind: Kind, options: ReadOptions, notes: Notes
) -> list[list[Cells]]:
    """What each sheet's tables gave, in the file's order."""
    found: list[dict[int, Cells]] = [{} for _ in sheets]
    # A table that leaves its unit or date order open waits for the others, which may settle it.
    queue = [(done, dict(enumerate(sheet)), True) for done, sheet in zip(found, sheets)]
    for done, plans, may_wait in queue:
        waiting = {}
        for (position, plan), body in zip(plans.items(), _bodies(list(plans.values()))):
            try:
                done[position] = _cells(plan, body, kind, options, notes)
            except UnusableError as error:
                notes.unusable.append((plan.grid.place, error))
            except InputError as error:
                if not (may_wait and isinstance(error, AmbiguousError)):
                    raise InputError(at(plan.grid.place, str(error))) from None
                waiting[position] = plan
        if waiting:
            queue.append((done, waiting, False))
    return [[done[position] for position in sorted(done)] for done in found]


def _bodies(plans: list[Plan]) -> list[pl.DataFrame]:
    """The rows of each of a grid's tables, from one read."""
    start = min(plan.block.start for plan in plans)
    body = plans[0].grid.body(start, sorted({c for plan in plans for c in plan.columns_read}))
    shared = [name for name in ("line", "fields") if name in body.columns]
    return [
        pl.DataFrame([body[name] for name in (*map(str, plan.columns_read), *shared)]).slice(
            plan.block.start - start
        )
        for plan in plans
    ]


def _cells(plan: Plan, body: pl.DataFrame, kind: Kind, options: ReadOptions, notes: Notes) -> Cells:
    if body.is_empty():
        raise UnusableError("it has a header but no rows", "Export it again with its data.", 1)
    cells, place = extract(plan, body, kind, options, notes), plan.grid.place
    if cells.rejects or not np.isnan(cells.values).all():
        notes.decide("layout", at(place, layout_in_words(plan)))
        notes.decide("columns", at(place, columns_in_words(plan)))
    else:
        for heading in plan.quote_columns:
            notes.skip("column", heading.name, "empty", place)
    return cells
