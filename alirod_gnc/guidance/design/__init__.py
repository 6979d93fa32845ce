"""Offline design of the excitation sequence."""
