"""Many missions, flown in process."""
