"""Work on a warehouse as a whole."""
