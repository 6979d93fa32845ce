"""The parts of a mission, by the name of their node: our class for each, and who writes each topic."""

from importlib import import_module
from typing import Any

from alirod_gnc.components import values as v

# A node imports only its own class, because guidance's solvers are slow to load.
_BUILT_IN = {
    "dynamics": ("dynamics", "Dynamics"),
    "camera": ("camera", "Camera"),
    "range_sensor": ("range_sensor", "RangeSensor"),
    "irod": ("irod", "Irod"),
    "ekf": ("ekf", "Ekf"),
    "mode_manager": ("mode_manager", "ModeManager"),
    "guidance": ("guidance.guidance", "Guidance"),
}

WRITER: dict[type, str] = {
    v.Truth: "dynamics",
    v.Telemetry: "dynamics",
    v.LineOfSight: "camera",
    v.Range: "range_sensor",
    v.IrodSolution: "irod",
    v.Estimate: "ekf",
    v.Calibration: "ekf",  # and irod, until the handover
    v.Mode: "mode_manager",
    v.Command: "guidance",
}


def built_in(node: str) -> Any:
    """Our own class for a node."""
    module, name = _BUILT_IN[node]
    return getattr(import_module(f"alirod_gnc.components.{module}"), name)
