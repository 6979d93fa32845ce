"""Frames, orbits and relative motion."""
