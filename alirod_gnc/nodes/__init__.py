"""Thin rclpy shells around the components, the recorder and the bag player."""
