"""The true orbits of the two spacecraft, and the forces on them."""

from dataclasses import dataclass

from alirod_gnc.settings.declaration import Numbers, setting


@dataclass(frozen=True)
class Target:
    semi_major_axis: float = setting(6790.1e3, "Of the target's orbit at time 0", "m", above=0, at_most=1e9)
    eccentricity: float = setting(0.001, "Of that orbit", at_least=0, at_most=0.9)
    inclination_deg: float = setting(51.6455, "Of that orbit", "°", at_least=0, at_most=180)
    raan_deg: float = setting(281.6522, "Right ascension of its ascending node", "°", at_least=-360, at_most=360)
    argument_of_perigee_deg: float = setting(37.3945, "Of that orbit", "°", at_least=-360, at_most=360)
    true_anomaly_deg: float = setting(322.7645, "At time 0", "°", at_least=-360, at_most=360)
    tle: str = setting("", "A TLE file, in place of the six elements; time 0 is its epoch")
    name: str = setting("", "Name or catalogue number in that file; by default its first set")
    ballistic_coefficient: float = setting(0.010, "Cd·A/m, for `j2_drag`", "m²/kg", at_least=0, at_most=10)


@dataclass(frozen=True)
class Chaser:
    initial_state: Numbers = setting(
        (4850.0, 0.0, 0.0, 0.0, 0.0, 0.0), "True x, y, z, vx, vy, vz at time 0", "m, m/s", length=6
    )
    frame: str = setting("lvlh", "The frame of `chaser.initial_state`", choices=("lvlh", "hill", "ccsds"))
    tle: str = setting("", "A TLE file, in place of the initial state; needs `target.tle`")
    name: str = setting("", "Name or catalogue number in that file; by default its first set but the target's")
    ballistic_coefficient: float = setting(0.012, "Cd·A/m, for `j2_drag`", "m²/kg", at_least=0, at_most=10)
    pointing_error_deg: float = setting(
        1.0, "σ of the ground's cue, along which the camera first points", "°", at_least=0, at_most=180
    )


@dataclass(frozen=True)
class Truth:
    model: str = setting("two_body", "The true dynamics", choices=("cw", "two_body", "j2", "j2_drag"))
    density: float = setting(3e-12, "Of the air at 400 km, for `j2_drag`", "kg/m³", at_least=0, at_most=1e-9)
    scale_height: float = setting(60e3, "Of the air, for `j2_drag`", "m", at_least=2e4)
