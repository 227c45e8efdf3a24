-- This is stale_quotes' count, made only for the few values that are ever quoted in a clash.
-- Inner joins would let the planner pair every date of a series with every one of those values.
WITH quotes AS NOT MATERIALIZED (
    SELECT date, entity, tier, currency, doc_clause, tenor_years,
        coalesce(spread_bp, upfront_pct) AS mark
    FROM cds_quotes
),
clashing AS (
    SELECT entity, tier, currency, doc_clause, tenor_years, mark
    FROM quotes
    SEMI JOIN traded_clashes USING (date, entity, tier, currency, doc_clause, tenor_years)
),
runs AS (
    SELECT date, entity, tier, currency, doc_clause, tenor_years, mark, quote_number,
        quote_number - row_number() OVER (
            PARTITION BY entity, tier, currency, doc_clause, tenor_years, mark ORDER BY date
        ) AS run
    FROM quotes
    SEMI JOIN clashing USING (entity, tier, currency, doc_clause, tenor_years, mark)
    LEFT JOIN stale_curves USING (date, entity, tier, currency, doc_clause)
),
aged AS (
    SELECT *,
        row_number() OVER (
            PARTITION BY entity, tier, currency, doc_clause, tenor_years, mark, run ORDER BY date
        ) - 1 AS stale_days
    FROM runs
),
clashes AS (
    SELECT date, entity, tier, currency, doc_clause, max_tenor_years,
        list_sort(list(tenor_years)) AS tenors,
        max(stale_days) AS stale_days,
        max(quote_number) AS quote_number
    FROM traded_clashes JOIN aged USING (date, entity, tier, currency, doc_clause, tenor_years)
    GROUP BY date, entity, tier, currency, doc_clause, max_tenor_years
)
SELECT date, entity, tier, currency, doc_clause, max_tenor_years,
    array_to_string([
        CASE WHEN t % 1 = 0 THEN t::INTEGER || 'y' ELSE (12 * t)::INTEGER || 'm' END
        FOR t IN tenors
    ], ' ') AS clash,
    break_even_cost_any_recovery, break_even_cost, clash_cost, edge_bp, net_edge_bp,
    clash_extrapolated, stale_days,
    CASE
        WHEN break_even_cost_any_recovery = 0 THEN 1
        WHEN max_tenor_years > 10 THEN 2
        WHEN clash_extrapolated THEN 3
        WHEN stale_days > 0 THEN 4
        ELSE 5
    END::BIGINT AS tests_passed,
    quote_number
FROM traded_arbitrage
JOIN clashes USING (date, entity, tier, currency, doc_clause, max_tenor_years)
