"""Whose quotes a table holds. Each fact comes from the first of these that gives it: a series'
title, the row, the text around the table, an option."""

from typing import NamedTuple

import numpy as np
import polars as pl

from schemas.columns import ATTRIBUTES, UNSTATED
from schemas.errors import InputError
from schemas.quotes import Kind
from schemas.units import MAX_TENOR_YEARS
from tasks.reading.block import TENOR_FIELDS
from tasks.reading.labels import UNREADABLE, label_column, mapped, stored_label, ticker_fact
from tasks.reading.notes import Notes, listing, quoted
from tasks.reading.numbers import Floats, Mask, parse_numbers
from tasks.reading.options import ReadOptions
from tasks.reading.plan import MEASURES, Plan, UnusableError
from tasks.reading.rejects import Reason
from tasks.reading.tenors import look_like_months, tenor_years
from tasks.reading.titles import Facts, describe, vendor_facts
from tasks.reading.values import recoveries

_CDS_KEYS = ("entity", "tier", "currency", "doc_clause")
_CDS_LABELS = (*_CDS_KEYS, *(column.name for column in ATTRIBUTES if column.name != "depth"))


class Keys(NamedTuple):
    """The stored columns but the quote itself. Each is in one of the first three."""

    rows: dict[str, pl.Series]
    series: dict[str, pl.Series]
    constants: dict[str, pl.Expr]
    context: Facts
    faults: list[tuple[Reason, Mask, int | None]]
    """Rows that cannot be used, with the column that shows why."""
    series_faults: list[tuple[Reason, Mask]]


def read_keys(
    body: pl.DataFrame, plan: Plan, dates: pl.Series, kind: Kind, options: ReadOptions, notes: Notes
) -> Keys:
    cells = {field: body[str(column)] for field, column in plan.fields.items()}
    undated = Reason.DATE, dates.is_null().to_numpy(), plan.block.date_column
    keys = Keys({"date": dates}, {}, {}, _context(cells, plan, kind), [undated], [])
    _check_quote_types(cells, plan, kind, keys)
    for field in _CDS_LABELS if kind is Kind.CDS else ("currency",):
        _read_label(field, cells, plan, kind, options, keys, notes)
    _read_tenors(cells, plan, kind, options, keys, notes)
    if kind is Kind.CDS:
        _read_numbers(cells, plan, options, keys, notes)
    return keys


def _context(cells: dict[str, pl.Series], plan: Plan, kind: Kind) -> Facts:
    """The table's facts, with the unit that a column of tickers or of units gives."""
    context = dict(plan.context)
    if "ticker" in cells:
        tickers = map(vendor_facts, plan.block.cells(plan.fields["ticker"]))
        first = next((f for f in tickers if f.get("measure") in MEASURES[kind]), {})
        context |= {key: first[key] for key in ("convention", "source") if key in first}
    if "unit" in cells:
        said = mapped(cells["unit"], lambda text: describe(text).get("unit"), pl.String())
        units = sorted(said.unique().drop_nulls())
        if len(units) > 1:
            raise InputError(
                f"the column {quoted(plan.titles[plan.fields['unit']])} mixes units "
                f"({listing(units)}). Put each unit's rows in a file of their own."
            )
        context |= {"unit": units[0]} if units else {}
    return context


def _check_quote_types(cells: dict[str, pl.Series], plan: Plan, kind: Kind, keys: Keys) -> None:
    """A long table can mix quotes with upfronts, bids or other instruments, row by row."""

    def is_other(text: str) -> bool:
        facts = describe(text)
        one_side = facts.get("side") in ("bid", "ask")
        return one_side or facts.get("measure", kind.value) not in MEASURES[kind]

    for field in ("ticker", "quote_type"):
        if field in cells:
            other = mapped(cells[field], is_other, pl.Boolean()).fill_null(False)
            keys.faults.append((Reason.OTHER_QUOTE, other.to_numpy(), plan.fields[field]))


def _read_label(
    field: str,
    cells: dict[str, pl.Series],
    plan: Plan,
    kind: Kind,
    options: ReadOptions,
    keys: Keys,
    notes: Notes,
) -> None:
    # The entity is the ticker, else the name. A word like SONIA gives a rate its currency.
    second = {"entity": "name", "currency": "market" if kind is not Kind.CDS else ""}.get(field, "")
    default, source = _default(field, second, plan, options)
    titled = [stored_label(field, s.facts.get(field) or s.facts.get(second)) for s in plan.series]
    sources = [name for name in (field, "ticker", second) if name in cells]
    if field not in _CDS_KEYS and "ticker" in sources:
        sources.remove("ticker")

    if all(titled) or (any(titled) and not sources):
        column = pl.Series([label or default for label in titled], dtype=pl.Categorical)
        keys.series[field] = column
        if field == "entity":
            keys.series_faults.append((Reason.ENTITY, column.is_null().to_numpy()))
        if field == "currency":
            keys.series_faults.append((Reason.CURRENCY, (column == UNREADABLE).to_numpy()))
    elif sources:
        column = _row_labels(field, sources, cells)
        keys.rows[field] = column = (
            column.fill_null(default) if default and column.has_nulls() else column
        )
        if field == "entity" and column.has_nulls():
            keys.faults.append(
                (Reason.ENTITY, column.is_null().to_numpy(), plan.fields[sources[0]])
            )
        if field == "currency":
            keys.faults.append(
                (Reason.CURRENCY, (column == UNREADABLE).to_numpy(), plan.fields[sources[0]])
            )
    elif field == "entity" and not default:
        raise UnusableError(
            "it does not say whose spreads these are" + _also_tenor(plan, options),
            "Give --entity"
            + (" and --tenor" if _also_tenor(plan, options) else "")
            + ", or name the column with --column TITLE=entity. "
            "If these are interest rates, give the file with --ois or --zero.",
            near_miss=True,
        )
    else:
        keys.constants[field] = pl.lit(default, pl.Categorical)
        if source:
            notes.decide(field, f"{default}, from {source}")


def _row_labels(field: str, sources: list[str], cells: dict[str, pl.Series]) -> pl.Series:
    def labels(source: str) -> pl.Series:
        text = ticker_fact(cells[source], field) if source == "ticker" else cells[source]
        return label_column(field, text)

    column = labels(sources[0])
    for source in sources[1:]:
        if column.has_nulls():
            column = column.fill_null(labels(source))
    return column


def _default(field: str, second: str, plan: Plan, options: ReadOptions) -> tuple[str | None, str]:
    """What stands where neither a title nor a row gives the field, and where that comes from."""
    around = stored_label(field, plan.context.get(field) or plan.context.get(second))
    if around and around != UNREADABLE:
        return around, "the text above the table or the sheet's name"
    if field not in _CDS_KEYS:
        return None, ""
    if given := stored_label(field, getattr(options, field)):
        return given, f"--{field.replace('_', '-')}"
    return (None if field == "entity" else UNSTATED), ""


def _also_tenor(plan: Plan, options: ReadOptions) -> str:
    stated = plan.fields.keys() & {"ticker", *TENOR_FIELDS} or "tenor" in plan.context
    known = stated or options.tenor or any("tenor" in series.facts for series in plan.series)
    return "" if known else ", or their tenor"


def _read_tenors(
    cells: dict[str, pl.Series],
    plan: Plan,
    kind: Kind,
    options: ReadOptions,
    keys: Keys,
    notes: Notes,
) -> None:
    default = plan.context.get("tenor") or options.tenor
    titled = [series.facts.get("tenor") for series in plan.series]
    field = next((name for name in (*TENOR_FIELDS, "ticker") if name in cells), None)
    if field and not all(titled):
        text = ticker_fact(cells[field], "tenor") if field == "ticker" else cells[field]
        text = text.cast(pl.String).fill_null("")
        if field == "tenor":
            _check_not_months(
                text.unique().to_list(),
                f"--column {quoted(plan.titles[plan.fields[field]])}=tenor_months",
            )
        unit = TENOR_FIELDS.get(field, "y")
        years = mapped(
            text,
            lambda cell: tenor_years(cell, unit) if cell else tenor_years(default or ""),
            pl.Float64(),
        )
        keys.rows["tenor_years"] = years
        keys.faults.extend(
            (*fault, plan.fields[field]) for fault in _tenor_faults(years.to_numpy(), kind)
        )
        return
    if not all(titled):
        if not default:
            raise UnusableError(
                "it does not state a tenor",
                "Give --tenor, or name the column with --column TITLE=tenor.",
                near_miss=True,
            )
        source = (
            "the text above the table or the sheet's name" if "tenor" in plan.context else "--tenor"
        )
        notes.decide("tenor", f"{default}, from {source}, where a title gives none")
    texts = [tenor or default or "" for tenor in titled]
    _check_not_months(texts, "titles such as 12M")
    keys.series["tenor_years"] = years = pl.Series(
        [tenor_years(text) for text in texts], dtype=pl.Float64
    )
    keys.series_faults.extend(_tenor_faults(years.to_numpy(), kind))


def _check_not_months(texts: list[str], cure: str) -> None:
    if look_like_months(texts):
        raise InputError(
            f"bare tenors mean years, but these look like months ({listing(sorted(set(texts), key=len))}). "
            f"If they are months, use {cure}. If they are years, write them like 36Y."
        )


def _tenor_faults(years: Floats, kind: Kind) -> list[tuple[Reason, Mask]]:
    return [
        (Reason.TENOR, np.isnan(years)),
        (Reason.TENOR_RANGE, (years <= 0) | (years > MAX_TENOR_YEARS)),
        (Reason.TENOR_QUARTERS, (years * 4 != np.rint(years * 4)) & (kind is Kind.CDS)),
    ]


def _read_numbers(
    cells: dict[str, pl.Series], plan: Plan, options: ReadOptions, keys: Keys, notes: Notes
) -> None:
    """Depth, and a recovery that the header gives rather than a column."""
    if "depth" in cells:
        depth = cells["depth"].cast(pl.String).str.strip_chars().cast(pl.Float64, strict=False)
        keys.rows["depth"] = depth.cast(pl.UInt32, strict=False).cast(pl.Int64)
    else:
        keys.constants["depth"] = pl.lit(None, pl.Int64)
    if cells.keys() & {"recovery", "recovery_pct"}:
        return
    given = [series.facts.get("recovery") or plan.context.get("recovery") for series in plan.series]
    numbers = parse_numbers(pl.Series(given, dtype=pl.String), None, options.decimal_mark, notes)
    recovery, bad = recoveries(numbers, False, notes)
    keys.series["recovery"] = pl.Series(recovery, nan_to_null=True)
    keys.series_faults.append((Reason.RECOVERY, bad))
