"""`report`."""

from pathlib import Path
from typing import Annotated

import tenorhouse
from tenorhouse._cli.options import WarehouseOption, option


def report(
    output: Annotated[
        Path, option("-o", "--output", metavar="FILE.html", help="Default: ./report.html.")
    ] = Path("report.html"),
    entity: Annotated[
        list[str] | None,
        option(metavar="NAME", help="Report on this name only. May repeat. Default: all names."),
    ] = None,
    start: Annotated[str | None, option("--from", metavar="DATE", help="The first date.")] = None,
    end: Annotated[str | None, option("--to", metavar="DATE", help="The last date.")] = None,
    warehouse: WarehouseOption = None,
) -> None:
    """Write the findings and their charts as one offline HTML file.

    \b
    Examples:
      tenorhouse report
      tenorhouse report -o crisis.html --from 2008-01-01 --to 2009-12-31
      tenorhouse report -o acme.html --entity ACME --entity GLOBEX
    """
    print(tenorhouse.Warehouse(warehouse).report(output, entity or (), start, end))
