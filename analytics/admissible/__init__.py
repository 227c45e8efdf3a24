"""Smooth curves that reprice the quotes, and bounds for any linear system."""
