"""What navigation assumes, and how the filter is tuned."""

from dataclasses import dataclass

from alirod_gnc.settings.declaration import setting
from alirod_gnc.settings.readers import ESTIMATORS, MODE_AND_GUIDANCE

_ABOARD = (*ESTIMATORS, *MODE_AND_GUIDANCE)


@dataclass(frozen=True)
class Navigation:
    model: str = setting(
        "two_body",
        "The dynamics that navigation and planning assume.",
        choices=("cw", "two_body", "j2"),
        readers=_ABOARD,
    )
    adaptive: bool = setting(
        True,
        "Learn the sensor's noise, its drift and the target's bright spot. If false, believe the stated σ.",
        readers=_ABOARD,
    )
    burn_noise: float = setting(
        0.01,
        "Navigation takes each burn to err on each axis with this σ, as a fraction of the burn.",
        follows="thruster.noise",
        at_least=0,
        at_most=0.5,
        readers=_ABOARD,
    )
    burn_scale_error: float = setting(
        0.03,
        "Navigation estimates the thrusters' scale error, starting from this σ.",
        follows="thruster.scale_error",
        at_least=0,
        at_most=0.2,
        readers=_ABOARD,
    )
    burn_misalignment_deg: float = setting(
        0.5,
        "Navigation estimates the thrusters' misalignment, starting from this σ about each axis.",
        "°",
        follows="thruster.misalignment_deg",
        at_least=0,
        at_most=10,
        readers=_ABOARD,
    )
    camera_bias: float = setting(
        1e-3,
        "Navigation estimates the boresight's bias, starting from this σ. With 0 it allows for no drift either.",
        "rad",
        follows="camera.bias",
        at_least=0,
        at_most=0.1,
        readers=_ABOARD,
    )
    camera_drift: float = setting(
        1.5e-4, "Adaptive navigation lets the bias wander with this σ in an hour.", "rad", at_least=0, at_most=0.1
    )
    target_size: float = setting(
        0.3,
        "Adaptive navigation allows for a bright spot off the target's centre, with this σ on each axis.",
        "m",
        at_least=0,
        at_most=100,
        readers=_ABOARD,
    )
    natural_forces: bool = setting(
        True,
        "Adaptive navigation allows for the differential drag that is usual at the orbit's altitude, and above the "
        "air for sunlight's pressure. With the model `j2` it allows for sunlight everywhere, and for the rest of the "
        "body's field. The filter adds J2 if telemetry shows it.",
        unless=("navigation.drag_sigma",),
        readers=_ABOARD,
    )
    drag_sigma: float = setting(
        0.0,
        "Without `navigation.natural_forces`, navigation estimates differential drag starting from this σ.",
        "m/s²",
        at_least=0,
        at_most=1e-2,
        readers=_ABOARD,
    )
    gravity_error: float = setting(
        0.0,
        "The adaptive filter allows for this much unmodelled pull for each metre of range, at least.",
        "1/s²",
        at_least=0,
        at_most=1e-3,
        readers=_ABOARD,
    )
    position_noise: float = setting(
        0.0,
        "The spectral density of the filter's process noise on position.",
        "m²/s",
        at_least=0,
        at_most=1e3,
        readers=("ekf", "mode_manager"),
    )
    velocity_noise: float = setting(
        1e-20,
        "The spectral density of the filter's process noise on velocity.",
        "m²/s³",
        at_least=0,
        at_most=1,
        readers=_ABOARD,
    )
    stamp_tolerance: float = setting(
        0.005,
        "A measurement stamped this near an epoch is taken to be of that epoch.",
        "s",
        at_least=0,
        at_most=0.1,
        readers=_ABOARD,
    )


@dataclass(frozen=True)
class Ekf:
    model: str = setting(
        "navigation",
        "The filter's dynamics: those of `navigation.model`, or the paper's.",
        choices=("navigation", "second_order_cw"),
    )
    variance_scale: float = setting(
        1.0, "Multiplies the variance that the sensor states, for the filter.", at_least=1e-3, at_most=1e9
    )
    gate_false_alarm: float = setting(
        1e-5, "The chance that the filter rejects a good sighting as an outlier.", at_least=1e-300, at_most=0.5
    )
    guarded: bool = setting(True, "Reject outliers and watch for divergence. The paper's filter does neither.")
    max_latency: float = setting(
        30.0,
        "The filter drops measurements and burns that come later than this.",
        "s",
        at_least=0,
        at_most=3600,
        readers=ESTIMATORS,
    )
