"""Wiring: the in-process loop, the ROS graph, replay, campaigns and studies."""
