"""The fourth stage: dates, labels and numbers as stored. It starts at `tables.read_cells`."""
