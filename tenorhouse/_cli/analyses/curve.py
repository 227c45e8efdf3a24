"""`curve`."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

import tenorhouse
from tenorhouse._cli.analyses.curve_choice import CurveChoice
from tenorhouse._cli.analyses.plotting import PlotOption, save_plot
from tenorhouse._cli.options import Format, FormatOption
from tenorhouse._cli.printing import print_frame, to_json

if TYPE_CHECKING:
    import polars as pl

    from tenorhouse._curves.cds import CdsCurve

_TITLES = {
    "arbitrage_trades": "The trade (a positive notional buys protection)",
    "survival_bounds": "Survival bounds: sharp, and as published",
    "mar": "Maturity-adjusted spread ratios of the study pairs",
    "mar_anomalies": "Pairs that fail a MAR test",
    "crdf": "Credit risk discount factors",
    "forward_spreads": "One-year forward spreads",
    "spread_decomposition": "The spread as a weighted mean of forwards",
    "hazards": "ISDA hazard rates",
}


def curve(choice: CurveChoice, form: FormatOption = Format.TABLE, plot: PlotOption = None) -> None:
    """Show every analytic for one curve. Typed quotes need no warehouse.

    \b
    Examples:
      tenorhouse curve --quotes 3y=58,5y=54,7y=52,10y=49 --flat-rate 3%
      tenorhouse curve --quotes 5y=89.53,10y=33.55 --date 2008-12-03 --format json
      tenorhouse curve --entity ACME --date 2008-10-10 --plot acme.html
    """
    chosen = choice.curve()
    if plot:
        _plot(plot, choice, chosen)
    tables = _tables(chosen)
    if form is Format.JSON:
        rows = {name: frame.to_dicts() for name, frame in tables.items()}
        quotes = [{"tenor_years": tenor, "spread_bp": bp} for tenor, bp in chosen.quotes.items()]
        head = {
            "date": chosen.date,
            **chosen.summary,
            "verdict": chosen.verdict(),
            "quotes": quotes,
        }
        print(to_json(head | rows, indent=2))
    elif form is Format.CSV:
        print_frame(_by_tenor(chosen), form)
    else:
        print(f"{chosen.date}, recovery {chosen.recovery * 100:g}%, status {chosen.status}\n")
        print("\n".join(textwrap.fill(line, 100) for line in chosen.verdict().splitlines()))
        if flags := [name for name, value in chosen.summary.items() if value is True]:
            print(f"Flags: {', '.join(flags)}")
        for name, frame in tables.items():
            if frame.height:
                print_frame(frame, title=_TITLES[name])


def _plot(path: Path, choice: CurveChoice, chosen: "CdsCurve") -> None:
    from tenorhouse.charts._curve import curve_charts

    synthetic = False
    if choice.entity:
        house = tenorhouse.Warehouse(choice.warehouse)
        synthetic = house.sql("SELECT synthetic FROM warehouse_info").item()
    title = f"{choice.entity or 'CDS curve'} on {chosen.date}"
    save_plot(path, title, curve_charts(chosen), synthetic, chosen.verdict().splitlines())


def _tables(chosen: "CdsCurve") -> "dict[str, pl.DataFrame]":
    horizon = min(5, max(chosen.quotes))
    return {
        name: chosen.decomposition(horizon)
        if name == "spread_decomposition"
        else getattr(chosen, name)
        for name in _TITLES
    }


def _by_tenor(chosen: "CdsCurve") -> "pl.DataFrame":
    """The tables that have a row for each quote, side by side."""
    import polars as pl

    trades = chosen.arbitrage_trades.drop("spread_bp")
    hazards = chosen.hazards.rename({"survival": "isda_survival"})
    table = pl.DataFrame({"tenor_years": list(chosen.quotes), "spread_bp": chosen.quotes.values()})
    for more in (chosen.survival_bounds, chosen.crdf, hazards, trades):
        table = table.join(more, on="tenor_years", how="left", maintain_order="left")
    return table
