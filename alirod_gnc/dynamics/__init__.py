"""Rotations, frames, orbits and relative motion."""
