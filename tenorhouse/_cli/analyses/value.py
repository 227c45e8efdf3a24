"""`value`."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import tenorhouse
from schemas.errors import Faults
from schemas.units import parse_date, parse_recovery
from tenorhouse._cli.analyses.curve_choice import CurveChoice
from tenorhouse._cli.analyses.output import Output, Tables
from tenorhouse._cli.analyses.terms import (
    Kind,
    NominalOption,
    Reading,
    Terms,
    number,
    refuse_unused,
    with_keys,
)
from tenorhouse._cli.options import Format, Group, option

if TYPE_CHECKING:
    from tasks.reading.positions import Position
    from tenorhouse.valuation import Valuation

_BESIDE = (
    *("label", "entity", "notional", "isda_maturity", "value", "isda_upfront", "cr01", "isda_cs01"),
    *("isda_accrued", "isda_cash_amount"),
)


@dataclass
class CreditTerms(Terms):
    kind: Annotated[
        Kind | None, option(metavar="cds|bond", help="Default: cds.", case_sensitive=False)
    ] = None
    notional: Annotated[
        float | None, option(metavar="N", help="Positive buys protection or the bond (10000000).")
    ] = None


@dataclass
class Simulation(Group):
    heading = "The simulation of --risk"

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
    terms: CreditTerms,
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
    nominal: NominalOption = False,
) -> None:
    """Value CDS, forwards and bonds, and a portfolio's risk.

    The file's columns are entity, kind (cds, forward or bond), notional, maturity and coupon_bp;
    and if needed start, side, frequency, tier, currency, doc_clause and label. A positive notional
    buys protection or owns the bond. A maturity given as a date meets the quotes as standard
    contracts; one given as a tenor is priced as with --nominal. Each spot CDS also gets
    the ISDA model's figures.

    \b
    Examples:
      tenorhouse value positions.csv --date 2008-10-10
      tenorhouse value positions.csv --date 2008-10-10 --risk --plot risk.html
      tenorhouse value --quotes 3y=160,5y=192 --flat-rate 2% --maturity 4y --coupon 100bp
    """
    from tasks.reading.positions import UNUSABLE

    faults = _option_faults(choice, simulation, risk)
    positions = _positions(file, terms, reading, choice, faults)
    priced = _priced(positions, choice, nominal, faults)
    if faults or priced is None:
        if all(fault.startswith(f"{file}, ") for fault in faults):
            raise faults.error(UNUSABLE)
        raise faults.error("There are {count} faults, so nothing was valued.")
    tables = _tables(priced, on_screen=output.form is Format.TABLE and not output.table)
    title, stored = f"Positions on {priced.date}", None if choice.quotes else choice
    if not risk:
        output.show(tables, {"date": priced.date})
        output.draw(title, lambda charts: [charts.position_values(priced)], stored)
        return

    import polars as pl

    from tenorhouse.risk import portfolio_risk

    keywords = simulation.keywords()
    keywords.update(recovery=choice.recovery, flat_rate=choice.flat_rate)
    house = tenorhouse.Warehouse(choice.warehouse)
    result = portfolio_risk(house, positions, choice.date, nominal=nominal, **keywords)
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


def _tables(priced: "Valuation", on_screen: bool) -> Tables:
    """A screen has no room for empty columns, nor for both models on one line."""
    from tenorhouse.valuation._figures import stated_columns

    rows, totals = priced.positions, ("Totals", priced.totals)
    if not on_screen:
        return {"positions": ("Positions", rows), "totals": totals}
    rows = stated_columns(rows)
    forte = [name for name in rows.columns if not name.startswith("isda_")]
    tables: Tables = {"positions": ("Positions, by Forte's discount factors", rows[forte])}
    if "isda_upfront" in rows.columns:
        both = rows.drop_nulls("isda_upfront")[[name for name in _BESIDE if name in rows.columns]]
        tables["isda"] = ("Spot CDS beside the ISDA model", both)
    return tables | {"totals": totals}


def _option_faults(choice: CurveChoice, simulation: Simulation, risk: bool) -> Faults:
    from tenorhouse.risk._options import Options

    faults = Faults()
    with faults.noting():
        if risk:
            faults += Options(**simulation.keywords()).faults()
        else:
            refuse_unused("sets the simulation. Add --risk.", **simulation.given())
    if risk and choice.quotes is not None:
        faults.append("--risk draws on stored history. Give entities in place of --quotes.")
    return faults


def _positions(
    file: Path | None, terms: Terms, reading: Reading, choice: CurveChoice, faults: Faults
) -> "list[Position]":
    """Those that can be read. The others join the faults."""
    from tenorhouse.valuation._reading import read_file

    positions: list[Position] = []
    if file is not None:
        with faults.noting():
            both = "is for one typed position. Give it or a file, not both."
            refuse_unused(both, **terms.given())
        with faults.noting():
            positions, problems = read_file(file, reading.given())
            faults += problems
    elif terms.given():
        with faults.noting():
            positions = [terms.position()]
        if not positions and terms.maturity:  # The coupon is at fault. The rest can be checked.
            positions = [replace(terms, coupon="0bp").position()]
    else:
        faults.append("Give a file of positions, or one like --maturity 5y --coupon 100bp.")
    return with_keys(positions, choice)


def _priced(
    positions: "list[Position]", choice: CurveChoice, nominal: bool, faults: Faults
) -> "Valuation | None":
    """Go as far as the usable options allow, so that one message can name every fault."""
    from tenorhouse import valuation
    from tenorhouse.valuation._holdings import problems

    checks: dict[str, Any] = {
        "quotes": tenorhouse.CdsCurve,
        "date": parse_date,
        "recovery": parse_recovery,
        "flat_rate": tenorhouse.flat_curve,
    }
    bad = {name for name in checks if getattr(choice, name) is not None}
    for name in sorted(bad):
        with faults.noting():
            checks[name](getattr(choice, name))
            bad.remove(name)
    stand_ins: dict[str, Any] = dict.fromkeys(bad, "0")
    usable = replace(choice, **stand_ins)
    if positions and not bad & {"quotes", "date"}:
        with faults.noting():
            if choice.quotes is not None:
                return valuation.value(positions, usable.curve(), nominal=nominal)
            return valuation.value_stored(
                tenorhouse.Warehouse(choice.warehouse),
                positions,
                choice.date,
                recovery=usable.recovery,
                flat_rate=usable.flat_rate,
                nominal=nominal,
            )
    places = tuple(f"{one.place}: " for one in positions)
    if not any(fault.startswith(places) for fault in faults):  # The curves were never reached.
        known = choice.date and "date" not in bad
        faults += problems(positions, parse_date(str(choice.date)) if known else None)
    return None


def _by_name(text: str) -> dict[str, str]:
    pairs = (item.rpartition("=") for item in text.split(","))
    return {name.strip(): value for name, _, value in pairs}
