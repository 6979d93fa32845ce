"""Runs or campaigns side by side. Each is known by a name, and the first is the baseline."""
