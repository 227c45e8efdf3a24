"""The last stage: one row per quote. It starts at `gather.Gatherer`."""
