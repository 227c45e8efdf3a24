"""Options that several commands share, each declared once."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, ClassVar

import typer
from typer.core import TyperCommand

from schemas.errors import InputError
from tasks.reading.options import DateOrder, DecimalMark, OnConflict, QuoteType, Unit
from tasks.request import LOCAL_DASK


def option(*names: str, help: str, metavar: str | None = None, **more: Any) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, **{"show_default": False, **more})


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


FormatOption = Annotated[Format, option("--format", help="How to print.", show_default=True)]
WarehouseOption = Annotated[
    Path | None,
    option(
        "-w",
        "--warehouse",
        metavar="DIR",
        help="The warehouse. Default: TENORHOUSE_WAREHOUSE, else ./tenorhouse-data.",
    ),
]


class Group:
    """A dataclass whose fields `expand_groups` turns into options."""

    heading: ClassVar[str] = "Options"
    """Above them in the command's help."""

    def given(self) -> dict[str, Any]:
        """The options that were given, as the library's keywords."""
        return {name: value for name, value in vars(self).items() if value is not None}


def _paths(what: str) -> Any:
    return option(metavar="PATH", help=f"{what}.")


def _unstated(what: str, metavar: str | None = None) -> Any:
    return option(metavar=metavar, help=f"{what}.", case_sensitive=False)


@dataclass
class Files(Group):
    heading = "Files (each takes a file, a folder or a glob, and may repeat)"

    cds: Annotated[list[str] | None, _paths("CDS spreads, upfronts or prices")] = None
    ois: Annotated[list[str] | None, _paths("OIS par rates")] = None
    swap: Annotated[list[str] | None, _paths("Deposit and swap rates")] = None
    zero: Annotated[list[str] | None, _paths("Continuously compounded zero rates")] = None


@dataclass
class Reading(Group):
    heading = "What the files do not state"

    entity: Annotated[str | None, _unstated("The entity", "NAME")] = None
    currency: Annotated[str | None, _unstated("The currency", "CODE")] = None
    tier: Annotated[str | None, _unstated("The seniority", "CODE")] = None
    doc_clause: Annotated[str | None, _unstated("The restructuring clause", "CODE")] = None
    tenor: Annotated[str | None, _unstated("The tenor", "5y")] = None
    date: Annotated[str | None, _unstated("The quote date", "YYYY-MM-DD")] = None
    unit: Annotated[Unit | None, _unstated("The unit")] = None
    quote_type: Annotated[QuoteType | None, _unstated("What the CDS quotes are")] = None
    coupon: Annotated[str | None, _unstated("The fixed coupon", "500bp")] = None
    date_order: Annotated[DateOrder | None, _unstated("The order of day and month")] = None
    decimal_mark: Annotated[DecimalMark | None, _unstated("The decimal mark")] = None
    encoding: Annotated[str | None, _unstated("The code page", "cp1251")] = None
    sheet: Annotated[
        list[str] | None, option(metavar="NAME", help="Read only this sheet. May repeat.")
    ] = None
    column: Annotated[
        list[str] | None,
        option(
            metavar="SOURCE=FIELD", help="Say what a column holds, like Px=spread_bp. May repeat."
        ),
    ] = None
    on_conflict: Annotated[
        OnConflict | None,
        option(help="Which to keep of a file's rows that disagree. Default: reject."),
    ] = None

    def given(self) -> dict[str, Any]:
        pairs = [text.rpartition("=") for text in self.column or ()]
        for source, _, field in pairs:
            if not (source and field):
                raise InputError(
                    f"--column: write {source or field!r} as SOURCE=FIELD, like Px=spread_bp."
                )
        return super().given() | {"column": {source: field for source, _, field in pairs}}


def _setting(metavar: str, help: str) -> Any:
    return option(metavar=metavar, help=help)


@dataclass
class Settings(Group):
    heading = "Settings (stored, so that later and scheduled runs use them too)"

    flat_rate: Annotated[
        str | None, _setting("3%|none", "Continuous discount rate for curves with no rate quotes.")
    ] = None
    recovery: Annotated[str | None, _setting("40%", "Used where the file gives none.")] = None
    override_recovery: Annotated[
        str | None, _setting("25%|none", "Used for every curve, whatever its file gives.")
    ] = None
    discount: Annotated[
        str | None, _setting("ois|swap", "Which rates come first where a date has both (ois).")
    ] = None
    max_rate_age: Annotated[str | None, _setting("DAYS", "How old a rate curve may be (7).")] = None
    ois_day_count: Annotated[
        str | None, _setting("act/360|act/365|auto", "How OIS rates accrue; auto goes by currency.")
    ] = None
    forward_floor: Annotated[
        str | None, _setting("-1%|auto", "The lowest one-year forward rate in discount bounds.")
    ] = None
    max_tenor: Annotated[
        str | None, _setting("10y|none", "Longer CDS quotes are left out of the analytics.")
    ] = None


@dataclass
class Backfill(Group):
    heading = "Which dates, and how"

    start: Annotated[
        str | None, option("--from", metavar="DATE", help="The first date to compute.")
    ] = None
    end: Annotated[str | None, option("--to", metavar="DATE", help="The last date to compute.")] = (
        None
    )
    force: Annotated[bool, option("--force", help="Compute dates that are up to date too.")] = False
    dates_per_task: Annotated[
        str, option(metavar="N|auto", help="Dates in each Prefect task (1); auto is quickest.")
    ] = "1"
    dask: Annotated[
        str | None,
        option(metavar="[ADDRESS]", help="Run on Dask: a local cluster, or this scheduler."),
    ] = None


class Command(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Under the headings of their groups, with the rest last."""
        headings = getattr(self.callback, "headings", {})
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": []}
        for parameter in self.get_params(ctx):
            is_argument = parameter.param_type_name == "argument"
            heading = "Arguments" if is_argument else headings.get(parameter.name, Group.heading)
            if record := parameter.get_help_record(ctx):
                sections.setdefault(heading, []).append(record)
        for heading in sorted(sections, key=lambda heading: heading == Group.heading):
            if sections[heading]:
                with formatter.section(heading):
                    formatter.write_dl(sections[heading])

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Let `--dask` stand without a value, which Typer has no way to declare."""
        bare = f"--dask={LOCAL_DASK}"
        return super().parse_args(
            ctx,
            [
                bare if arg == "--dask" and following.startswith("-") else arg
                for arg, following in zip(args, [*args[1:], "-"])
            ],
        )


def expand_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each `Group` parameter as its fields, and hand the command the group."""
    parameters: list[inspect.Parameter] = []
    groups: dict[str, Any] = {}
    for name, parameter in inspect.signature(command).parameters.items():
        if dataclasses.is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            parameters += inspect.signature(groups[name]).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def expanded(**values: Any) -> None:
        built = {
            name: group(
                **{field.name: values.pop(field.name) for field in dataclasses.fields(group)}
            )
            for name, group in groups.items()
        }
        command(**values, **built)

    keywords = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    expanded.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in keywords}
    vars(expanded)["headings"] = {
        field.name: group.heading
        for group in groups.values()
        for field in dataclasses.fields(group)
    }
    return expanded
