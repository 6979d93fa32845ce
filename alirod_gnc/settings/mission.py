"""The settings of a mission. The ROS parameters, the checks and the manual's table all come from here."""

# ruff: noqa: RUF009  (the calls in the classes below return dataclass fields)

from dataclasses import dataclass, field
from operator import attrgetter

from alirod_gnc.settings.declaration import Table, build, flatten, group, named_sections, plugin_group, setting
from alirod_gnc.settings.groups.acquisition import Excitation, Handover, Irod
from alirod_gnc.settings.groups.docking import Docking, PoseSensor
from alirod_gnc.settings.groups.estimate import Estimate
from alirod_gnc.settings.groups.faults import Fault
from alirod_gnc.settings.groups.guidance import Approach, Guidance, Mission, Mpc, Safety
from alirod_gnc.settings.groups.hardware import Camera, RangeSensor, Thruster
from alirod_gnc.settings.groups.images import Images, Renderer, Tracker
from alirod_gnc.settings.groups.navigation import Ekf, Navigation
from alirod_gnc.settings.groups.odometry import Odometry
from alirod_gnc.settings.groups.orbits import Chaser, Target, Truth
from alirod_gnc.settings.groups.timeline import LegSection, Operator
from alirod_gnc.settings.named import Sections
from alirod_gnc.settings.plugin import PluginSettings
from alirod_gnc.settings.readers import ESTIMATORS, IMAGING, MODE_AND_GUIDANCE, NODES, PLANT, SIMULATED, TIMELINE

# The setting that chooses what fills each node's place
CHOSEN_BY = {node: f"nodes.{node}" for node in NODES} | {"dynamics": "dynamics", "camera": "sensor"}
_HULL = ("docking.hull", "docking.hull_size")


def _part(meaning: str, *our_others: str) -> str:
    """A setting that chooses among our own versions of a part, a ROS node of the user's, and a class of theirs."""
    meaning += ": `external` is your own ROS node, and `FILE.py:Class` your own class."
    return setting("builtin", meaning, choices=("builtin", *our_others, "external"), or_class=True, readers=NODES)


@dataclass(frozen=True)
class Nodes:
    renderer: str = _part("With `sensor:=images`, chooses what makes the images")
    tracker: str = _part("With `sensor:=images`, chooses what finds the target in them")
    range_sensor: str = _part("Chooses what measures the range")
    pose_sensor: str = _part("Chooses what measures the target's pose", "markers")
    irod: str = _part("Chooses what determines the initial relative orbit")
    ekf: str = _part("Chooses the filter that navigates after the handover")
    mode_manager: str = _part("Chooses what decides the phase of the mission")
    guidance: str = _part("Chooses what commands the burns")


@dataclass(frozen=True)
class Settings:
    """Everything that decides a mission. Make one with `alirod_gnc.load`, which checks it."""

    seed: int = setting(
        0,
        "Seeds every simulated error.",
        at_least=0,
        readers=(*PLANT, "camera", "renderer", "range_sensor", "pose_sensor"),
    )
    dynamics: str = _part("Chooses what simulates the motion of both spacecraft", "basilisk", "brahe", "odometry")
    sensor: str = _part("Chooses what makes the sightings", "images")
    lockstep: bool = setting(
        True,
        "If true, simulated time waits for each command. If false, it runs free against the wall clock.",
        readers=(*PLANT, *ESTIMATORS, *MODE_AND_GUIDANCE),
    )
    real_time_factor: float = setting(
        0.0,
        "Paces the run at this many simulated seconds a second. 0 is as fast as possible. A free run defaults to 1.",
        at_least=0,
        readers=PLANT,
    )
    namespace: str = setting("", "Puts the nodes and their topics in this ROS namespace.")
    discovery_range: str = setting(
        "auto",
        "Says where the nodes look for others: on this machine, or on its whole subnet. `auto` goes by ROS's "
        "environment, and keeps `alirod run` on this machine unless you chose otherwise there.",
        choices=("auto", "localhost", "subnet"),
        readers=NODES,
    )
    record: bool = setting(True, "If true, a ROS run writes a bag.")
    view: bool = setting(False, "If true, `run`, `sim` and `replay` show a live 3D view in the browser.")
    strict: bool = setting(False, "If true, a run with a warning exits with status 1, and so does its campaign.")
    patience: float = setting(
        60.0,
        "The run fails after waiting this long for a topic, or for a plug-in class to answer.",
        "s of wall time",
        above=0,
        readers=NODES,
    )

    target: Target = group(Target, *PLANT)
    chaser: Chaser = group(Chaser, *PLANT)
    truth: Truth = group(Truth, *PLANT)
    odometry: Odometry = group(Odometry, *PLANT)
    thruster: Thruster = group(Thruster, *PLANT)
    camera: Camera = group(Camera, "camera")
    images: Images = group(Images)
    renderer: Renderer = group(Renderer, "renderer")
    tracker: Tracker = group(Tracker, "tracker")
    range_sensor: RangeSensor = group(RangeSensor, "range_sensor")
    pose_sensor: PoseSensor = group(PoseSensor, "pose_sensor")
    navigation: Navigation = group(Navigation, *ESTIMATORS)
    irod: Irod = group(Irod, "irod")
    estimate: Estimate = group(Estimate)
    handover: Handover = group(Handover, "mode_manager")
    ekf: Ekf = group(Ekf, "ekf")
    mission: Mission = group(Mission, *MODE_AND_GUIDANCE)
    leg: Sections[LegSection] = named_sections(LegSection, "mission.legs", *TIMELINE)
    operator: Operator = group(Operator, "mode_manager")
    excitation: Excitation = group(Excitation, "guidance")
    guidance: Guidance = group(Guidance, "guidance")
    approach: Approach = group(Approach, *MODE_AND_GUIDANCE)
    safety: Safety = group(Safety, *MODE_AND_GUIDANCE)
    docking: Docking = group(Docking, *MODE_AND_GUIDANCE)
    mpc: Mpc = group(Mpc, "guidance")
    fault: Sections[Fault] = named_sections(Fault, "mission.faults", *SIMULATED)
    nodes: Nodes = group(Nodes, *NODES)
    plugin: PluginSettings = plugin_group()
    # Not a setting: the names of the settings that the user gave, and that no default filled in
    stated: frozenset[str] = field(default=frozenset(), compare=False, repr=False)
    # Not a setting either: the automatic choices that are off only because the user gave what they would choose
    overruled: frozenset[str] = field(default=frozenset(), compare=False, repr=False)

    def choice_for(self, node: str) -> str:
        """What fills a node's place: `builtin`, another of our own choices, `external`, or the name of a class."""
        return attrgetter(CHOSEN_BY[node])(self)

    def is_external(self, node: str) -> bool:
        """The `camera` stands for whatever makes the sightings, so it is external if either of IMAGING is."""
        if node == "camera" and self.sensor == "images":
            return any(map(self.is_external, IMAGING))
        return self.choice_for(node) == "external"

    @property
    def has_users_simulator(self) -> bool:
        """Whether a ROS node of the user's moves the spacecraft, on our messages or on the standard ones."""
        return self.dynamics in ("external", "odometry")

    @property
    def has_pose_sensor(self) -> bool:
        return self.pose_sensor.max_range > 0 or self.is_external("pose_sensor")

    def nodes_in_use(self) -> list[str]:
        """The nodes of this mission, whoever provides them. The rangefinder and the pose sensor are optional."""
        has_rangefinder = self.range_sensor.max_range > 0 or self.is_external("range_sensor")
        unused = {"camera"} if self.sensor == "images" else {*IMAGING}
        is_present = {"range_sensor": has_rangefinder, "pose_sensor": self.has_pose_sensor}
        return [node for node in NODES if node not in unused and is_present.get(node, True)]

    def values_for(self, node: str) -> dict[str, object]:
        """The settings that this node may see, by name. Only a chaser that docks or reads markers is told the hull."""
        seen = {name: value for name, value in flatten(self).items() if node in TABLE[name].readers}
        types = [leg.type for leg in self.leg.values()] if self.mission.legs else [self.mission.goal]
        is_told = self.nodes.pose_sensor == "markers" if node == "pose_sensor" else "dock" in types
        return {name: value for name, value in seen.items() if is_told or name not in _HULL}

    def seen_by(self, node: str) -> "Settings":
        """A copy with all that the node may not see at its default. This keeps truth from navigation."""
        return build(Settings, self.values_for(node))


TABLE = Table(Settings, plugin_readers=NODES)
