"""What the mode manager and guidance both work out, each for itself and from the same inputs."""
