"""Storage, publishing, the ledger, settings and SQL views."""
