"""Prefect flows and the scheduled deployment: wiring only."""
