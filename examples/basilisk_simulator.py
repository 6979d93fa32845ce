#!/usr/bin/env python3
"""Two spacecraft in Basilisk, behind ROS's standard messages. Start it beside: alirod run dynamics:=odometry

It waits for the answer to each step. With `-p real_time_factor:=20.0` it runs free at that pace.
"""

import contextlib
import time

import numpy as np
import rclpy
from Basilisk.architecture import messaging
from Basilisk.simulation import extForceTorque, gravityEffector, spacecraft
from Basilisk.utilities import RigidBodyKinematics, SimulationBaseClass, orbitalMotion
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

MU, RADIUS = 3.986004418e14, 6378137.0  # m³/s² and m, of the Earth
MASS, INERTIA = 150.0, (15.0, 20.0, 18.0)  # kg and kg m²
REPEAT = 0.5  # s after which a step that has had no answer is published again


class Formation:
    """A target in a low orbit, and a chaser that starts `ahead` metres along that orbit and looks back at it."""

    def __init__(self, step: int, ahead: float) -> None:
        self.simulation = SimulationBaseClass.SimBaseClass()
        self.simulation.CreateNewProcess("flight").addTask(self.simulation.CreateNewTask("flight", step))
        self.earth = gravityEffector.GravBodyData()  # Basilisk's factory of bodies would reach for the network
        self.earth.planetName, self.earth.mu, self.earth.radEquator = "earth", MU, RADIUS
        self.earth.isCentralBody = True
        self.actuators = extForceTorque.ExtForceTorque()
        self.simulation.AddModelToTask("flight", self.actuators)
        self.target, self.chaser = self.launch(0.0), self.launch(ahead)
        self.chaser.addDynamicEffector(self.actuators)

    def launch(self, ahead: float) -> spacecraft.Spacecraft:
        orbit = orbitalMotion.ClassicElements()
        orbit.a, orbit.e = 6790e3, 0.001
        orbit.i, orbit.Omega, orbit.omega, orbit.f = np.radians([51.6, 30.0, 40.0, 10.0])
        orbit.f += ahead / orbit.a
        position, velocity = orbitalMotion.elem2rv(MU, orbit)
        forward, left = -np.copysign(1, ahead) * unit(velocity), unit(np.cross(position, velocity))

        craft = spacecraft.Spacecraft()
        craft.hub.mHub, craft.hub.IHubPntBc_B = MASS, np.diag(INERTIA).tolist()
        craft.hub.r_CN_NInit, craft.hub.v_CN_NInit = position, velocity
        craft.hub.sigma_BNInit = RigidBodyKinematics.C2MRP(np.array([forward, left, np.cross(forward, left)]))
        craft.gravField.gravBodies = spacecraft.GravBodyVector([self.earth])
        self.simulation.AddModelToTask("flight", craft)
        return craft

    def fly_until(self, now: int) -> None:
        self.simulation.ConfigureStopTime(now)
        self.simulation.ExecuteSimulation()


class Simulator(Node):
    def __init__(self) -> None:
        super().__init__("basilisk_simulator")
        self.step = round(1e9 / self.declare_parameter("rate", 1.0).value)  # ns, from steps a simulated second
        self.pace = self.declare_parameter("real_time_factor", 0.0).value
        self.formation = Formation(self.step, self.declare_parameter("ahead", 5000.0).value)
        self.force, self.torque = messaging.CmdForceBodyMsg(), messaging.CmdTorqueBodyMsg()
        self.formation.actuators.cmdForceBodyInMsg.subscribeTo(self.force)
        self.formation.actuators.cmdTorqueInMsg.subscribeTo(self.torque)
        self.hold(WrenchStamped())
        self.now, self.answered = 0, None
        self.odometry = {name: self.create_publisher(Odometry, f"{name}/odometry", 10) for name in ("chaser", "target")}
        self.create_subscription(WrenchStamped, "chaser/wrench", self.hold, 10)

    def hold(self, message: WrenchStamped) -> None:
        force, torque = messaging.CmdForceBodyMsgPayload(), messaging.CmdTorqueBodyMsgPayload()
        force.forceRequestBody, torque.torqueRequestBody = numbers(message.wrench.force), numbers(message.wrench.torque)
        self.force.write(force)
        self.torque.write(torque)
        self.answered = message.header.stamp.sec * 10**9 + message.header.stamp.nanosec

    def report(self) -> None:
        for name, publisher in self.odometry.items():
            state = getattr(self.formation, name).scStateOutMsg.read()
            message = Odometry(child_frame_id=name)
            message.header.frame_id = "inertial"
            message.header.stamp.sec, message.header.stamp.nanosec = divmod(self.now, 10**9)
            pose, twist = message.pose.pose, message.twist.twist
            put(pose.position, state.r_BN_N)
            pose.orientation.w, *axis = RigidBodyKinematics.MRP2EP(state.sigma_BN).tolist()
            put(pose.orientation, axis)
            put(twist.linear, RigidBodyKinematics.MRP2C(state.sigma_BN) @ state.v_BN_N)  # along the body's axes
            put(twist.angular, state.omega_BN_B)
            publisher.publish(message)

    def fly(self) -> None:
        """Even a free run waits for its first answer, so that the order of starting does not matter."""
        executor = SingleThreadedExecutor()
        executor.add_node(self)
        self.formation.simulation.InitializeSimulation()
        began = None
        while True:
            self.formation.fly_until(self.now)
            if self.pace and began is not None:
                self.report()
                due = began + (self.now + self.step) / 1e9 / self.pace
                executor.spin_once(timeout_sec=0)
                while (left := due - time.monotonic()) > 0:
                    executor.spin_once(timeout_sec=left)
            else:
                while self.answered != self.now:
                    self.report()
                    repeat = time.monotonic() + REPEAT
                    while self.answered != self.now and (left := repeat - time.monotonic()) > 0:
                        executor.spin_once(timeout_sec=left)
                began = time.monotonic()
            self.now += self.step


def unit(vector: np.ndarray) -> np.ndarray:
    return vector / np.linalg.norm(vector)


def numbers(field) -> list[float]:
    return [field.x, field.y, field.z]


def put(field, values) -> None:
    field.x, field.y, field.z = map(float, values)


if __name__ == "__main__":
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)  # rclpy's own would shut ROS down in mid-step
    with contextlib.suppress(KeyboardInterrupt):
        Simulator().fly()
