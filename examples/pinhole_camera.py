#!/usr/bin/env python3
"""A pinhole camera whose only error is rounding to pixels. Start it beside: alirod run sensor:=external"""

import contextlib

import numpy as np
import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node

from alirod_gnc.msg import LineOfSight, Truth

FOCAL_LENGTH = 4000.0  # pixels
HALF_WIDTH = 2048  # pixels, of a square image: 27° to each side
# The default mounting looks along body x. The rows are image right, image down and the boresight.
BODY_TO_OPTICAL = np.array([[0.0, -1.0, 0.0], [0.0, 0.0, -1.0], [1.0, 0.0, 0.0]])


class PinholeCamera(Node):
    def __init__(self) -> None:
        super().__init__("pinhole_camera")
        self.publisher = self.create_publisher(LineOfSight, "line_of_sight", 10)
        self.create_subscription(Truth, "truth", self.look, 10)

    def look(self, truth: Truth) -> None:
        # Truth places the chaser relative to the target, and the camera looks the other way.
        toward = -np.array([truth.position.x, truth.position.y, truth.position.z])
        w, axis = truth.attitude.w, np.array([truth.attitude.x, truth.attitude.y, truth.attitude.z])
        in_body = toward + 2 * np.cross(axis, np.cross(axis, toward) - w * toward)
        x, y, z = BODY_TO_OPTICAL @ in_body

        sighting = LineOfSight(sigma=1 / (FOCAL_LENGTH * 12**0.5))  # the deviation of a rounding error
        sighting.header.stamp, sighting.header.frame_id = truth.header.stamp, "camera_optical"
        if max(abs(x), abs(y)) * FOCAL_LENGTH < HALF_WIDTH * z:
            pixel = np.round(FOCAL_LENGTH * np.array([x, y]) / z)
            ray = np.append(pixel, FOCAL_LENGTH)
            direction = sighting.direction
            direction.x, direction.y, direction.z = (ray / np.linalg.norm(ray)).tolist()
            sighting.valid = True
        self.publisher.publish(sighting)  # valid or not, so that navigation need not wait


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(PinholeCamera())
