"""The third stage: which columns are read, and as what. It starts at `sheets.plan_sheets`."""
