"""Excitation design, planning, MPC and the safety geometry."""
