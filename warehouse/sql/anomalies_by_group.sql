-- The pairs are summed once, into cells that every dimension then shares.
WITH cells AS (
    SELECT short_years, long_years, region, sector, currency, rating, tier,
        month(date) % 3 = 0 AND (date < DATE '2015-12-01' OR month(date) % 6 = 3) AS rolls,
        count(*) AS pairs,
        count(*) FILTER (is_anomaly) AS anomalies,
        sum(mar) FILTER (is_anomaly) AS total_mar,
        max(mar) FILTER (is_anomaly) AS max_mar
    FROM mar JOIN curves USING (date, entity, tier, currency, doc_clause)
    GROUP BY ALL
),
-- S&P, Fitch and Moody's, less any (P) for provisional, notch, watch or other suffix.
lettered AS (
    SELECT *, regexp_replace(upper(rating), '^\s*(\(P\)\s*)?', '') AS symbol FROM cells
),
graded AS (
    SELECT *,
        CASE
            WHEN regexp_matches(symbol, '^A{1,3}([^A-D]|\z)') THEN regexp_extract(symbol, '^A+')
            WHEN regexp_matches(symbol, '^(BBB|BAA)') THEN 'BBB'
            WHEN regexp_matches(symbol, '^(IG|INVESTMENT)') THEN 'IG'
            WHEN regexp_matches(symbol, '^([B-D]|[SRL]D|HY|NIG|HIGH.?YIELD|NON.?I|SPEC|JUNK)')
                THEN 'NIG'
            ELSE 'Not rated'
        END AS rating_group
    FROM lettered
),
labelled AS (
    SELECT short_years, long_years, pairs, anomalies, total_mar, max_mar,
        unnest([
            'all', 'roll_month', 'region', 'sector', 'sector_group', 'currency', 'rating',
            'rating_group', 'grade', 'tier'
        ]) AS dimension,
        unnest([
            'all',
            CASE WHEN rolls THEN 'roll' ELSE 'other' END,
            region,
            sector,
            CASE
                WHEN regexp_matches(lower(sector), '^(banks?|banking|financials?|finance)\b')
                    THEN 'Banking'
                WHEN sector IS NOT NULL THEN 'Non-banking'
            END,
            currency,
            rating,
            rating_group,
            CASE rating_group
                WHEN 'NIG' THEN 'Non-investment grade'
                WHEN 'Not rated' THEN 'Not rated'
                ELSE 'Investment grade'
            END,
            tier
        ]) AS category
    FROM graded
),
totals AS (
    SELECT dimension, coalesce(category, 'UNSTATED') AS category, short_years, long_years,
        sum(pairs)::BIGINT AS pairs,
        sum(anomalies)::BIGINT AS anomalies,
        sum(total_mar) / nullif(sum(anomalies), 0) AS mean_mar,
        max(max_mar) AS max_mar
    FROM labelled
    GROUP BY 1, 2, 3, 4
)
SELECT dimension, category, short_years, long_years, pairs, anomalies,
    anomalies / pairs AS anomaly_rate,
    CASE WHEN isfinite(mean_mar) THEN mean_mar END AS mean_mar,
    max_mar,
    CASE WHEN isfinite(mean_mar * long_years / short_years)
        THEN mean_mar * long_years / short_years END AS mean_slope
FROM totals
