"""What one cell, title or ticker means, whatever file it is in."""
