"""Prefect tasks, and the plain functions under them."""
