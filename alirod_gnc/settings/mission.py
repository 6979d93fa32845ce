"""The settings of a mission. The ROS parameters, the checks and the manual's table all come from here."""

from dataclasses import dataclass

from alirod_gnc.settings.declaration import build, declared, flatten, group, setting

Numbers = tuple[float, ...]

PLANT = ("dynamics",)
NAVIGATORS = ("irod", "ekf")
DECIDERS = ("mode_manager", "guidance")
NODES = ("dynamics", "camera", "irod", "ekf", "mode_manager", "guidance")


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
    frame_id: str = setting("camera_optical", "Name of the optical frame", readers=("camera", *NAVIGATORS))
    mounting_rpy_deg: Numbers = setting(
        (0.0, 0.0, 0.0),
        "Roll, pitch and yaw of the camera on the body; zero looks along body x",
        "°",
        length=3,
        readers=("camera", *PLANT, *NAVIGATORS),
    )
    field_of_view_deg: float = setting(360.0, "Full angle of the cone it sees", "°", above=0, at_most=360)
    bias: float = setting(0.0, "σ on each image axis of a bias drawn once a run", "rad", at_least=0, at_most=0.1)
    dropout_probability: float = setting(0.0, "Chance that a sighting is missing", at_least=0, at_most=1)
    outages: Numbers = setting((), "Start, end, start, end… of windows with no sightings", "s", row=2, at_least=0)
    outlier_probability: float = setting(0.0, "Chance that a sighting is an outlier", at_least=0, at_most=1)
    outlier_sigma: float = setting(0.01, "RMS of an outlier's angular error", "rad", above=0, at_most=10)
    latency: float = setting(0.0, "From exposure to publication", "s", at_least=0, at_most=3600)


@dataclass(frozen=True)
class Navigation:
    model: str = setting(
        "two_body",
        "The dynamics that navigation and planning assume",
        choices=("cw", "two_body", "j2"),
        readers=(*NAVIGATORS, *DECIDERS),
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


@dataclass(frozen=True)
class Mission:
    step: float = setting(
        1.0,
        "Between epochs after the handover, and all along when free-running",
        "s",
        at_least=0.01,
        at_most=10,
        readers=(*PLANT, "guidance"),
    )
    timeout: float = setting(
        30000.0, "The longest mission", "s", above=0, at_most=1e7, readers=(*NAVIGATORS, "mode_manager")
    )
    position_tolerance: float = setting(0.01, "Arrival is within this of the target", "m", at_least=1e-3)
    velocity_tolerance: float = setting(0.01, "Arrival is slower than this", "m/s", at_least=1e-4)


@dataclass(frozen=True)
class Excitation:
    interval: float = setting(600.0, "Between burns", "s", at_least=1, at_most=1e5, readers=DECIDERS)
    delta_v: Numbers = setting(
        (), "x, y, z of each burn from burn 0; from `sequence`", "m/s", row=3, at_least=-100, at_most=100
    )
    adaptive: bool = setting(True, "Go on with sequential active learning when the sequence ends")
    step: float = setting(0.0, "Between sightings in lockstep IROD; 0 is one for each burn", "s", at_least=0)
    max_acceleration: float = setting(
        1e-4, "Times the interval, the bound on each axis of a designed burn", "m/s²", above=0, at_most=1
    )
    assumed_range: float = setting(5000.0, "What active learning assumes until it has a range", "m", above=0)
    min_range: float = setting(500.0, "Until it has a range, the target may be this near", "m", above=0)
    gamma: float = setting(1e3, "The paper's γ: the weight of exploration", at_least=0)
    gamma_growth: float = setting(2.0, "Multiplies γ at each adaptive burn, up to 1000 times", at_least=1, at_most=10)
    rho: float = setting(1e8, "The paper's ρ: the weight of station keeping, in km and km/s", at_least=0)
    tau: float = setting(1e-2, "The paper's τ: the weight of effort, in km/s", at_least=0)
    epsilon: float = setting(1e-8, "The paper's ε, added to squared distances between sightings", above=0)
    state_weights: Numbers = setting(
        (250.0, 25.0, 25.0, 1.0, 1.0, 1.0), "The diagonal of the paper's Q", length=6, at_least=0
    )


@dataclass(frozen=True)
class Guidance:
    controller: str = setting(
        "planned",
        "A fuel-optimal plan in a corridor, or the paper's MPC",
        choices=("planned", "paper"),
        readers=DECIDERS,
    )
    min_impulse: float = setting(
        0.0, "Smallest burn to command", "m/s", follows="thruster.min_impulse", at_least=0, at_most=1
    )


@dataclass(frozen=True)
class Approach:
    duration: float = setting(5700.0, "From the handover to arrival", "s", above=0, at_most=1e6)
    final_duration: float = setting(1000.0, "The part of that spent in the corridor", "s", at_least=50, at_most=1e4)
    hold_range: float = setting(60.0, "Of the hold point, on the corridor's axis", "m", above=0)
    entry_sigma: float = setting(1.0, "Largest position σ with which to enter the corridor", "m", above=0)
    max_hold: float = setting(1200.0, "Back away after waiting this long for that", "s", above=0)


@dataclass(frozen=True)
class Safety:
    keep_out_radius: float = setting(40.0, "Of the sphere around the target", "m", at_least=0.1)
    axis: Numbers = setting((1.0, 0.0, 0.0), "Of the approach cone, out from the target in LVLH", length=3)
    cone_half_angle_deg: float = setting(10.0, "Of that cone", "°", at_least=1, at_most=80)
    contact_speed: float = setting(0.01, "The speed limit at zero range", "m/s", above=0)
    speed_slope: float = setting(0.01, "The limit's growth with range, inside the sphere", "1/s", above=0, at_most=1)
    sigmas: float = setting(3.0, "Margins are this many σ of the estimate", at_least=0, at_most=10)
    lost_timeout: float = setting(600.0, "Back away after this long without a sighting", "s", above=0)
    corridor_lost_timeout: float = setting(30.0, "The same, in the corridor", "s", above=0)


@dataclass(frozen=True)
class Mpc:
    horizon: int = setting(20, "Steps of prediction", at_least=2, at_most=200)
    step: float = setting(
        10.0, "Of the prediction; the planned controller also burns at this pace", "s", at_least=1, at_most=100
    )
    max_acceleration: float = setting(0.05, "Mean thrust on each axis", "m/s²", above=0, at_most=100)
    max_iterations: int = setting(4000, "Of OSQP; beyond them the PD law takes the step", at_least=1, at_most=1e6)
    weights: Numbers = setting(
        (10.0, 0.01, 1.0, 1.0), "Paper's controller: position, velocity, input, terminal", length=4, above=0
    )
    max_position: float = setting(20000.0, "Paper's controller: limit on each axis", "m", above=0)
    max_speed: float = setting(5.0, "Paper's controller: limit on each axis", "m/s", above=0)
    close_range: float = setting(100.0, "Paper's controller: its limits tighten inside this", "m", above=0)
    close_max_speed: float = setting(0.2, "Paper's controller: the speed limit at zero range", "m/s", above=0)
    close_max_acceleration: float = setting(0.02, "Paper's controller: the thrust at zero range", "m/s²", above=0)


@dataclass(frozen=True)
class Settings:
    """Everything that decides a mission. Make one with `alirod_gnc.load`, which checks it."""

    seed: int = setting(0, "Of every random draw", at_least=0, readers=(*PLANT, "camera"))
    dynamics: str = setting(
        "builtin", "Who flies the spacecraft", choices=("builtin", "basilisk", "external"), readers=NODES
    )
    sensor: str = setting(
        "builtin", "Who makes the sightings", choices=("builtin", "external"), readers=(*PLANT, *NAVIGATORS)
    )
    lockstep: bool = setting(True, "The plant waits for each command", readers=(*PLANT, *NAVIGATORS, "guidance"))
    real_time_factor: float = setting(
        0.0, "Simulated seconds a second; 0 is unpaced (1 when free-running)", at_least=0, readers=PLANT
    )
    namespace: str = setting("", "ROS namespace of the nodes and topics")
    record: bool = setting(True, "Write a bag in a ROS run")
    patience: float = setting(60.0, "A ROS run fails after waiting this long for a topic", "s of wall time", above=0)

    target: Target = group(Target, *PLANT)
    chaser: Chaser = group(Chaser, *PLANT)
    truth: Truth = group(Truth, *PLANT)
    thruster: Thruster = group(Thruster, *PLANT)
    camera: Camera = group(Camera, "camera")
    navigation: Navigation = group(Navigation, *NAVIGATORS)
    irod: Irod = group(Irod, "irod")
    handover: Handover = group(Handover, "mode_manager")
    ekf: Ekf = group(Ekf, "ekf")
    mission: Mission = group(Mission, *DECIDERS)
    excitation: Excitation = group(Excitation, "guidance")
    guidance: Guidance = group(Guidance, "guidance")
    approach: Approach = group(Approach, *DECIDERS)
    safety: Safety = group(Safety, *DECIDERS)
    mpc: Mpc = group(Mpc, "guidance")

    def values_for(self, node: str) -> dict[str, object]:
        """The settings that this node may see, by name."""
        return {name: value for name, value in flatten(self).items() if node in TABLE[name].readers}

    def seen_by(self, node: str) -> "Settings":
        """A copy with all that the node may not see at its default. This keeps truth from navigation."""
        return build(Settings, self.values_for(node))


TABLE = declared(Settings)
