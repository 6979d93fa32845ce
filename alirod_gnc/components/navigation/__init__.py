"""What the IROD and EKF components share: checking their inputs and joining them by stamp."""
