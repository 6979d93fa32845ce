"""One job, wired: the in-process loop, the ROS graph, a replay, a design or an estimate."""
