"""Charts of the on-demand analytics. Each takes what the library returns."""

from tenorhouse.charts._arbitrage import dated_bounds, ranked_episodes, ticket_payoffs
from tenorhouse.charts.analyses._admissible import (
    admissible_region,
    fitted_curves,
    fitted_forwards,
    fitted_zero_rates,
    hedge_ratios,
    ibor_forwards,
    recovery_bounds,
    value_ranges,
)
from tenorhouse.charts.analyses._book import book_history
from tenorhouse.charts.analyses._portfolio import (
    cumulative_returns,
    loss_distribution,
    position_values,
    shortfall_by_name,
)
from tenorhouse.charts.analyses._trades import (
    ranked_anomalies,
    trade_marks,
    trade_payoffs,
    trade_risks,
    trade_spreads,
)

__all__ = [
    "admissible_region",
    "book_history",
    "cumulative_returns",
    "dated_bounds",
    "fitted_curves",
    "fitted_forwards",
    "fitted_zero_rates",
    "hedge_ratios",
    "ibor_forwards",
    "loss_distribution",
    "position_values",
    "ranked_anomalies",
    "ranked_episodes",
    "recovery_bounds",
    "shortfall_by_name",
    "ticket_payoffs",
    "trade_marks",
    "trade_payoffs",
    "trade_risks",
    "trade_spreads",
    "value_ranges",
]
