"""`returns`."""

from typing import Annotated

import tenorhouse
from schemas.errors import InputError
from tenorhouse._cli.analyses.curve_choice import CurveChoice
from tenorhouse._cli.analyses.output import Output, Tables
from tenorhouse._cli.analyses.terms import (
    FromOption,
    LaterOption,
    NominalOption,
    ToOption,
    later_curves,
    refuse_unused,
    stored_options,
)
from tenorhouse._cli.options import option

_RETURNS_SHOWN = 60


def returns(
    choice: CurveChoice,
    output: Output,
    tenor: Annotated[str, option(metavar="5y", help="The constant maturity (5y).")] = "5y",
    start: FromOption = None,
    end: ToOption = None,
    later: LaterOption = None,
    nominal: NominalOption = False,
) -> None:
    """Show a protection seller's returns through time.

    For one name or the whole panel, the standard contract is sold at par on each quote date and
    closed on the next. Returns are decimals, per unit notional.

    \b
    Examples:
      tenorhouse returns --entity ACME --from 2008-01-01 --plot returns.html
      tenorhouse returns --tenor 10y --format csv > returns.csv
      tenorhouse returns --quotes 3y=58,5y=54 --date 2007-12-17 --later 2007-12-18:3y=61,5y=56
    """
    from tenorhouse import returns as library

    if choice.quotes is None:
        refuse_unused("goes with --quotes. Stored names have their own history.", later=later)
        refuse_unused("is one day, and a return needs two. Give --from and --to.", date=choice.date)
        house = tenorhouse.Warehouse(choice.warehouse)
        rows = library.stored_returns(
            house, choice.entity, tenor, start, end, nominal=nominal, **stored_options(choice)
        )
    elif later:
        refuse_unused("is for stored curves. Leave it out.", from_=start, to=end)
        first = choice.curve()
        rows = library.seller_returns([first, *later_curves(first, later)], tenor, nominal=nominal)
    else:
        raise InputError("A return needs a second date. Add one, like --later 2007-12-18:5y=56.")

    is_short = rows.height <= _RETURNS_SHOWN
    title = (
        "Summary"
        if is_short
        else f"Summary of {rows.height:,} returns. For all, give --table returns."
    )
    tables: Tables = {
        "returns": ("Returns" if is_short else None, rows),
        "summary": (title, library.summarise(rows)),
    }
    output.show(tables)
    output.draw(
        f"Selling {tenor} protection",
        lambda charts: [charts.cumulative_returns(rows)],
        None if choice.quotes else choice,
    )
