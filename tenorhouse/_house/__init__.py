"""Reading a warehouse: queries, look-ups and status."""
