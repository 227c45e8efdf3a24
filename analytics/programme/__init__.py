"""The linear programme behind every bound and exact test, and its two solvers."""
