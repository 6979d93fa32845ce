"""The true orbits of the two spacecraft, and the forces on them."""

from dataclasses import dataclass

from alirod_gnc.settings.declaration import Numbers, setting
from alirod_gnc.settings.groups.spacecraft import ChaserBody, TargetBody
from alirod_gnc.settings.readers import NODES


@dataclass(frozen=True)
class Target(TargetBody):
    semi_major_axis: float = setting(
        6790.1e3,
        "The semi-major axis of the target's osculating orbit at time 0. By default it is "
        "100 km above the Moon, and 350 km above Mars.",
        "m",
        above=0,
        at_most=1e9,
    )
    eccentricity: float = setting(0.001, "The eccentricity of the target's orbit.", at_least=0, at_most=0.9)
    inclination_deg: float = setting(
        51.6455, "The inclination of the target's orbit to the equator of date.", "°", at_least=0, at_most=180
    )
    raan_deg: float = setting(281.6522, "The right ascension of the target's ascending node.", "°")
    argument_of_perigee_deg: float = setting(37.3945, "The target's argument of perigee.", "°")
    true_anomaly_deg: float = setting(322.7645, "The target's true anomaly at time 0.", "°")
    tle: str = setting(
        "", "A file of element sets (TLE or OMM) that gives the target's orbit, and by default the date of time 0."
    )
    name: str = setting("", "The target's name or catalogue number in `target.tle`. By default it is the first set.")
    element_set: str = setting(
        "", "A run keeps the set from `target.tle` here, so that its stored scenario stands alone. Leave it empty."
    )
    ballistic_coefficient: float = setting(
        0.010, "The target's Cd·A/m, used where the true dynamics have drag.", "m²/kg", at_least=0, at_most=10
    )
    solar_coefficient: float = setting(
        0.0, "The target's Cr·A/m. Above 0, sunlight pushes it.", "m²/kg", at_least=0, at_most=10
    )


@dataclass(frozen=True)
class Chaser(ChaserBody):
    initial_state: Numbers = setting(
        (4850.0, 0.0, 0.0, 0.0, 0.0, 0.0),
        "The chaser's true x, y, z, vx, vy and vz relative to the target at time 0.",
        "m, m/s",
        length=6,
    )
    frame: str = setting(
        "lvlh", "The frame in which `chaser.initial_state` is given.", choices=("lvlh", "hill", "ccsds")
    )
    tle: str = setting(
        "", "A file of element sets (TLE or OMM) that gives the chaser's initial state. It needs `target.tle`."
    )
    name: str = setting(
        "", "The chaser's name or catalogue number in `chaser.tle`. By default it is the first set but the target's."
    )
    ephemeris: str = setting(
        "", "For `alirod estimate`: a CCSDS OEM file of the chaser's own orbit, used in place of the target's."
    )
    ballistic_coefficient: float = setting(
        0.012, "The chaser's Cd·A/m, used where the true dynamics have drag.", "m²/kg", at_least=0, at_most=10
    )
    solar_coefficient: float = setting(
        0.0, "The chaser's Cr·A/m. Above 0, sunlight pushes it.", "m²/kg", at_least=0, at_most=10
    )
    knows: str = setting(
        "target_orbit",
        "Telemetry gives the target's orbit, or the chaser's own as a GNSS receiver measures it.",
        choices=("target_orbit", "own_orbit"),
        readers=NODES,
    )
    gnss_sigma: float = setting(
        3.0, "With `own_orbit`, the measured position errs on each axis with this σ.", "m", at_least=0, at_most=1000
    )
    pointing_error_deg: float = setting(
        1.0, "The σ of the error in the direction along which the camera first points.", "°", at_least=0, at_most=180
    )


@dataclass(frozen=True)
class Truth:
    model: str = setting("two_body", "The dynamics that the plant flies.", choices=("cw", "two_body", "j2", "j2_drag"))
    density: float = setting(
        3e-12,
        "The density of the air at 400 km, when `truth.model` is `j2_drag`. At Mars the default is 3e-15.",
        "kg/m³",
        at_least=0,
        at_most=1e-9,
    )
    scale_height: float = setting(
        60e3,
        "The scale height of the air, when `truth.model` is `j2_drag`. At Mars the default is 40 km.",
        "m",
        at_least=2e4,
    )
