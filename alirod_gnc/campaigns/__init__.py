"""Many missions: their definition, workers and statistics, and the paper's studies."""
