"""`conditions`."""

from typing import Annotated

from tenorhouse._cli.analyses.curve_choice import CurveChoice
from tenorhouse._cli.analyses.output import Printing
from tenorhouse._cli.options import option


def conditions(
    choice: CurveChoice,
    output: Printing,
    start: Annotated[
        str, option(metavar="1y", help="The quotes are of contracts that all begin then.")
    ] = "0",
    implied: Annotated[
        bool,
        option("--implied", help="Test the forwards that spot quotes imply, as with --entity."),
    ] = False,
    swap_rates: Annotated[
        str | None,
        option(
            metavar="1y=2,5y=3", help="Continuous swap rates (%). Default: the discount curve's."
        ),
    ] = None,
    survival: Annotated[
        str | None,
        option(metavar="1y=0.99,5y=0.9", help="Survival probabilities from another source."),
    ] = None,
    period: Annotated[str, option(metavar="3m", help="The time between premiums (3m).")] = "3m",
    full_periods: Annotated[
        bool,
        option("--full-periods", help="With --survival, pay the period of a default in full."),
    ] = False,
) -> None:
    """Test pairs of tenors against each no-arbitrage condition.

    A ratio of 1 or above fails. The forms weigh a spread by its term, by riskless annuities, by
    swap rates, or by an annuity under given survival probabilities.

    \b
    Examples:
      tenorhouse conditions --quotes 5y=89.53,10y=46 --flat-rate 3%
      tenorhouse conditions --quotes 2y=300,3y=170 --start 1y --survival 1y=0.9,2y=0.6
      tenorhouse conditions --entity ACME --date 2008-10-10 --format csv
    """
    from analytics.credit.mar import ANOMALY
    from tenorhouse.conditions import check

    result = check(
        choice.curve(),
        start,
        implied=implied or choice.entity is not None,
        swap_rates=swap_rates,
        survival=survival,
        period=period,
        full_periods=full_periods,
    )
    pairs = result.pairs
    tables = {
        "pairs": ("Each condition's ratio: the shorter tenor's product over the longer's", pairs),
        "weights": ("What each condition multiplies the spread by", result.weights),
    }
    verdict = f"Pairs that fail a condition: {pairs['fails'].sum()} of {pairs.height}."
    if (result.weights["spread_bp"] <= 0).any():
        verdict += " A forward spread is zero or less, which fails every pair that it is in."
    if (pairs["mar"] >= ANOMALY).filter(~pairs["fails"]).any():
        verdict += " A plain ratio is 1 or above, which proves nothing under negative rates."
    output.show({**tables}, verdict=verdict)
