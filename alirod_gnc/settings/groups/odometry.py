"""The topics of a simulator that speaks ROS's standard messages."""

from dataclasses import dataclass

from alirod_gnc.settings.declaration import setting


@dataclass(frozen=True)
class Odometry:
    chaser_topic: str = setting("chaser/odometry", "With `dynamics:=odometry`, the topic of the chaser's odometry.")
    target_topic: str = setting("target/odometry", "With `dynamics:=odometry`, the topic of the target's odometry.")
    wrench_topic: str = setting("chaser/wrench", "With `dynamics:=odometry`, the topic of the force and the torque.")
