"""`value`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import tenorhouse
from schemas.errors import InputError
from tasks.reading.options import DateOrder, DecimalMark, Unit
from tenorhouse._cli.analyses.curve_choice import CurveChoice
from tenorhouse._cli.analyses.output import Output, Tables
from tenorhouse._cli.analyses.terms import Terms, number, refuse_unused
from tenorhouse._cli.options import Group, option

if TYPE_CHECKING:
    from tasks.reading.positions import Position


@dataclass
class Reading(Group):
    unit: Annotated[Unit | None, option(help="Of coupons, where the file does not state it.")] = (
        None
    )
    date_order: Annotated[
        DateOrder | None, option(help="Where the file's dates leave it open.")
    ] = None
    decimal_mark: Annotated[DecimalMark | None, option(help="Where its numbers leave it open.")] = (
        None
    )
    sheet: Annotated[
        list[str] | None, option(metavar="NAME", help="Read only this sheet. May repeat.")
    ] = None
    encoding: Annotated[str | None, option(metavar="NAME", help="Of text that is not UTF-8.")] = (
        None
    )


@dataclass
class Simulation(Group):
    horizon: Annotated[int | None, option(metavar="DAYS", help="In calendar days (10).")] = None
    confidence: Annotated[str | None, option(metavar="99%", help="Of both measures (99%).")] = None
    history: Annotated[str | None, option(metavar="2y", help="Whose moves are drawn (2y).")] = None
    scenarios: Annotated[int | None, option(metavar="N", help="How many (100000).")] = None
    correlation: Annotated[str | None, option(metavar="0.3", help="Of the copula (0.3).")] = None
    default_probability: Annotated[
        str | None,
        option(metavar="2%|ACME=2%,...", help="Real-world, over a year. Default: the curves' own."),
    ] = None
    fx: Annotated[
        str | None, option(metavar="EUR=1.3,...", help="Other currencies' worth in the main one.")
    ] = None
    seed: Annotated[int | None, option(metavar="N", help="Of the random draws (0).")] = None

    def keywords(self) -> dict[str, Any]:
        given = self.given()
        if "horizon" in given:
            given["horizon_days"] = given.pop("horizon")
        if "=" in given.get("default_probability", ""):
            given["default_probability"] = _by_name(given["default_probability"])
        if "fx" in given:
            given["fx"] = {
                code: number(rate, "--fx") for code, rate in _by_name(given["fx"]).items()
            }
        return given


def value(
    choice: CurveChoice,
    terms: Terms,
    reading: Reading,
    simulation: Simulation,
    output: Output,
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[POSITIONS]", help="CSV, Excel or Parquet.", show_default=False),
    ] = None,
    risk: Annotated[
        bool, option("--risk", help="Add value at risk and expected shortfall, by Monte Carlo.")
    ] = False,
) -> None:
    """Price CDS, forward CDS and risky bonds, and measure a portfolio's risk.

    The file's columns are entity, kind (cds, forward or bond), notional, maturity and coupon_bp;
    and if needed start, side, frequency, tier, currency, doc_clause and label. A positive notional
    buys protection or owns the bond.

    \b
    Examples:
      tenorhouse value positions.csv --date 2008-10-10
      tenorhouse value positions.csv --date 2008-10-10 --risk --plot risk.html
      tenorhouse value --quotes 3y=160,5y=192 --flat-rate 2% --maturity 4y --coupon 100bp
    """
    from tenorhouse import valuation

    if not risk:
        refuse_unused("sets the simulation. Add --risk.", **simulation.given())
    positions, house = (
        _positions(file, terms, reading, choice),
        tenorhouse.Warehouse(choice.warehouse),
    )
    replaced: dict[str, Any] = {"recovery": choice.recovery, "flat_rate": choice.flat_rate}
    if choice.quotes is not None:
        refuse_unused("draws on stored history. Give entities in place of --quotes.", risk=risk)
        priced = valuation.value(positions, choice.curve())
    else:
        priced = valuation.value_stored(house, positions, choice.date, **replaced)
    tables: Tables = {
        "positions": ("Positions", priced.positions),
        "totals": ("Totals", priced.totals),
    }
    title, stored = f"Positions on {priced.date}", None if choice.quotes else choice
    if not risk:
        output.show(tables, {"date": priced.date})
        output.draw(title, lambda charts: [charts.position_values(priced)], stored)
        return

    import polars as pl

    from tenorhouse.risk import portfolio_risk

    result = portfolio_risk(house, positions, choice.date, **replaced, **simulation.keywords())
    more: Tables = {
        "risk": (None, pl.DataFrame([result.summary])),
        "names": ("Each curve's part of the expected shortfall", result.names),
        "quantiles": ("The distribution at the horizon", result.quantiles),
    }
    if output.table == "scenarios":
        more["scenarios"] = (None, result.scenarios)
    output.show(more | tables, result.summary)
    output.draw(
        title,
        lambda charts: [
            charts.loss_distribution(result),
            charts.shortfall_by_name(result),
            charts.position_values(priced),
        ],
        stored,
    )


def _positions(
    file: Path | None, terms: Terms, reading: Reading, choice: CurveChoice
) -> "list[Position]":
    from tenorhouse.valuation import read_positions

    if file is not None:
        refuse_unused("is for one typed position. Give it or a file, not both.", **terms.given())
        positions = read_positions(file, **reading.given())
    elif terms.given():
        positions = [terms.position()]
    else:
        raise InputError("Give a file of positions, or one like --maturity 5y --coupon 100bp.")
    # As in `ingest`, these options fill in what a file does not state, and override nothing.
    keys = ("entity", "tier", "currency", "doc_clause")
    return [
        one._replace(**{key: getattr(one, key) or getattr(choice, key) for key in keys})
        for one in positions
    ]


def _by_name(text: str) -> dict[str, str]:
    pairs = (item.rpartition("=") for item in text.split(","))
    return {name.strip(): value for name, _, value in pairs}
