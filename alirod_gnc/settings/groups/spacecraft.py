"""The two spacecraft as bodies: the target's shape and tumble, and how the chaser turns."""

from dataclasses import dataclass

from alirod_gnc.settings.declaration import Numbers, setting
from alirod_gnc.settings.readers import MODE_AND_GUIDANCE, PLANT, SIMULATED

_SEE_THE_SHAPE = (*SIMULATED, "pose_sensor")
_KNOW_THE_CHASER = (*PLANT, *MODE_AND_GUIDANCE)


@dataclass(frozen=True)
class TargetBody:
    shape: str = setting(
        "point",
        "The target is a `point`, `cubesat`, `satellite` or `rocket_body`, or a mesh in an OBJ, STL or glTF file.",
        readers=_SEE_THE_SHAPE,
    )
    size: float = setting(
        0.0,
        "The longest side of the target's shape. With 0 the shape keeps its own size, and a file is in metres.",
        "m",
        at_least=0,
        at_most=200,
        readers=_SEE_THE_SHAPE,
    )
    attitude: str = setting(
        "tumbling", "A target with a shape tumbles freely, or holds its attitude in LVLH.", choices=("tumbling", "lvlh")
    )
    rpy_deg: Numbers = setting(
        (),
        "The target's roll, pitch and yaw in LVLH at time 0. By default they are random, or 0 with `lvlh`.",
        "°",
        length=3,
        or_empty=True,
    )
    spin_deg: Numbers = setting(
        (0.0, 0.0, 0.0),
        "A tumbling target's inertial rate about its body axes at time 0.",
        "°/s",
        length=3,
        at_least=-360,
        at_most=360,
    )


@dataclass(frozen=True)
class ChaserBody:
    attitude: str = setting(
        "instant",
        "The chaser takes each commanded attitude at once, or is a `rigid` body that its controller has to turn.",
        choices=("instant", "rigid"),
        readers=_KNOW_THE_CHASER,
    )
    mass: float = setting(150.0, "The mass of a rigid chaser.", "kg", at_least=0.1, at_most=1e6)
    inertia: Numbers = setting(
        (15.0, 20.0, 18.0),
        "A rigid chaser's principal moments of inertia, about body x, y and z.",
        "kg m²",
        length=3,
        at_least=1e-4,
        at_most=1e9,
        readers=_KNOW_THE_CHASER,
    )
    max_torque: float = setting(
        0.2, "The greatest torque about each axis of a rigid chaser.", "N m", at_least=1e-6, readers=_KNOW_THE_CHASER
    )
    max_slew_rate_deg: float = setting(
        1.0, "A rigid chaser turns no faster than this.", "°/s", at_least=0.01, at_most=30, readers=_KNOW_THE_CHASER
    )
