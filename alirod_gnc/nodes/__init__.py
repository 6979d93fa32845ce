"""A file for each node, named as the node is in `ros2 node list`."""
