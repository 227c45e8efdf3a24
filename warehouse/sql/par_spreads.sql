-- For other views: par quotes as they are stored, and the rest as the last backfill converted them.
SELECT date, entity, tier, currency, doc_clause, tenor_years, spread_bp
FROM cds_quotes AS quote
WHERE quote_type = 'par' AND NOT $excluded
UNION ALL
SELECT date, entity, tier, currency, doc_clause, tenor_years, par_spread_bp
FROM par_quotes
WHERE quote_type <> 'par'
