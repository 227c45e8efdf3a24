"""The exact arbitrage test's answer, in plain words."""

from collections.abc import Iterable

import polars as pl

from schemas.units import format_tenor

_NO_POSITION = 1e-9
_MAIN_LEG = 0.05


def describe_fit(anomalies: int) -> str:
    text = "A survival curve fits all the quotes, so they hold no arbitrage."
    if anomalies:
        text += " A plain MAR is 1 or above, which proves nothing in a tie or under negative rates."
    return text


def describe_arbitrage(first_failing_years: float, trade: pl.DataFrame) -> str:
    """`trade` has the rows of `arbitrage_trades`."""
    rows = trade.drop_nulls("notional").to_dicts()
    legs = [row for row in rows if abs(row["notional"]) > _NO_POSITION]
    lines = [f"No survival curve fits the quotes up to {format_tenor(first_failing_years)}."]
    if not legs:
        return lines[0]
    # Small legs only fine-tune the hedge; the clash is between the large ones of each side.
    notionals = [leg["notional"] for leg in legs]
    least = _MAIN_LEG * max(map(abs, notionals))
    clashing = _listed(
        f"{format_tenor(leg['tenor_years'])} at {leg['spread_bp']:g} bp"
        for leg in legs
        if abs(leg["notional"]) >= least or leg["notional"] in (min(notionals), max(notionals))
    )
    orders = _listed(
        f"{'buy' if leg['notional'] > 0 else 'sell'} {abs(leg['notional']):.4g} of "
        f"{format_tenor(leg['tenor_years'])} protection"
        for leg in legs
    )
    moved = [row for row in rows if row["repaired_bp"] not in (None, row["spread_bp"])]
    moves = _listed(
        f"{format_tenor(row['tenor_years'])} from {row['spread_bp']:g} to {row['repaired_bp']:g} bp"
        for row in moved
    )
    lines[0] += f" The clash is chiefly between {clashing}."
    lines += [
        f"To profit, {orders}. Whenever default comes, or if it never does, that is worth at least "
        f"{rows[0]['sure_profit']:.4g} today, in the same units.",
        f"The nearest curve that fits moves {moves}.",
        "This is at mid quotes, before costs, and for the recovery assumed.",
    ]
    return "\n".join(lines)


def _listed(items: Iterable[str]) -> str:
    *others, last = list(items) or ["nothing"]
    return f"{', '.join(others)} and {last}" if others else last
