# The batch orbit determination, once an epoch while the mode is IROD.

uint8 VALID=0              # every guard is passed, so the lambda-max rule applies
uint8 TOO_FEW_SIGHTINGS=1  # fewer than three: there is no state
uint8 SINGULAR=2           # the sightings fix no solution: there is no state
uint8 NEGATIVE_RANGE=3     # the target would be behind the camera
uint8 NO_SPARE_SIGHTINGS=4 # too few left over to check the fit
uint8 POOR_FIT=5           # the residuals are too large for the stated noise
uint8 SCALE_UNOBSERVED=6   # the burns have not fixed the range

std_msgs/Header header  # the epoch; frame_id "lvlh"
uint32 timeline         # how often time has jumped back
uint8 status
string detail           # the status in words, with its figures
uint32 sightings        # in the solution, outliers included
uint32 outliers         # left out of the fit

builtin_interfaces/Time first_sighting  # the time of the next three fields
geometry_msgs/Point position            # m, lvlh
geometry_msgs/Vector3 velocity          # m/s, lvlh
float64[36] covariance                  # row-major, of position then velocity

float64 lambda_max_position  # m^2, largest eigenvalue of the position block
float64 lambda_max_velocity  # m^2/s^2, the same of the velocity block
float64 condition_number     # of the covariance in units of a and n*a
bool observable              # the rank test: some burn leaves the span of the free motion
float64 reduced_chi_square   # of the nonlinear fit; near 1 when it fits
float64 scale_sigma          # standard deviation of the range over the range

FilterState[<=1] current  # carried to header.stamp, without process noise; empty when there is no state

geometry_msgs/Vector3 line_of_sight    # the latest sighting, lvlh, chaser to target; zero before the first
geometry_msgs/Point target_position    # m, inertial, from telemetry
geometry_msgs/Vector3 target_velocity  # m/s, inertial, from telemetry
builtin_interfaces/Time last_burn      # the latest burn in telemetry; sec is -1 before the first
