"""The synthetic panel."""
