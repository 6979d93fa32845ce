"""Image files and what goes with them: their times, a camera's calibration, and the frames of a run."""
