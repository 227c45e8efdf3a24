"""Prefect's server, and the child processes that run it."""
