"""Keeping the stored quotes: merging new ones, and summarising each day."""
