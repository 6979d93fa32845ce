#!/usr/bin/env python3
"""A rangefinder as a ROS node, at one reading in 4 s. Start it beside: alirod run nodes.range_sensor:=external"""

import contextlib
import math
import random

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Range

from alirod_gnc.msg import Truth

REACH = 200.0  # m
SIGMA = 0.01  # m
PERIOD = 4  # s


class Rangefinder(Node):
    def __init__(self) -> None:
        super().__init__("rangefinder")
        self.random, self.due = random.Random(0), -math.inf
        self.publisher = self.create_publisher(Range, "range", qos_profile_sensor_data)
        self.create_subscription(Truth, "truth", self.measure, 10)

    def measure(self, truth: Truth) -> None:
        distance = math.hypot(truth.position.x, truth.position.y, truth.position.z)
        if distance > REACH or truth.header.stamp.sec < self.due:
            return
        self.due = truth.header.stamp.sec + PERIOD
        reading = Range(range=self.random.gauss(distance, SIGMA), variance=SIGMA**2, max_range=REACH)
        reading.header.stamp = truth.header.stamp
        self.publisher.publish(reading)


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Rangefinder())
