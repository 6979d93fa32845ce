"""What lets a user's class stand in for one of the parts, with the same numbers in one process and on ROS."""
