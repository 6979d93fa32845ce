"""With `sensor:=images`: when images are taken, what is truly in them, and what the tracker assumes."""

from dataclasses import dataclass

from alirod_gnc.settings.declaration import Numbers, setting
from alirod_gnc.settings.readers import ESTIMATORS

_BOTH_CAMERAS = ("camera", "renderer")


@dataclass(frozen=True)
class Images:
    interval: float = setting(
        10.0,
        "With `sensor:=images`, an image is taken at the first epoch in each span of this length.",
        "s",
        at_least=0.01,
        at_most=1e5,
        readers=("renderer", "tracker", "pose_sensor", *ESTIMATORS, "guidance"),
    )
    record: bool = setting(False, "If true, the bag of a ROS run also holds the images, at about 1 MB each.")


@dataclass(frozen=True)
class Renderer:
    width: int = setting(1280, "The width of a rendered image.", "pixels", at_least=128, at_most=8192)
    height: int = setting(1024, "The height of a rendered image.", "pixels", at_least=128, at_most=8192)
    distortion: Numbers = setting(
        (-0.05, 0.0, 0.0, 0.0, 0.0),
        "The lens's k₁, k₂, p₁, p₂ and k₃, as in the model `plumb_bob` of CameraInfo.",
        length=5,
        at_least=-1,
        at_most=1,
    )
    psf_sigma: float = setting(
        0.8, "The point-spread function is a Gaussian with this σ.", "pixels", at_least=0.4, at_most=5
    )
    exposure: float = setting(
        0.2, "The exposure for the stars. The camera shortens it for a bright target.", "s", above=0, at_most=100
    )
    zero_point: float = setting(
        2e6, "A star of magnitude 0 gives this many electrons a second.", "1/s", above=0, at_most=1e12
    )
    background: float = setting(
        150.0, "Stray light and dark current give each pixel this many electrons a second.", "1/s", at_least=0
    )
    read_noise: float = setting(10.0, "Each pixel is read with noise of this σ.", "electrons", at_least=0, at_most=1e4)
    full_well: float = setting(
        16000.0, "A pixel saturates at this, which is the top of its 12 bits.", "electrons", at_least=100, at_most=1e7
    )
    hot_pixels: float = setting(0.005, "This share of the pixels is hot.", at_least=0, at_most=0.05)
    satellite_probability: float = setting(
        0.02, "The chance that another satellite crosses an image.", at_least=0, at_most=1
    )
    target_radius: float = setting(
        0.25,
        "A target with no shape is a matt sphere of this radius.",
        "m",
        above=0,
        at_most=100,
        readers=_BOTH_CAMERAS,
    )
    target_albedo: float = setting(
        0.25, "That sphere reflects this share of the sunlight.", above=0, at_most=1, readers=_BOTH_CAMERAS
    )
    markers: bool = setting(
        False, "If true, a shape carries ArUco markers. With `nodes.pose_sensor:=markers` it always does."
    )
    lamp_range: float = setting(
        0.0,
        "Above 0, the chaser has a lamp that lights a shape at this range as brightly as the Sun does.",
        "m",
        at_least=0,
        at_most=1000,
    )
    target_contrast: float = setting(
        0.3, "One side of the tumbling target is brighter by this share, and the other darker.", at_least=0, at_most=1
    )


@dataclass(frozen=True)
class Tracker:
    catalogue_limit: float = setting(
        10.0,
        "The tracker knows the stars down to this magnitude. A target must be 1.5 magnitudes brighter.",
        at_least=5,
        at_most=10,
    )
    target_albedo: float = setting(
        0.2, "The tracker assumes this albedo to judge an unresolved target's size.", above=0, at_most=1
    )
    shape_error: float = setting(
        0.03,
        "The target's shape and markings move its centre of light by this share of its radius, at 1σ on each axis.",
        at_least=0,
        at_most=1,
    )
    attitude_sigma: float = setting(
        1e-5,
        "A sighting that rests on the attitude in telemetry adds this σ on each axis.",
        "rad",
        at_least=0,
        at_most=0.1,
    )
