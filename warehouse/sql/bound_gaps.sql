SELECT date, entity, tier, currency, doc_clause, tenor_years,
    survival_max - survival_min AS survival_gap,
    CASE WHEN isfinite(recursive_max - recursive_min) THEN recursive_max - recursive_min END
        AS recursive_gap
FROM survival_bounds
