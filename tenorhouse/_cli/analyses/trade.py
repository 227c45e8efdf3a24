"""`trade`."""

from typing import Annotated

import tenorhouse
from tenorhouse._cli.analyses.curve_choice import CurveChoice
from tenorhouse._cli.analyses.output import Output, Tables
from tenorhouse._cli.analyses.terms import (
    NOTIONAL,
    FromOption,
    LaterOption,
    ToOption,
    later_curves,
    refuse_unused,
    stored_options,
)
from tenorhouse._cli.options import option
from tenorhouse._cli.terminal import say

_MARKS_SHOWN = 25


def trade(
    choice: CurveChoice,
    output: Output,
    pair: Annotated[
        str | None, option(metavar="5y,10y", help="Default: the pair with the highest MAR.")
    ] = None,
    notional: Annotated[float, option(metavar="N", help="Of each leg (10000000).")] = NOTIONAL,
    start: FromOption = None,
    end: ToOption = None,
    later: LaterOption = None,
    limit: Annotated[int, option(metavar="N", help="How many anomalies to rank (20).")] = 20,
) -> None:
    """Sell protection at a short tenor, buy it at a long one, and mark the trade.

    A stored name is entered on --date, by default that of its strongest anomaly, and marked on
    each later quote date. Typed quotes are marked on --later ones, or held still up to --to. With
    no --entity or --quotes, rank the warehouse's anomalies.

    \b
    Examples:
      tenorhouse trade --from 2008-01-01 --to 2008-12-31
      tenorhouse trade --entity ACME --date 2008-12-03 --to 2010-06-30 --plot trade.html
      tenorhouse trade --quotes 5y=89.53,10y=33.55 --date 2008-12-03
    """
    from tenorhouse import trades

    house = tenorhouse.Warehouse(choice.warehouse)
    if choice.quotes is None:
        refuse_unused("goes with --quotes. Stored names have their own history.", later=later)
    if choice.quotes is None and choice.entity is None:
        refuse_unused(
            "needs one name. Give --entity.", recovery=choice.recovery, flat_rate=choice.flat_rate
        )
        keys = {name: getattr(choice, name) for name in ("tier", "currency", "doc_clause")}
        dates = start or choice.date, end or choice.date
        ranks = trades.rank_anomalies(house, *dates, limit, pair=pair, **keys)
        if ranks.is_empty():
            say("No stored anomaly matches. If dates are pending, run `tenorhouse backfill`.")
        output.show({"anomalies": ("Each pair of each series, on its strongest date", ranks)})
        output.draw(
            "The strongest anomalies", lambda charts: [charts.ranked_anomalies(ranks)], choice
        )
        return

    refuse_unused("is for the ranking. Give the entry as --date.", from_=start)
    if choice.quotes is None:
        name, stored = str(choice.entity), choice
        result = trades.stored_trade(
            house, name, choice.date, end, pair, notional, **stored_options(choice)
        )
    else:
        name, stored, entry = "typed quotes", None, choice.curve()
        if later:
            refuse_unused("holds the quotes still. Give it or --later, not both.", to=end)
        curves = trades.held_still(entry, end) if end else later_curves(entry, later or [])
        result = trades.paired_trade(entry, curves, pair, notional)

    marks = result.marks
    tables: Tables = {"marks": ("Marks", marks), "payoffs": ("If held to the end", result.payoffs)}
    if marks.height > _MARKS_SHOWN and output.form == "table" and not output.table:
        places = [round(i * (marks.height - 1) / (_MARKS_SHOWN - 1)) for i in range(_MARKS_SHOWN)]
        title = f"Marks on {_MARKS_SHOWN} of {marks.height:,} dates. For all, give --table marks."
        tables["marks"] = (title, marks[places])
    output.show(tables, result.terms)
    output.draw(
        f"The paired trade in {name}",
        lambda charts: [
            charts.trade_marks(result),
            charts.trade_spreads(result, stored and house),
            charts.trade_risks(result),
            charts.trade_payoffs(result),
        ],
        stored,
    )
