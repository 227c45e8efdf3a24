"""Whose quotes a table holds.

Each fact comes from the first of these that gives it: a series' title, the row, the text around
the table, an option.
"""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from schemas.columns import ATTRIBUTES, UNSTATED
from schemas.errors import InputError
from schemas.quotes import Kind
from schemas.units import MAX_TENOR_YEARS
from tasks.reading.cells.labels import UNREADABLE, label_column, mapped, stored_label, ticker_fact
from tasks.reading.cells.numbers import Floats, Mask, parse_numbers
from tasks.reading.cells.rejects import Reason
from tasks.reading.cells.values import recoveries
from tasks.reading.columns.plan import Plan
from tasks.reading.columns.selection import MEASURES
from tasks.reading.layout.header import Heading
from tasks.reading.notes import Notes, UnusableError, listing
from tasks.reading.options import ReadOptions
from tasks.reading.words.tenors import TENOR_FIELDS, look_like_months, tenor_years
from tasks.reading.words.titles import Facts, describe, vendor_facts

_KEY_LABELS = ("entity", "tier", "currency", "doc_clause")
_CDS_LABELS = (*_KEY_LABELS, *(column.name for column in ATTRIBUTES if column.name != "depth"))
_AROUND = "the text above the table or the sheet's name"

FieldCells = dict[str, pl.Series]
"""The cells of each field that has a column."""


@dataclass
class Keys:
    """The stored columns but the quote itself. Each varies either by row or by series."""

    rows: dict[str, pl.Series] = field(default_factory=dict)
    series: dict[str, pl.Series] = field(default_factory=dict)
    row_faults: list[tuple[Reason, Mask, Heading]] = field(default_factory=list)
    """Rows that cannot be used, with the column that shows why."""
    series_faults: list[tuple[Reason, Mask]] = field(default_factory=list)


def read_keys(
    cells: FieldCells, plan: Plan, kind: Kind, options: ReadOptions, notes: Notes
) -> Keys:
    _check_stated(plan, kind, options)
    keys = Keys()
    _add_other_quotes(keys, cells, plan, kind)
    if kind is Kind.CDS:
        for name in _CDS_LABELS:
            stand_in = "name" if name == "entity" else name
            _add_label(keys, (name, stand_in), cells, plan, options, notes)
        _add_depth_and_recovery(keys, cells, plan, options, notes)
    else:
        _add_label(keys, ("currency", "market"), cells, plan, options, notes)
    _add_tenors(keys, cells, plan, kind, options, notes)
    return keys


def unit_facts(cells: FieldCells, plan: Plan, kind: Kind) -> Facts:
    """What a column of tickers or of units says about the unit of the quotes."""
    facts: dict[str, str] = {}
    if "ticker" in cells:
        tickers = map(vendor_facts, cells["ticker"].drop_nulls().unique(maintain_order=True))
        first = next((one for one in tickers if one.get("measure") in MEASURES[kind]), {})
        facts |= {key: first[key] for key in ("convention", "source") if key in first}
    if "unit" in cells:
        said = mapped(cells["unit"], lambda text: describe(text).get("unit"), pl.String())
        units = sorted(said.unique().drop_nulls())
        if len(units) > 1:
            raise InputError(
                f"the column {plan.fields['unit'].name} mixes units ({listing(units)}). "
                "Put each unit's rows in a file of their own."
            )
        facts |= {"unit": units[0]} if units else {}
    return facts


def _check_stated(plan: Plan, kind: Kind, options: ReadOptions) -> None:
    lacking = []
    if kind is Kind.CDS and not (options.entity or plan.states("entity", "name")):
        lacking.append("entity")
    if not (options.tenor or plan.states(*TENOR_FIELDS)):
        lacking.append("tenor")
    if lacking:
        cure = (
            f"Give {' and '.join(f'--{name}' for name in lacking)}, "
            f"or name the column with --column TITLE={lacking[0]}."
        )
        if lacking == ["entity"] and not plan.states("measure"):
            cure += " If these are interest rates, give the file with --ois or --zero."
        raise UnusableError(f"it states no {' and no '.join(lacking)}", cure, closeness=3)


def _add_other_quotes(keys: Keys, cells: FieldCells, plan: Plan, kind: Kind) -> None:
    """A long table can mix its quotes with upfronts, bids or other instruments, row by row."""

    def is_other(text: str) -> bool:
        facts = describe(text)
        one_side = facts.get("side") in ("bid", "ask", "extreme")
        return one_side or facts.get("measure", kind.value) not in MEASURES[kind]

    for name in ("ticker", "quote_type"):
        if name in cells:
            other = mapped(cells[name], is_other, pl.Boolean()).fill_null(False)
            if name == "quote_type" and kind is Kind.CDS:
                other |= _prices_among_spreads(cells[name])
            keys.row_faults.append((Reason.OTHER_QUOTE, other.to_numpy(), plan.fields[name]))


def _prices_among_spreads(types: pl.Series) -> pl.Series:
    """Vendors call a spread its "last price", but not where other rows are called spreads."""
    spread = mapped(types, lambda text: describe(text).get("measure") == "cds", pl.Boolean())
    price = mapped(types, lambda text: "price" in text.lower(), pl.Boolean())
    return (price & ~spread & spread.any()).fill_null(False)


def _add_label(
    keys: Keys,
    names: tuple[str, str],
    cells: FieldCells,
    plan: Plan,
    options: ReadOptions,
    notes: Notes,
) -> None:
    """Add the first of `names`. The second stands in for it, as a name does for a ticker."""
    name = names[0]
    default, source = _default_label(names, plan.context, options)
    titled = [stored_label(name, text) for text in plan.titled(*names)]
    holders = dict.fromkeys((name, "ticker", names[1]) if name in _KEY_LABELS else names)
    columns = [holder for holder in holders if holder in cells]
    if columns and not all(titled):
        keys.rows[name] = labels = _row_labels(name, columns, cells, default)
        keys.row_faults += [(*f, plan.fields[columns[0]]) for f in _label_faults(name, labels)]
        return
    labels = pl.Series([label or default for label in titled], dtype=pl.Categorical)
    keys.series[name] = labels
    keys.series_faults += _label_faults(name, labels)
    if source and not all(titled):
        notes.decide(name, f"{default}, from {source}")


def _row_labels(name: str, columns: list[str], cells: FieldCells, default: str | None) -> pl.Series:
    def read(column: str) -> pl.Series:
        text = ticker_fact(cells[column], name) if column == "ticker" else cells[column]
        return label_column(name, text)

    labels = read(columns[0])
    for column in columns[1:]:
        labels = labels.fill_null(read(column)) if labels.has_nulls() else labels
    return labels.fill_null(default) if default and labels.has_nulls() else labels


def _label_faults(name: str, labels: pl.Series) -> list[tuple[Reason, Mask]]:
    if name == "entity" and labels.has_nulls():
        return [(Reason.ENTITY, labels.is_null().to_numpy())]
    return [(Reason.CURRENCY, (labels == UNREADABLE).to_numpy())] if name == "currency" else []


def _default_label(
    names: tuple[str, str], context: Facts, options: ReadOptions
) -> tuple[str | None, str]:
    """What stands where neither a title nor a row gives a label, and where it comes from."""
    name = names[0]
    around = stored_label(name, context.get(name) or context.get(names[1]))
    if around and around != UNREADABLE:
        return around, _AROUND
    if name not in _KEY_LABELS:
        return None, ""
    if given := stored_label(name, getattr(options, name)):
        return given, f"--{name.replace('_', '-')}"
    return (None if name == "entity" else UNSTATED), ""


def _add_tenors(
    keys: Keys, cells: FieldCells, plan: Plan, kind: Kind, options: ReadOptions, notes: Notes
) -> None:
    default = plan.context.get("tenor") or options.tenor or ""
    titled = plan.titled("tenor")
    name = next((name for name in (*TENOR_FIELDS, "ticker") if name in cells), None)
    if name and not all(titled):
        heading, unit = plan.fields[name], TENOR_FIELDS.get(name, "y")
        text = ticker_fact(cells[name], "tenor") if name == "ticker" else cells[name]
        text = text.cast(pl.String).fill_null("")
        if name == "tenor":
            _check_not_months(text.unique().to_list(), f"give --column {heading.name}=tenor_months")
        years = mapped(
            text, lambda t: tenor_years(t, unit) if t else tenor_years(default), pl.Float64()
        )
        keys.rows["tenor_years"] = years
        keys.row_faults += [(*fault, heading) for fault in _tenor_faults(years.to_numpy(), kind)]
        return
    if default and not all(titled):
        source = _AROUND if "tenor" in plan.context else "--tenor"
        notes.decide("tenor", f"{default}, from {source}")
    texts = [tenor or default for tenor in titled]
    _check_not_months(texts, "write the titles like 36M")
    keys.series["tenor_years"] = years = pl.Series(list(map(tenor_years, texts)), dtype=pl.Float64)
    keys.series_faults += _tenor_faults(years.to_numpy(), kind)


def _check_not_months(texts: list[str], cure: str) -> None:
    if look_like_months(texts):
        examples = listing(sorted(set(texts), key=lambda text: tenor_years(text) or 0))
        raise InputError(
            f"bare tenors mean years, but these look like months ({examples}). "
            f"If they are months, {cure}. If they are years, write them like 36Y."
        )


def _tenor_faults(years: Floats, kind: Kind) -> list[tuple[Reason, Mask]]:
    return [
        (Reason.TENOR, np.isnan(years)),
        (Reason.TENOR_RANGE, (years <= 0) | (years > MAX_TENOR_YEARS)),
        (Reason.TENOR_QUARTERS, (years * 4 != np.rint(years * 4)) & (kind is Kind.CDS)),
    ]


def _add_depth_and_recovery(
    keys: Keys, cells: FieldCells, plan: Plan, options: ReadOptions, notes: Notes
) -> None:
    """The count of dealers, and a recovery that the header gives rather than a column."""
    if "depth" in cells:
        counts = cells["depth"].cast(pl.Float64, strict=False).cast(pl.UInt32, strict=False)
        keys.rows["depth"] = counts.cast(pl.Int64)
    else:
        keys.series["depth"] = pl.Series([None] * len(plan.series), dtype=pl.Int64)
    if not cells.keys() & {"recovery", "recovery_pct"}:
        given = [text or plan.context.get("recovery") for text in plan.titled("recovery")]
        numbers = parse_numbers(
            pl.Series(given, dtype=pl.String), None, options.decimal_mark, notes
        )
        recovery, bad = recoveries(numbers, False, notes)
        keys.series["recovery"] = pl.Series(recovery, nan_to_null=True)
        keys.series_faults.append((Reason.RECOVERY, bad))
