"""Which files to take and in what order; staging, merging and forgetting them."""
