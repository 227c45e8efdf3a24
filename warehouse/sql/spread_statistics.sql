-- Forte samples weekly and names no weekday. Here a week's quote is its last.
WITH samples AS (
    SELECT entity, tier, currency, doc_clause, tenor_years, 'daily' AS sampling, date, spread_bp
    FROM $par_spreads
    UNION ALL
    SELECT entity, tier, currency, doc_clause, tenor_years, 'weekly', max(date),
        arg_max(spread_bp, date)
    FROM $par_spreads
    GROUP BY entity, tier, currency, doc_clause, tenor_years, date_trunc('week', date)
)
SELECT entity, tier, currency, doc_clause, tenor_years, sampling,
    min(date) AS start_date,
    max(date) AS end_date,
    count(*) AS quotes,
    avg(spread_bp) AS mean_bp,
    median(spread_bp) AS median_bp,
    min(spread_bp) AS min_bp,
    max(spread_bp) AS max_bp,
    stddev_samp(spread_bp) AS sd_bp
FROM samples
GROUP BY ALL
