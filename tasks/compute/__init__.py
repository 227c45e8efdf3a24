"""Stored rows to curves, and curves to tables."""
