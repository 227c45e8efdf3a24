-- Forte's equations 19 and 23. A forward spread times its annuity is the period's protection leg.
WITH horizons AS (
    SELECT date, entity, tier, currency, doc_clause, end_years AS horizon_years,
        CASE WHEN annuity IS NOT NULL THEN sum(annuity) OVER so_far END AS total_annuity,
        CASE WHEN annuity IS NOT NULL THEN sum(forward_bp * annuity) OVER so_far END AS protection,
        CASE WHEN count(forward_bp) OVER so_far = end_years THEN avg(forward_bp) OVER so_far END
            AS mean_forward_bp
    FROM forward_spreads
    WINDOW so_far AS (
        PARTITION BY date, entity, tier, currency, doc_clause ORDER BY end_years
        ROWS UNBOUNDED PRECEDING
    )
),
shares AS (
    SELECT date, entity, tier, currency, doc_clause, horizon_years, start_years, end_years,
        forward_bp,
        annuity / total_annuity AS weight,
        forward_bp * annuity / protection AS contribution,
        mean_forward_bp
    FROM horizons JOIN forward_spreads USING (date, entity, tier, currency, doc_clause)
    WHERE end_years <= horizon_years
)
SELECT * REPLACE (
    CASE WHEN isfinite(weight) THEN weight END AS weight,
    CASE WHEN isfinite(contribution) THEN contribution END AS contribution
)
FROM shares
