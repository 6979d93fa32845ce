# What the filter knows of the target's body. It comes just before the estimate of its epoch: at every epoch in a
# mission with a pose sensor, and otherwise once in five minutes.

std_msgs/Header header  # the epoch; frame_id "lvlh"
uint32 timeline         # how often time has jumped back

float64 size  # m: how far from the centre of mass the sightings have shown the target to reach; 0 if they have not

builtin_interfaces/Time last_pose     # of the last pose that was used; if it is negative, the rest is void
geometry_msgs/Quaternion attitude     # the target's body frame to lvlh
float64 attitude_sigma                # rad, about the least known axis
geometry_msgs/Vector3 spin            # rad/s about the body's axes, relative to the stars
float64 spin_sigma                    # rad/s, about the least known axis
geometry_msgs/Point centre_of_mass    # m, in the body frame
float64 centre_of_mass_sigma          # m, along the least known direction
float64 relative_sigma                # m, the same of the chaser's position in the body frame

geometry_msgs/Quaternion camera_attitude  # the chaser's optical frame to lvlh, as telemetry gives it
