# All that a filter needs to start: the relative state and the calibration estimated with it.
# Order: position (3, m, lvlh), velocity (3, m/s, lvlh), thruster scale error (1),
# thruster misalignment (3, rad, lvlh), along-track differential drag (1, m/s^2),
# camera bias (2, rad, about the optical x and y axes).

float64[] mean        # in the order above
float64[] covariance  # row-major, the square of the mean's length
