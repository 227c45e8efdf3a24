"""The views of traded arbitrage, run over part of a warehouse."""

from schemas.traded import ARBITRAGE_FUNNEL_BY_MONTH, USUAL_COST
from warehouse.catalog import view_sql

STRONGEST_FIRST = (
    "break_even_cost_any_recovery DESC, break_even_cost DESC, "
    "start_date, entity, tier, currency, doc_clause"
)
"""The order of ranked episodes."""


def funnel_sql(where: str, findings: str, cost: float = USUAL_COST) -> str:
    """`arbitrage_funnel_by_month` for the curves `where`, whose findings that query gives."""
    return f"""
        WITH some_curves AS (FROM curves WHERE {where}), some_findings AS ({findings})
        FROM (
            WITH curves AS (FROM some_curves), traded_findings AS (FROM some_findings)
            FROM ({view_sql(ARBITRAGE_FUNNEL_BY_MONTH, cost=repr(cost))})
        )
    """
