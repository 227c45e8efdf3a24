"""The first stage: a file's bytes as grids of cells. It starts at `files.read_grids`."""
