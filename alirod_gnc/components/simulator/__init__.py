"""Plants that stand between the mission and a simulator which works in an inertial frame."""
