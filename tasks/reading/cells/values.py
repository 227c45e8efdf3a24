"""A table's quote cells as numbers in the stored unit, and its recoveries as fractions."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import polars as pl

from schemas.quotes import MAX_RATE_PCT, Kind
from tasks.reading.cells import units
from tasks.reading.cells.numbers import Floats, Mask, Numbers, parse_numbers, scaled
from tasks.reading.cells.rejects import Reason
from tasks.reading.notes import Notes, listing
from tasks.reading.options import ReadOptions, Unit
from tasks.reading.words.titles import Facts

# A bare number among suffixed ones shares their unit if it is within this factor of their size.
_SAME_SCALE = 20
_OTHER_UNIT = 50
_LOWEST_PERCENT_RECOVERY = 5


class Values(NamedTuple):
    """Arrays of shape (columns, rows)."""

    quotes: Floats
    """NaN where there is no usable quote."""
    faults: dict[Reason, Mask]


def number_table(
    columns: list[pl.Series], separator: str | None, options: ReadOptions, notes: Notes
) -> Numbers:
    """Columns of one table as arrays of shape (columns, rows). They share a decimal mark."""
    if any(column.dtype == pl.String for column in columns):
        columns = [column.cast(pl.String) for column in columns]
    numbers = parse_numbers(pl.concat(columns), separator, options.decimal_mark, notes)
    return numbers.each(lambda array: array.reshape(len(columns), -1))


def quote_values(
    numbers: Numbers, facts: list[Facts], rows: Mask, kind: Kind, given: Unit | None, notes: Notes
) -> Values:
    """Convert the cells of the usable `rows`, with one unit for columns that are titled alike."""
    finite = np.isfinite(numbers.values)
    usable = finite & rows
    factors = np.ones(numbers.values.shape)
    odd_unit = np.zeros_like(usable)
    for suffix, columns in _alike(numbers, facts, usable):
        values = np.where(usable[columns], numbers.values[columns], np.nan)
        marks = {Unit.PERCENT: numbers.percent[columns], Unit.BP: numbers.bp[columns]}
        bare = ~marks[Unit.PERCENT] & ~marks[Unit.BP] & usable[columns]
        stated = "unit" in facts[columns[0]]
        telling = values[marks[suffix]] if suffix and not stated else values
        unit = units.settle_unit(telling, facts[columns[0]], suffix, kind, given, notes)

        group = np.full(values.shape, units.factor(unit, kind))
        odd = np.zeros_like(bare)
        for other in marks.keys() - {unit}:
            group[marks[other]] = units.factor(other, kind)
            odd |= marks[other] & stated
        if suffix and not stated and bare.any():
            sizes = units.typical_size(values[bare], kind), units.typical_size(telling, kind)
            odd |= bare & (0 < _SAME_SCALE * min(sizes) < max(sizes))
        factors[columns], odd_unit[columns] = group, odd

    quotes = scaled(numbers.values, factors)
    if kind is Kind.CDS:
        out_of_range = Reason.SPREAD, quotes <= 0
    else:
        out_of_range = Reason.RATE, (quotes <= -MAX_RATE_PCT) | (quotes > MAX_RATE_PCT)
    faults = {}
    good = rows & ~numbers.blank
    for reason, fault in (
        (Reason.NUMBER, numbers.unreadable),
        (Reason.NOT_FINITE, ~np.isfinite(quotes)),
        (Reason.UNIT, odd_unit),
        out_of_range,
    ):
        faults[reason], good = good & fault, good & ~fault
    return Values(np.where(good, quotes, np.nan), faults)


def warn_of_odd_scales(quotes: Floats, names: list[str], notes: Notes) -> None:
    """Columns of spreads that are tiny beside the others may be in another unit."""
    present = ~np.isnan(quotes)
    highest = np.max(quotes, axis=1, initial=0, where=present)
    tiny = (highest > 0) & (highest < 1) & (highest < highest.max() / _OTHER_UNIT)
    if tiny.any():
        odd = listing((names[column] for column in np.flatnonzero(tiny)), 3)
        notes.warn(f"The spreads under {odd} are all below 1 bp. Check their unit.")


def _alike(
    numbers: Numbers, facts: list[Facts], usable: Mask
) -> list[tuple[Unit | None, list[int]]]:
    """The columns that have quotes, grouped by their usual suffix and what their titles say."""
    percents, bps = ((mark & usable).sum(axis=1) for mark in (numbers.percent, numbers.bp))
    groups = defaultdict(list)
    for column in np.flatnonzero(usable.any(axis=1)).tolist():
        suffix = (
            Unit.PERCENT if percents[column] > bps[column] else Unit.BP if bps[column] else None
        )
        groups[suffix, facts[column].get("unit"), facts[column].get("convention")].append(column)
    return [(key[0], columns) for key, columns in groups.items()]


def recoveries(numbers: Numbers, in_percent: bool, notes: Notes) -> tuple[Floats, Mask]:
    """Each recovery as a fraction or NaN, and where one is given but unusable."""
    bare = numbers.values[~numbers.percent & np.isfinite(numbers.values)]
    if len(bare) and not in_percent and 2 * (bare >= _LOWEST_PERCENT_RECOVERY).sum() > len(bare):
        in_percent = True
        notes.decide("recovery", "percent, by its size")
    elif len(bare) and in_percent and bare.max() < 1 and bare.any():
        notes.warn("The recoveries are titled as percent but are all below 1%. Check the unit.")
    values = scaled(numbers.values, np.where(numbers.percent | in_percent, 0.01, 1))
    good = (values >= 0) & (values < 1) & ~numbers.bp
    if in_percent and len(bare) and bare.max() >= _LOWEST_PERCENT_RECOVERY:
        # Among 40s and 25s, 0.4 is a fraction typed by mistake rather than 0.4%.
        good &= numbers.percent | (numbers.values == 0) | (numbers.values >= 1)
    return np.where(good, values, np.nan), ~good & ~numbers.blank
