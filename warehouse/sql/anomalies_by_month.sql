WITH months AS (
    SELECT date_trunc('month', date)::DATE AS month, short_years, long_years,
        count(*) AS pairs,
        count(*) FILTER (is_anomaly) AS anomalies,
        avg(mar) FILTER (is_anomaly) AS mean_mar,
        max(mar) FILTER (is_anomaly) AS max_mar
    FROM mar
    GROUP BY ALL
)
SELECT month, short_years, long_years,
    -- Contracts rolled every quarter until December 2015, and in March and September since.
    month(month) % 3 = 0 AND (month < DATE '2015-12-01' OR month(month) % 6 = 3) AS is_roll_month,
    pairs, anomalies, anomalies / pairs AS anomaly_rate,
    CASE WHEN isfinite(mean_mar) THEN mean_mar END AS mean_mar,
    max_mar
FROM months
