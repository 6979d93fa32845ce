"""What navigation assumes, and how IROD, the handover and the filter are tuned."""

from dataclasses import dataclass

from alirod_gnc.settings.declaration import setting
from alirod_gnc.settings.readers import ESTIMATORS, MODE_AND_GUIDANCE


@dataclass(frozen=True)
class Navigation:
    model: str = setting(
        "two_body",
        "The dynamics that navigation and planning assume",
        choices=("cw", "two_body", "j2"),
        readers=(*ESTIMATORS, *MODE_AND_GUIDANCE),
    )
    burn_noise: float = setting(0.0, "Assumed σ of each burn", follows="thruster.noise", at_least=0, at_most=0.5)
    burn_scale_error: float = setting(
        0.0, "Assumed σ of the burns' scale", follows="thruster.scale_error", at_least=0, at_most=0.2
    )
    burn_misalignment_deg: float = setting(
        0.0, "Assumed σ of the burns' direction", "°", follows="thruster.misalignment_deg", at_least=0, at_most=10
    )
    camera_bias: float = setting(
        0.0, "Assumed σ of the camera's bias", "rad", follows="camera.bias", at_least=0, at_most=0.1
    )
    drag_sigma: float = setting(0.0, "Assumed σ of a steady differential drag", "m/s²", at_least=0, at_most=1e-2)
    position_noise: float = setting(
        0.0, "Process noise density on position", "m²/s", at_least=0, at_most=1e3, readers=("ekf", "mode_manager")
    )
    velocity_noise: float = setting(
        1e-20, "Process noise density on velocity", "m²/s³", at_least=0, at_most=1, readers=("ekf", "mode_manager")
    )


@dataclass(frozen=True)
class Irod:
    estimator: str = setting(
        "maximum_likelihood", "The solution reported", choices=("maximum_likelihood", "closed_form")
    )
    covariance_scale: float = setting(1.0, "Multiplies its covariance; 2 gives the paper's P₀", above=0)
    min_sightings: int = setting(5, "Guard: good sightings needed, and more after outliers", at_least=4)
    residual_false_alarm: float = setting(1e-3, "Guard: chance of refusing a good fit", above=0, at_most=0.5)
    max_scale_sigma: float = setting(0.02, "Guard: largest σ of the range over the range", above=0, at_most=1)


@dataclass(frozen=True)
class Handover:
    position_threshold: float = setting(2000.0, "On λmax of the position covariance", "m²", above=0)
    velocity_threshold: float = setting(0.005, "On λmax of the velocity covariance", "m²/s²", above=0)
    max_sightings: int = setting(
        21, "Give up after the time of this many sightings at `excitation.interval`", at_least=3, at_most=1000
    )
    retries: int = setting(1, "Returns to IROD after the filter diverges, before an abort", at_least=0)


@dataclass(frozen=True)
class Ekf:
    model: str = setting(
        "navigation", "`navigation.model`, or the paper's dynamics", choices=("navigation", "second_order_cw")
    )
    variance_scale: float = setting(1.0, "Multiplies the sensor's per-axis variance", at_least=1e-3, at_most=1e9)
    gate_false_alarm: float = setting(1e-5, "Chance of rejecting a good sighting", at_least=1e-300, at_most=0.5)
    guarded: bool = setting(True, "Gate the sightings and watch for divergence; the paper's filter does neither")
    max_latency: float = setting(30.0, "Sightings and burns older than this are dropped", "s", at_least=0, at_most=3600)
