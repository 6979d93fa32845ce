"""The settings of a mission. The ROS parameters, the checks and the manual's table all come from here."""

from dataclasses import dataclass

from alirod_gnc.settings.declaration import build, declared, flatten, group, setting
from alirod_gnc.settings.groups.guidance import Approach, Excitation, Guidance, Mission, Mpc, Safety
from alirod_gnc.settings.groups.hardware import Camera, RangeSensor, Thruster
from alirod_gnc.settings.groups.navigation import Ekf, Handover, Irod, Navigation
from alirod_gnc.settings.groups.orbits import Chaser, Target, Truth
from alirod_gnc.settings.readers import ESTIMATORS, MODE_AND_GUIDANCE, NODES, PLANT


@dataclass(frozen=True)
class Settings:
    """Everything that decides a mission. Make one with `alirod_gnc.load`, which checks it."""

    seed: int = setting(0, "Of every random draw", at_least=0, readers=(*PLANT, "camera"))
    dynamics: str = setting(
        "builtin", "Who flies the spacecraft", choices=("builtin", "basilisk", "external"), readers=NODES
    )
    sensor: str = setting(
        "builtin", "Who makes the sightings", choices=("builtin", "external"), readers=(*PLANT, *ESTIMATORS)
    )
    lockstep: bool = setting(True, "The plant waits for each command", readers=(*PLANT, *ESTIMATORS, "guidance"))
    real_time_factor: float = setting(
        0.0, "Simulated seconds a second; 0 is unpaced (1 when free-running)", at_least=0, readers=PLANT
    )
    namespace: str = setting("", "ROS namespace of the nodes and topics")
    record: bool = setting(True, "Write a bag in a ROS run")
    patience: float = setting(60.0, "A ROS run fails after waiting this long for a topic", "s of wall time", above=0)

    target: Target = group(Target, *PLANT)
    chaser: Chaser = group(Chaser, *PLANT)
    truth: Truth = group(Truth, *PLANT)
    thruster: Thruster = group(Thruster, *PLANT)
    camera: Camera = group(Camera, "camera")
    range_sensor: RangeSensor = group(RangeSensor, "range_sensor")
    navigation: Navigation = group(Navigation, *ESTIMATORS)
    irod: Irod = group(Irod, "irod")
    handover: Handover = group(Handover, "mode_manager")
    ekf: Ekf = group(Ekf, "ekf")
    mission: Mission = group(Mission, *MODE_AND_GUIDANCE)
    excitation: Excitation = group(Excitation, "guidance")
    guidance: Guidance = group(Guidance, "guidance")
    approach: Approach = group(Approach, *MODE_AND_GUIDANCE)
    safety: Safety = group(Safety, *MODE_AND_GUIDANCE)
    mpc: Mpc = group(Mpc, "guidance")

    def values_for(self, node: str) -> dict[str, object]:
        """The settings that this node may see, by name."""
        return {name: value for name, value in flatten(self).items() if node in TABLE[name].readers}

    def seen_by(self, node: str) -> "Settings":
        """A copy with all that the node may not see at its default. This keeps truth from navigation."""
        return build(Settings, self.values_for(node))


TABLE = declared(Settings)
