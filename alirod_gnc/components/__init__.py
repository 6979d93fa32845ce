"""The six parts of the mission as step machines: typed values in, typed values out, no ROS."""
