# What navigation has learned about the camera, the target and the thrusters.
# IROD publishes it with each new solution, and the filter about once a minute. No node waits for it.

std_msgs/Header header  # the epoch; frame_id "lvlh"
uint32 timeline         # how often time has jumped back

float64[2] camera_bias        # rad, the turn of the sightings about the optical x and y axes
float64[2] camera_bias_sigma  # rad

float64 stated_sigma      # rad on each axis, as the latest sighting stated it
float64 noise_sigma       # rad on each axis, as the residuals show it
float64 correlated_share  # of the noise's variance: 0 for independent errors, 1 if all of it is correlated
float64 correlation_time  # s, of that share; 0 for independent errors

float64 extended_probability       # that the camera sees a spot off the target's centre; NaN from IROD
geometry_msgs/Vector3 spot_offset  # m, lvlh, from the target's centre to that spot

float64 thrust_scale_error        # the real size of a burn over the commanded size, less 1
float64 thrust_scale_error_sigma
