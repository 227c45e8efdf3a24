-- Within a run, a date's place among all quote dates and among the flagged ones rise in step.
WITH flagged AS (
    SELECT date, entity, tier, currency, doc_clause, max_mar, sure_profit, stale_days,
        quote_number - row_number() OVER series AS run,
        CASE WHEN quote_number - lag(quote_number) OVER series = 1
            THEN date - lag(date) OVER series
        END AS gap_days
    FROM curves JOIN stale_curves USING (date, entity, tier, currency, doc_clause)
    WHERE anomalies > 0 OR status = 'arbitrage'
    WINDOW series AS (PARTITION BY entity, tier, currency, doc_clause ORDER BY date)
)
SELECT entity, tier, currency, doc_clause,
    min(date) AS start_date,
    max(date) AS end_date,
    count(*) AS dates,
    max(max_mar) AS max_mar,
    max(sure_profit) AS max_sure_profit,
    max(stale_days) AS max_stale_days,
    max(gap_days) AS max_gap_days
FROM flagged
GROUP BY entity, tier, currency, doc_clause, run
