"""One curve as a Python object, and quotes as people type them."""
