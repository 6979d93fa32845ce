"""The chaser's simulated thrusters and sensors, with their true errors."""

from dataclasses import dataclass

from alirod_gnc.settings.declaration import Numbers, setting
from alirod_gnc.settings.readers import ESTIMATORS, IMAGING, MODE_AND_GUIDANCE, NODES, PLANT

_BOTH_CAMERAS = ("camera", "renderer")


@dataclass(frozen=True)
class Thruster:
    layout: str = setting(
        "all_axes",
        "The chaser can thrust along every axis, or turns to burn with a `single` thruster that pushes along body x.",
        choices=("all_axes", "single"),
        readers=(*PLANT, *MODE_AND_GUIDANCE),
    )
    noise: float = setting(
        0.0, "Each burn errs on each axis with this σ, as a fraction of the burn.", at_least=0, at_most=0.5
    )
    scale_error: float = setting(
        0.0, "All burns are too large or too small by a fraction, drawn once with this σ.", at_least=0, at_most=0.2
    )
    misalignment_deg: float = setting(
        0.0,
        "All burns are turned about each axis of LVLH, or of a rigid chaser's body, drawn once with this σ.",
        "°",
        at_least=0,
        at_most=10,
    )
    min_impulse: float = setting(0.0, "A burn smaller than this is not fired.", "m/s", at_least=0, at_most=1)
    pulse: float = setting(
        0.0, "Above 0, each axis of a burn is rounded to whole pulses of this size.", "m/s", at_least=0, at_most=1
    )
    tail: float = setting(0.0, "Each burn runs on by this much, in its own direction.", "m/s", at_least=0, at_most=1)
    max_acceleration: float = setting(
        0.0,
        "Above 0, the thrusters give no more than this, so that a burn takes time.",
        "m/s²",
        at_least=0,
        at_most=100,
    )


@dataclass(frozen=True)
class Camera:
    sigma: float = setting(
        1e-4, "The RMS of a sighting's noise over both axes: the paper's σ.", "rad", at_least=1e-8, at_most=0.1
    )
    frame_id: str = setting(
        "camera_optical",
        "The name of the camera's optical frame.",
        readers=("camera", *IMAGING, "pose_sensor", *ESTIMATORS),
    )
    mounting_rpy_deg: Numbers = setting(
        (0.0, 0.0, 0.0),
        "The roll, pitch and yaw of the camera on the body. With zeros it looks along body x.",
        "°",
        length=3,
        readers=("camera", *IMAGING, "pose_sensor", *PLANT, *ESTIMATORS, *MODE_AND_GUIDANCE),
    )
    field_of_view_deg: float = setting(
        360.0,
        "The full angle of the cone in which the camera sees the target. With images, over 100° gives a lens of 10°.",
        "°",
        above=0,
        at_most=360,
        readers=("camera", "renderer", "pose_sensor", *MODE_AND_GUIDANCE),
    )
    focal_length: float = setting(
        0.0,
        "The focal length, for images. With 0 it comes from the field of view.",
        "pixels",
        at_least=0,
        at_most=1e7,
        readers=_BOTH_CAMERAS,
    )
    sun: bool = setting(
        False,
        "The target is unseen in the body's shadow, and with the Sun too near the line of sight.",
        readers=("camera", *IMAGING, *MODE_AND_GUIDANCE),
    )
    sun_exclusion_deg: float = setting(
        30.0,
        "With `camera.sun`, the Sun blinds the camera when it is within this of the line of sight.",
        "°",
        at_least=0,
        at_most=120,
        readers=("camera", "renderer", *MODE_AND_GUIDANCE),
    )
    limiting_magnitude: float = setting(
        0.0,
        "Above 0, and with `camera.sun`, the target is unseen while the sphere of `renderer.target_radius` and "
        "`renderer.target_albedo` is fainter than this.",
        at_least=0,
        at_most=30,
        readers=("camera", *MODE_AND_GUIDANCE),
    )
    bias: float = setting(
        0.0,
        "The boresight is off about each image axis, drawn once with this σ.",
        "rad",
        at_least=0,
        at_most=0.1,
        readers=_BOTH_CAMERAS,
    )
    bias_swing: float = setting(
        0.0,
        "The boresight also swings about each image axis with this amplitude.",
        "rad",
        at_least=0,
        at_most=0.1,
        readers=_BOTH_CAMERAS,
    )
    bias_period: float = setting(5570.0, "The period of the boresight's swing.", "s", at_least=1, readers=_BOTH_CAMERAS)
    correlation_time: float = setting(
        0.0, "The noise is correlated over this long. With 0 each sighting's is independent.", "s", at_least=0
    )
    pixel: float = setting(
        0.0, "Sightings are rounded to pixels of this angle. With 0 they are not.", "rad", at_least=0, at_most=0.1
    )
    stated_sigma_ratio: float = setting(
        1.0, "The camera states its true σ times this, so that 0.5 understates it by half.", at_least=1e-3, at_most=100
    )
    spot_offset: float = setting(
        0.0, "The camera sees a bright spot this far from the target's centre.", "m", at_least=0, at_most=100
    )
    spot_period: float = setting(
        0.0, "The bright spot goes round the centre in this time. With 0 it is fixed in LVLH.", "s", at_least=0
    )
    dropout_probability: float = setting(
        0.0, "The chance that a sighting is missing.", at_least=0, at_most=1, readers=_BOTH_CAMERAS
    )
    outages: Numbers = setting(
        (),
        "The start and the end of each window in which the camera sees nothing.",
        "s",
        row=2,
        at_least=0,
        readers=_BOTH_CAMERAS,
    )
    outlier_probability: float = setting(0.0, "The chance that a sighting is an outlier.", at_least=0, at_most=1)
    outlier_sigma: float = setting(0.01, "The RMS of an outlier's angular error.", "rad", above=0, at_most=10)
    latency: float = setting(
        0.0, "The time from a sighting's exposure to its publication.", "s", at_least=0, at_most=3600
    )


@dataclass(frozen=True)
class RangeSensor:
    max_range: float = setting(
        0.0,
        "Above 0, a rangefinder measures the distance to the target inside this range.",
        "m",
        at_least=0,
        at_most=1e6,
        readers=NODES,
    )
    sigma: float = setting(0.002, "The rangefinder's noise has this σ at zero range.", "m", at_least=1e-6)
    relative_sigma: float = setting(
        0.005, "The rangefinder's σ grows by this fraction of the range.", at_least=0, at_most=0.5
    )
