"""What each keyword means, for `help()` in a notebook and for the form in Prefect's UI."""

import datetime as dt
import inspect
from collections.abc import Callable
from typing import Any, Literal, TypeVar

from tasks.reading.options import DateOrder, DecimalMark, OnConflict, Unit

_Function = TypeVar("_Function", bound=Callable[..., Any])

_Paths = str | list[str] | None
_Number = str | float | None
_FILES = "files, folders or globs."
_UNSTATED = "where a file does not state it."
_STORED = "It is stored, and later runs use it too."

# Each one's type as a JSON value, and its meaning.
DESCRIBED: dict[str, tuple[Any, str]] = {
    "warehouse": (str, "The warehouse's folder."),
    "cds": (_Paths, f"CDS quotes: {_FILES}"),
    "ois": (_Paths, f"OIS par rates: {_FILES}"),
    "swap": (_Paths, f"Deposit and swap rates: {_FILES}"),
    "zero": (_Paths, f"Continuously compounded zero rates: {_FILES}"),
    "entity": (str | None, f"The entity, {_UNSTATED}"),
    "currency": (str | None, f"The currency, {_UNSTATED}"),
    "tier": (str | None, f"The seniority, {_UNSTATED}"),
    "doc_clause": (str | None, f"The restructuring clause, {_UNSTATED}"),
    "tenor": (_Number, f"The tenor, like 5y, {_UNSTATED}"),
    "date": (dt.date | None, f"The quote date, {_UNSTATED}"),
    "unit": (Unit | None, f"The unit, {_UNSTATED}"),
    "quote_type": (str | None, f"par, quoted, upfront or price, {_UNSTATED}"),
    "coupon": (_Number, f"The running coupon, like 500bp, {_UNSTATED}"),
    "date_order": (DateOrder | None, f"The order of day and month, {_UNSTATED}"),
    "decimal_mark": (DecimalMark | None, f"The decimal mark, {_UNSTATED}"),
    "encoding": (str | None, f"The code page, like cp1251, {_UNSTATED}"),
    "sheet": (_Paths, "Read only these sheets of a workbook."),
    "column": (dict[str, str] | None, 'What columns hold, like {"Px": "spread_bp"}.'),
    "on_conflict": (OnConflict | None, "Which to keep of a file's rows that disagree."),
    "start": (dt.date | None, "The first date to compute. By default, the earliest with quotes."),
    "end": (dt.date | None, "The last date to compute. By default, the latest with quotes."),
    "force": (bool, "Compute dates that are up to date too."),
    "dates_per_task": (int | Literal["auto"], "How many dates each task run computes."),
    "dask": (str | bool | None, "A Dask scheduler's address, or true for a local cluster."),
    "flat_rate": (_Number, f"Discount rate, like 3%, where there are no rate quotes. {_STORED}"),
    "recovery": (_Number, f"Recovery, like 40%, where the file gives none. {_STORED}"),
    "override_recovery": (_Number, f"Recovery for every curve, or none. {_STORED}"),
    "discount": (str | None, f"ois or swap: which comes first where a date has both. {_STORED}"),
    "max_rate_age": (int | str | None, f"How many days old a rate curve may be. {_STORED}"),
    "ois_day_count": (str | None, f"act/360, act/365, or auto to go by currency. {_STORED}"),
    "forward_floor": (_Number, f"The lowest forward rate, like -1%, or auto. {_STORED}"),
    "max_tenor": (_Number, f"Longer CDS quotes are left out. Like 10y, or none. {_STORED}"),
    "changes": (dict[str, str | float] | None, "Settings by name, in place of the fields above."),
    "folder": (str, "The inbox, which has a folder for each kind of quote."),
    "reading": (dict[str, Any] | None, "What the inbox's files do not state, as given to `serve`."),
}
DEFAULTS = {"force": False, "dates_per_task": 1}


def spelt_out(keywords: type) -> Callable[[_Function], _Function]:
    """Put a TypedDict's keys in place of `**options`, so that they show in help and complete."""

    def decorate(function: _Function) -> _Function:
        signature, names = inspect.signature(function), keywords.__annotations__
        *leading, options = signature.parameters.values()
        each = options.replace(kind=options.KEYWORD_ONLY, annotation=options.empty)
        spelt = [each.replace(name=name, default=DEFAULTS.get(name)) for name in names]
        vars(function)["__signature__"] = signature.replace(parameters=[*leading, *spelt])
        lines = [f"{name}: {DESCRIBED[name][1]}" for name in names]
        function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", *lines])
        return function

    return decorate
