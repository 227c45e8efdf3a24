-- Within a run, a date's place among all quote dates and among the flagged ones rise in step.
WITH flagged AS (
    SELECT date, entity, tier, currency, doc_clause, max_mar, sure_profit, stale_days,
        quote_number - row_number() OVER (
            PARTITION BY entity, tier, currency, doc_clause ORDER BY date
        ) AS run
    FROM curves JOIN stale_curves USING (date, entity, tier, currency, doc_clause)
    WHERE anomalies > 0 OR status = 'arbitrage'
)
SELECT entity, tier, currency, doc_clause,
    min(date) AS start_date,
    max(date) AS end_date,
    count(*) AS dates,
    max(max_mar) AS max_mar,
    max(sure_profit) AS max_sure_profit,
    max(stale_days) AS max_stale_days
FROM flagged
GROUP BY entity, tier, currency, doc_clause, run
