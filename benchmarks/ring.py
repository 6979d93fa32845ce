"""One process of a bare ring of five rclpy nodes. Number 0 prints the rounds a second."""

import sys
import time

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Int64

ROUNDS, WARM_UP, SIZE = 1500, 100, 5


def main(number):
    rclpy.init()
    node = rclpy.create_node(f"ring_{number}")
    qos, times = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL), []
    publisher = node.create_publisher(Int64, f"ring_{(number + 1) % SIZE}", qos)

    def pass_on(message):
        times.append(time.perf_counter())
        publisher.publish(message)

    node.create_subscription(Int64, f"ring_{number}", pass_on, qos)
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    if number == 0:
        publisher.publish(Int64())
    while number or len(times) <= WARM_UP + ROUNDS:
        executor.spin_once()
    print(ROUNDS / (times[-1] - times[WARM_UP]))


if __name__ == "__main__":
    main(int(sys.argv[1]))
