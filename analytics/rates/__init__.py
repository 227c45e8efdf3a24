"""Riskless curves, their bounds, and the swaps priced on them."""
