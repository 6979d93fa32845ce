"""The chaser's simulated thrusters and sensors, with their true errors."""

from dataclasses import dataclass

from alirod_gnc.settings.declaration import Numbers, setting
from alirod_gnc.settings.readers import ESTIMATORS, PLANT


@dataclass(frozen=True)
class Thruster:
    noise: float = setting(0.0, "σ on each axis of each burn, as a fraction of it", at_least=0, at_most=0.5)
    scale_error: float = setting(0.0, "σ of a scale error drawn once a run", at_least=0, at_most=0.2)
    misalignment_deg: float = setting(
        0.0, "σ about each LVLH axis of a rotation drawn once a run", "°", at_least=0, at_most=10
    )
    min_impulse: float = setting(0.0, "Smaller commands are not fired", "m/s", at_least=0, at_most=1)


@dataclass(frozen=True)
class Camera:
    sigma: float = setting(1e-4, "RMS of the whole angular error: the paper's σ", "rad", at_least=1e-8, at_most=0.1)
    frame_id: str = setting("camera_optical", "Name of the optical frame", readers=("camera", *ESTIMATORS))
    mounting_rpy_deg: Numbers = setting(
        (0.0, 0.0, 0.0),
        "Roll, pitch and yaw of the camera on the body; zero looks along body x",
        "°",
        length=3,
        readers=("camera", *PLANT, *ESTIMATORS),
    )
    field_of_view_deg: float = setting(360.0, "Full angle of the cone it sees", "°", above=0, at_most=360)
    bias: float = setting(0.0, "σ on each image axis of a bias drawn once a run", "rad", at_least=0, at_most=0.1)
    dropout_probability: float = setting(0.0, "Chance that a sighting is missing", at_least=0, at_most=1)
    outages: Numbers = setting((), "Start, end, start, end… of windows with no sightings", "s", row=2, at_least=0)
    outlier_probability: float = setting(0.0, "Chance that a sighting is an outlier", at_least=0, at_most=1)
    outlier_sigma: float = setting(0.01, "RMS of an outlier's angular error", "rad", above=0, at_most=10)
    latency: float = setting(0.0, "From exposure to publication", "s", at_least=0, at_most=3600)
