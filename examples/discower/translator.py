#!/usr/bin/env python3
"""DISCOWER's bridge as odometry and a wrench. Start it beside: alirod run dynamics:=odometry lockstep:=false"""

import contextlib
from functools import partial

import numpy as np
import rclpy
from bsk_msgs.msg import CmdForceBodyMsgPayload, CmdTorqueBodyMsgPayload, SCStatesMsgPayload
from geometry_msgs.msg import Point, Quaternion, Vector3, WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions


class Translator(Node):
    """The parameters `chaser` and `target` are the namespaces that the Basilisk scenario gives the two spacecraft."""

    def __init__(self) -> None:
        super().__init__("bridge_translator")
        spaces = {name: self.declare_parameter(name, name).value for name in ("chaser", "target")}
        for name, space in spaces.items():
            report = partial(self.report, name, self.create_publisher(Odometry, f"{name}/odometry", 10))
            self.create_subscription(SCStatesMsgPayload, f"/{space}/bsk/out/sc_states", report, qos_profile_sensor_data)
        self.force = self.create_publisher(CmdForceBodyMsgPayload, f"/{spaces['chaser']}/bsk/in/cmd_force", 10)
        self.torque = self.create_publisher(CmdTorqueBodyMsgPayload, f"/{spaces['chaser']}/bsk/in/cmd_torque", 10)
        self.create_subscription(WrenchStamped, "chaser/wrench", self.command, 10)

    def report(self, name: str, publisher, states: SCStatesMsgPayload) -> None:
        # The modified Rodrigues parameters σ give the quaternion (1 − σ², 2σ) / (1 + σ²).
        squared = states.sigma_bn @ states.sigma_bn
        w, axis = (1 - squared) / (1 + squared), 2 * states.sigma_bn / (1 + squared)
        velocity = states.v_cn_n + 2 * np.cross(axis, np.cross(axis, states.v_cn_n) - w * states.v_cn_n)  # body axes

        message = Odometry(child_frame_id=name)
        message.header.stamp, message.header.frame_id = states.stamp, "inertial"
        pose, twist = message.pose.pose, message.twist.twist
        pose.position, pose.orientation = Point(**named(states.r_cn_n)), Quaternion(w=float(w), **named(axis))
        twist.linear, twist.angular = Vector3(**named(velocity)), Vector3(**named(states.omega_bn_b))
        publisher.publish(message)

    def command(self, message: WrenchStamped) -> None:
        stamp, force, torque = message.header.stamp, message.wrench.force, message.wrench.torque
        self.force.publish(CmdForceBodyMsgPayload(stamp=stamp, forcerequestbody=[force.x, force.y, force.z]))
        self.torque.publish(CmdTorqueBodyMsgPayload(stamp=stamp, torquerequestbody=[torque.x, torque.y, torque.z]))


def named(vector: np.ndarray) -> dict[str, float]:
    return dict(zip("xyz", vector.tolist()))


if __name__ == "__main__":
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)  # rclpy's own would shut ROS down in mid-message
    translator = Translator()
    translator.create_timer(0.5, lambda: None)  # so that Ctrl-C is heard while the bridge is silent
    with contextlib.suppress(KeyboardInterrupt):
        rclpy.spin(translator)
