-- Quote dates need not be evenly spaced, so squared changes are summed over the time they span.
WITH changes AS (
    SELECT entity, tier, currency, doc_clause, tenor_years, year(date) AS year,
        (date - lag(date) OVER series) / 365 AS years,
        spread_bp - lag(spread_bp) OVER series AS change_bp,
        ln(spread_bp) - ln(lag(spread_bp) OVER series) AS log_change
    FROM $par_spreads
    WINDOW series AS (PARTITION BY entity, tier, currency, doc_clause, tenor_years ORDER BY date)
),
totals AS (
    SELECT entity, tier, currency, doc_clause, tenor_years, year,
        count(*) AS changes,
        sqrt(sum(change_bp * change_bp) / sum(years)) AS volatility_bp,
        sqrt(sum(log_change * log_change) / sum(years)) AS log_volatility
    FROM changes
    WHERE years IS NOT NULL
    GROUP BY ALL
)
SELECT * REPLACE (CASE WHEN isfinite(volatility_bp) THEN volatility_bp END AS volatility_bp)
FROM totals
