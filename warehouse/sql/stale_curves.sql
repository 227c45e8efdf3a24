WITH marks AS (
    SELECT date, entity, tier, currency, doc_clause,
        sum(hash(hash(tenor_years, coalesce(spread_bp, upfront_pct)))) AS mark
    FROM cds_quotes
    GROUP BY date, entity, tier, currency, doc_clause
),
moves AS (
    SELECT *,
        row_number() OVER series AS quote_number,
        mark IS DISTINCT FROM lag(mark) OVER series AS moved
    FROM marks
    WINDOW series AS (PARTITION BY entity, tier, currency, doc_clause ORDER BY date)
)
SELECT date, entity, tier, currency, doc_clause,
    quote_number - max(CASE WHEN moved THEN quote_number END) OVER (
        PARTITION BY entity, tier, currency, doc_clause ORDER BY date ROWS UNBOUNDED PRECEDING
    ) AS stale_days,
    quote_number
FROM moves
