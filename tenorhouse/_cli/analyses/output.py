"""An analysis's facts and tables, on stdout and on a page of charts."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import tenorhouse
from schemas.errors import InputError
from tenorhouse._cli.analyses.curve_choice import CurveChoice
from tenorhouse._cli.analyses.plotting import PlotOption, save_plot
from tenorhouse._cli.options import Format, FormatOption, Group, option
from tenorhouse._cli.printing import print_facts, print_frame, to_json

if TYPE_CHECKING:
    import plotly.graph_objects as go
    import polars as pl

Tables = dict[str, tuple[str | None, "pl.DataFrame"]]
"""Titles and rows by name, the main table first. One with no title is shown only on request."""


@dataclass
class Printing(Group):
    form: FormatOption = Format.TABLE
    table: Annotated[
        str | None, option(metavar="NAME", help="Print only this table. CSV prints the first.")
    ] = None

    def show(self, tables: Tables, facts: Mapping[str, Any] = {}, verdict: str = "") -> None:
        if self.table is not None and self.table not in tables:
            raise InputError(f"--table: there is no {self.table!r} here. Give {', '.join(tables)}.")
        if self.table or self.form is Format.CSV:
            print_frame(tables[self.table or next(iter(tables))][1], self.form)
        elif self.form is Format.JSON:
            rows = {name: frame.to_dicts() for name, (_, frame) in tables.items()}
            print(to_json({**facts, **({"verdict": verdict} if verdict else {}), **rows}, indent=2))
        else:
            known = [(name, value) for name, value in facts.items() if value is not None]
            if verdict:
                print(textwrap.fill(verdict, 100), end="\n\n" if known else "\n")
            print_facts(known)
            for title, frame in tables.values():
                if title:
                    print_frame(frame, title=title)


@dataclass
class Output(Printing):
    plot: PlotOption = None

    def __post_init__(self) -> None:
        if self.plot:
            from tenorhouse.charts._parts.page import check_path

            check_path(self.plot, "--plot")

    def draw(
        self,
        title: str,
        figures: Callable[[Any], Sequence["go.Figure"]],
        stored: CurveChoice | None,
        note: str = "",
    ) -> None:
        """`figures` is handed the module of charts, which is slow to import unless it is needed."""
        if self.plot:
            from tenorhouse.charts import analyses

            house = stored and tenorhouse.Warehouse(stored.warehouse)
            synthetic = bool(house and house.sql("SELECT synthetic FROM warehouse_info").item())
            save_plot(self.plot, title, figures(analyses), synthetic, [note] if note else [])
