"""The ways in which `guidance` steers, one for each kind of phase."""
