-- Sorting every quote would be slow. So whole curves are set beside their predecessors, and only
-- the quotes that repeat are counted. A repeat counts even if the earlier quote is excluded.
WITH marked AS (
    SELECT date, entity, tier, currency, doc_clause,
        list(hash(hash(tenor_years, coalesce(spread_bp, upfront_pct)))) AS marks
    FROM cds_quotes
    GROUP BY date, entity, tier, currency, doc_clause
),
neighbours AS (
    SELECT *, row_number() OVER series AS quote_number, lag(marks) OVER series AS earlier
    FROM marked
    WINDOW series AS (PARTITION BY entity, tier, currency, doc_clause ORDER BY date)
),
repeats AS (
    SELECT * EXCLUDE (marks, earlier), unnest(list_intersect(marks, earlier)) AS mark
    FROM neighbours
    WHERE list_has_any(marks, earlier)
),
runs AS (
    SELECT *,
        quote_number - row_number() OVER (
            PARTITION BY entity, tier, currency, doc_clause, mark ORDER BY date
        ) AS run
    FROM repeats
),
aged AS (
    SELECT *,
        row_number() OVER (
            PARTITION BY entity, tier, currency, doc_clause, mark, run ORDER BY date
        ) AS stale_days
    FROM runs
),
quotes AS (
    SELECT *, hash(hash(tenor_years, coalesce(spread_bp, upfront_pct))) AS mark
    FROM cds_quotes AS quote
    WHERE NOT $excluded
)
SELECT date, entity, tier, currency, doc_clause, tenor_years, coalesce(stale_days, 0) AS stale_days
FROM quotes LEFT JOIN aged USING (date, entity, tier, currency, doc_clause, mark)
