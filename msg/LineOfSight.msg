# One sighting of the target.

std_msgs/Header header               # time of exposure; frame_id "lvlh" or the camera's optical frame
geometry_msgs/Vector3 direction      # unit vector from the CHASER to the TARGET, in that frame
float64 sigma                        # rad, standard deviation on EACH of the two axes across the direction
bool valid                           # false: the camera looked and saw nothing
builtin_interfaces/Duration latency  # from exposure to publication; zero when unknown
