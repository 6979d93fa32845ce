"""The Earth's constants (WGS 84, with J2 from EGM96)."""

MU = 3.986004418e14  # m³/s²
RADIUS = 6378137.0  # m, equatorial
J2 = 1.08262668e-3
