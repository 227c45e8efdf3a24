"""The mathematics: arrays in, arrays out. No I/O, Polars, DuckDB or Prefect."""
