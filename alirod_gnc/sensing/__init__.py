"""Camera geometry and noise."""
