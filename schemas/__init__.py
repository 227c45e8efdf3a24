"""Every table once: types, keys, checks, units and descriptions."""
