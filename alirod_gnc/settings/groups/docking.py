"""The sensor of the target's pose, and docking."""

from dataclasses import dataclass

from alirod_gnc.settings.declaration import setting
from alirod_gnc.settings.readers import MODE_AND_GUIDANCE, NODES


@dataclass(frozen=True)
class PoseSensor:
    max_range: float = setting(
        0.0,
        "Above 0, a sensor measures the target's pose inside this range. A mission that docks defaults to 100 m.",
        "m",
        at_least=0,
        at_most=1e4,
        readers=NODES,
    )
    sigma: float = setting(
        0.002, "The simulated pose errs across the line of sight with this σ at zero range.", "m", at_least=1e-6
    )
    relative_sigma: float = setting(
        0.002,
        "That σ grows by this fraction of the range. Along the line of sight it is five times as large.",
        at_least=0,
        at_most=0.1,
    )
    attitude_sigma_deg: float = setting(
        0.3, "The simulated attitude errs about each axis with this σ at zero range.", "°", at_least=1e-4, at_most=20
    )
    attitude_growth_deg: float = setting(
        0.02, "That σ grows by this for each metre of range.", "°/m", at_least=0, at_most=1
    )
    outlier_probability: float = setting(
        0.0, "The chance that a simulated pose is wrong by metres, and has any attitude.", at_least=0, at_most=1
    )
    flip_probability: float = setting(
        0.0, "The chance that a simulated pose is turned by 180° about an axis of the target.", at_least=0, at_most=1
    )


@dataclass(frozen=True)
class Docking:
    hull: str = setting(
        "point",
        "The shape whose hull, port and markers the chaser is told. No node sees it unless it docks or reads them.",
        follows="target.shape",
        readers=(*MODE_AND_GUIDANCE, "pose_sensor"),
    )
    hull_size: float = setting(
        0.0,
        "The longest side of that shape.",
        "m",
        follows="target.size",
        at_least=0,
        at_most=200,
        readers=(*MODE_AND_GUIDANCE, "pose_sensor"),
    )
    probe_length: float = setting(
        1.0,
        "The probe's tip, which is to meet the port, is this far along the boresight from the chaser's centre.",
        "m",
        at_least=0.1,
        at_most=10,
    )
    max_spin_deg: float = setting(
        0.6, "The chaser stays outside if the target turns faster than this.", "°/s", above=0, at_most=5
    )
    offset_tolerance: float = setting(0.05, "The tip must meet the port within this.", "m", at_least=1e-3, at_most=1)
    angle_tolerance_deg: float = setting(
        2.0, "The chaser's attitude must then match the port's within this.", "°", at_least=0.1, at_most=30
    )
    speed_tolerance: float = setting(
        0.03, "The tip must then be slower than this, relative to the port.", "m/s", at_least=1e-3, at_most=1
    )
