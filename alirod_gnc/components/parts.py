"""The parts of a mission, by the name of their node: our class for each, and who writes each topic."""

from importlib import import_module
from typing import Any

from alirod_gnc.components import values as v
from alirod_gnc.settings.mission import Settings
from alirod_gnc.settings.plugin import is_class

# A node imports only its own class, because guidance's solvers are slow to load.
BUILT_IN = {
    "dynamics": ("dynamics", "Dynamics"),
    "camera": ("camera", "Camera"),
    "renderer": ("imaging.renderer", "Renderer"),
    "tracker": ("imaging.tracker", "Tracker"),
    "range_sensor": ("range_sensor", "RangeSensor"),
    "pose_sensor": ("pose_sensor", "PoseSensor"),
    "irod": ("irod", "Irod"),
    "ekf": ("ekf", "Ekf"),
    "mode_manager": ("mode_manager", "ModeManager"),
    "guidance": ("guidance", "Guidance"),
}

OUTPUTS: dict[str, tuple[type, ...]] = {
    "dynamics": (v.Truth, v.Telemetry),
    "renderer": (v.CameraInfo, v.Image),
    "tracker": (v.LineOfSight,),
    "camera": (v.LineOfSight,),  # after the tracker, because in WRITER it stands for whatever makes the sightings
    "range_sensor": (v.Range,),
    "pose_sensor": (v.TargetPose,),
    "irod": (v.IrodSolution, v.Calibration, v.Anomaly),
    "ekf": (v.Estimate, v.Calibration, v.Anomaly),
    "mode_manager": (v.Mode, v.LegOrder, v.Anomaly),
    "guidance": (v.Command,),
}
# What our own parts add for a target that has a body. No part of the user's has to write these.
EXTRA_OUTPUTS: dict[type, str] = {v.TargetTruth: "dynamics", v.TargetEstimate: "ekf", v.AttitudeCommand: "guidance"}
WRITER = {kind: node for node, kinds in OUTPUTS.items() for kind in kinds} | EXTRA_OUTPUTS

IMAGE_TOPICS = OUTPUTS["renderer"]


def writer_of(kind: type, settings: Settings) -> str:
    """The node that publishes a topic in this mission."""
    return "tracker" if kind is v.LineOfSight and settings.sensor == "images" else WRITER[kind]


def is_unused(kind: type, settings: Settings) -> bool:
    """Whether a topic belongs to an optional sensor that this mission lacks."""
    sensor = {v.Range: "range_sensor", v.TargetPose: "pose_sensor", v.AttitudeCommand: "pose_sensor"}.get(kind)
    return sensor is not None and sensor not in settings.nodes_in_use()


def built_in(node: str, settings: Settings | None = None) -> Any:
    """Our own class for a node, or the one that the settings choose if we have several."""
    is_markers = settings is not None and settings.choice_for(node) == "markers"
    module, name = ("markers", "MarkerSensor") if is_markers else BUILT_IN[node]
    return getattr(import_module(f"alirod_gnc.components.{module}"), name)


def title(node: str, settings: Settings) -> str:
    """What a message to the user calls the part in a node's place."""
    if node == "camera" and settings.sensor == "images":
        node = "tracker"
    choice, word = settings.choice_for(node), "sensor" if node == "camera" else node
    if is_class(choice):
        return f"the {word} class {choice}"
    return f"the external {word} node" if choice == "external" else f"the {node} node"
