WITH replaced AS (
    SELECT 'cds' AS kind, date, entity, tier, currency, doc_clause, tenor_years,
        spread_bp AS old_value, new_value, recovery AS old_recovery, new_recovery,
        file AS old_file, new_ingest_id
    FROM $cds_superseded
    UNION ALL
    SELECT 'ois', date, 'UNSTATED', 'UNSTATED', currency, 'UNSTATED', tenor_years,
        rate_pct, new_value, NULL, NULL, file, new_ingest_id
    FROM $ois_superseded
    UNION ALL
    SELECT 'zero', date, 'UNSTATED', 'UNSTATED', currency, 'UNSTATED', tenor_years,
        zero_rate_pct, new_value, NULL, NULL, file, new_ingest_id
    FROM $zero_superseded
)
SELECT replaced.* EXCLUDE (new_ingest_id), files.file AS new_file, ingested_at AS restated_at
FROM replaced JOIN files ON files.ingest_id = new_ingest_id
WHERE old_value <> new_value OR old_recovery IS DISTINCT FROM new_recovery
