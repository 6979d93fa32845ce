"""A flight against truth: errors, consistency, safety and the verdict."""
