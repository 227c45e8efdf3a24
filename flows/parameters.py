"""The flows' parameters: the library's keywords, as JSON values with a description for the UI."""

import datetime as dt
import inspect
from collections.abc import Callable, Iterable
from typing import Annotated, Any, Literal

from prefect import Flow
from pydantic import Field

from tasks.reading.options import DateOrder, DecimalMark, OnConflict, ReadOptions, Unit

_LISTED = 20

_Paths = str | list[str] | None
_Number = str | float | None
_FILES = "files, folders or globs, as the machine that runs the flow sees them."
_UNSTATED = "where a file does not state it."
_STORED = "It is stored, and later runs use it too."

_FORM: dict[str, tuple[Any, str]] = {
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
    "changes": (dict[str, str | float] | None, "The settings above by name, if you prefer."),
    "folder": (str, "The inbox, which has a folder for each kind of quote."),
    "reading": (ReadOptions | None, "What the inbox's files do not state."),
}
_REQUIRED = ("warehouse", "folder")
_DEFAULTS = {"force": False, "dates_per_task": 1}


class KeywordFlow(Flow[..., Any]):
    def serialize_parameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """What Prefect records of a call. Its server refuses more than 512 KB."""
        given = {name: _brief(value) for name, value in parameters.items() if value is not None}
        return super().serialize_parameters(given)


def keyword_flow(
    run_name: str, keywords: Iterable[str]
) -> Callable[[Callable[..., Any]], KeywordFlow]:
    """Make a flow of `function(warehouse, **keywords)`, with each keyword in its signature."""
    place = list(_FORM)
    names = sorted(keywords, key=lambda name: place.index(name) if name in place else len(place))

    def decorate(function: Callable[..., Any]) -> KeywordFlow:
        signature = inspect.Signature([_parameter(name) for name in ("warehouse", *names)])
        function.__signature__ = signature  # type: ignore[attr-defined]
        # Values are checked as the library's are, with messages that name the cure.
        return KeywordFlow(
            function, flow_run_name=run_name, validate_parameters=False, persist_result=False
        )

    return decorate


def _parameter(name: str) -> inspect.Parameter:
    kind, description = _FORM.get(name, (Any, None))
    required = name in _REQUIRED
    return inspect.Parameter(
        name,
        inspect.Parameter.POSITIONAL_OR_KEYWORD if required else inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if required else _DEFAULTS.get(name),
        annotation=Annotated[kind, Field(description=description)],
    )


def _brief(value: Any) -> Any:
    if isinstance(value, list | tuple):
        more = [f"and {len(value) - _LISTED:,} more"] if len(value) > _LISTED else []
        return [*map(_brief, value[:_LISTED]), *more]
    return (
        f"<{type(value).__name__}>"
        if hasattr(value, "columns") and hasattr(value, "shape")
        else value
    )
