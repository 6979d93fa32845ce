"""What a plug-in class needs: its base class, the values that it exchanges, and our own parts to subclass.

docs/plugins.md is the tutorial. Stamps are whole nanoseconds, and quaternions are (w, x, y, z).
"""

from typing import TYPE_CHECKING, Any

from alirod_gnc.components.component import Component, random_streams
from alirod_gnc.components.parts import BUILT_IN, built_in
from alirod_gnc.components.simulator.inertial_plant import InertialPlant
from alirod_gnc.components.values import (
    LVLH,
    NEVER,
    SECOND,
    AttitudeCommand,
    Burn,
    Calibration,
    CameraInfo,
    Command,
    Estimate,
    Image,
    IrodSolution,
    LegOrder,
    LineOfSight,
    Manoeuvre,
    Mode,
    OperatorCommand,
    Phase,
    Range,
    Reason,
    Source,
    Stage,
    TargetEstimate,
    TargetPose,
    TargetTruth,
    Telemetry,
    Truth,
    Update,
    nanoseconds,
)
from alirod_gnc.mission.users_leg import Leg
from alirod_gnc.navigation.ekf import Belief
from alirod_gnc.navigation.status import Status
from alirod_gnc.sensing.images.lens import Lens
from alirod_gnc.settings.mission import Settings

if TYPE_CHECKING:
    from alirod_gnc.components.camera import Camera
    from alirod_gnc.components.dynamics import Dynamics
    from alirod_gnc.components.ekf import Ekf
    from alirod_gnc.components.guidance import Guidance
    from alirod_gnc.components.imaging.renderer import Renderer
    from alirod_gnc.components.imaging.tracker import Tracker
    from alirod_gnc.components.irod import Irod
    from alirod_gnc.components.mode_manager import ModeManager
    from alirod_gnc.components.pose_sensor import PoseSensor
    from alirod_gnc.components.range_sensor import RangeSensor

__all__ = [
    "LVLH", "NEVER", "SECOND", "AttitudeCommand", "Belief", "Burn", "Calibration", "Camera", "CameraInfo", "Command",
    "Component", "Dynamics", "Ekf", "Estimate", "Guidance", "Image", "InertialPlant", "Irod", "IrodSolution", "Leg",
    "LegOrder", "Lens", "LineOfSight", "Manoeuvre", "Mode", "ModeManager", "OperatorCommand", "Phase", "PoseSensor",
    "Range", "RangeSensor", "Reason", "Renderer", "Settings", "Source", "Stage", "Status", "TargetEstimate",
    "TargetPose", "TargetTruth", "Telemetry", "Tracker", "Truth", "Update", "nanoseconds", "random_streams",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    """Our parts are imported on first use, so that a camera's node does not load guidance's solvers."""
    for node, (_, class_name) in BUILT_IN.items():
        if name == class_name:
            return built_in(node)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
