"""What CDS quotes imply with no model: bounds on survival, and arbitrage."""
