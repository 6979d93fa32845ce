"""The mission's goal and limits, and how guidance is tuned."""

from dataclasses import dataclass

from alirod_gnc.settings.declaration import Names, Numbers, setting
from alirod_gnc.settings.readers import ESTIMATORS, IMAGING, MODE_AND_GUIDANCE, NODES, PLANT, SIMULATED, TIMELINE


@dataclass(frozen=True)
class Mission:
    body: str = setting(
        "earth", "The body that the spacecraft orbit.", choices=("earth", "moon", "mars"), readers=NODES
    )
    goal: str = setting(
        "contact",
        "Without `mission.legs`, the one leg to fly: to touch the target, to dock at its port, to settle at the hold "
        "point, or to circle it on a safe ellipse. With `sensor:=images` or a `target.shape` the default "
        "is `hold`.",
        choices=("contact", "dock", "hold", "orbit"),
        readers=TIMELINE,
    )
    legs: Names = setting(
        (),
        "The legs to fly after the handover, in order. Each has its section `leg.NAME`.",
        of_names=True,
        readers=TIMELINE,
    )
    retries: int = setting(
        2, "How often the legs are taken up again after an escape.", at_least=0, at_most=100, readers=("mode_manager",)
    )
    faults: Names = setting(
        (), "The faults to inject. Each name has its section `fault.NAME`.", of_names=True, readers=SIMULATED
    )
    start_utc: str = setting(
        "",
        "The date of time 0, such as 2026-03-20T12:00:00. An element set gives it by default.",
        readers=(*PLANT, "camera", *IMAGING, *ESTIMATORS, *MODE_AND_GUIDANCE),
    )
    step: float = setting(
        1.0,
        "The time between epochs near the target, and all along when free-running. Given alone, it fixes the step.",
        "s",
        at_least=0.01,
        at_most=10,
        readers=(*PLANT, "guidance"),
    )
    max_step: float = setting(
        60.0,
        "The longest time between epochs on the way to the hold point.",
        "s",
        follows="mission.step",
        at_least=0.01,
        at_most=100,
        readers=("guidance",),
    )
    far_step: float = setting(
        60.0,
        "The time between epochs while the chaser spirals in.",
        "s",
        follows="mission.step",
        at_least=0.01,
        at_most=300,
        readers=("guidance",),
    )
    automatic_pace: bool = setting(
        True,
        "In an orbit of over two hours, `mission.far_step`, `safety.lost_timeout`, `approach.max_hold` and the "
        "automatic timeout grow in proportion to its period, as does the hour of `navigation.camera_drift`.",
        unless=("mission.far_step", "safety.lost_timeout", "approach.max_hold"),
        readers=TIMELINE,
    )
    automatic_timeout: bool = setting(
        True,
        "Count `mission.timeout` from the handover, and add twice the time that the approach is expected to take.",
        unless=("mission.timeout",),
    )
    timeout: float = setting(
        30000.0,
        "The mission ends as `timeout` after this long.",
        "s",
        above=0,
        at_most=1e7,
        readers=(*ESTIMATORS, *MODE_AND_GUIDANCE),
    )
    position_tolerance: float = setting(0.01, "Contact means being within this of the target.", "m", at_least=1e-3)
    velocity_tolerance: float = setting(0.01, "Arrival means moving slower than this.", "m/s", at_least=1e-4)


@dataclass(frozen=True)
class Guidance:
    controller: str = setting(
        "planned",
        "Close in on a fuel-optimal plan through a corridor, or under the paper's MPC.",
        choices=("planned", "paper"),
        readers=MODE_AND_GUIDANCE,
    )
    min_impulse: float = setting(
        0.0,
        "Guidance commands no burn smaller than this.",
        "m/s",
        follows="thruster.min_impulse",
        at_least=0,
        at_most=1,
        readers=MODE_AND_GUIDANCE,
    )
    max_acceleration: float = setting(
        0.0,
        "Above 0, guidance plans for thrusters that give no more than this.",
        "m/s²",
        follows="thruster.max_acceleration",
        at_least=0,
        at_most=100,
        readers=MODE_AND_GUIDANCE,
    )
    dither: float = setting(
        2e-3,
        "The pointing is moved at random by up to this on each axis, so that the target does not stay on one pixel.",
        "rad",
        at_least=0,
        at_most=0.1,
    )
    target_radius: float = setting(
        0.25,
        "With `camera.limiting_magnitude`, guidance foresees when a matt sphere of this radius is too faint to see.",
        "m",
        follows="renderer.target_radius",
        above=0,
        at_most=100,
        readers=MODE_AND_GUIDANCE,
    )
    target_albedo: float = setting(
        0.25,
        "The share of the sunlight that guidance expects that sphere to reflect.",
        follows="renderer.target_albedo",
        above=0,
        at_most=1,
        readers=MODE_AND_GUIDANCE,
    )
    probing: bool = setting(True, "Add a small sideways burn when the range grows uncertain after the handover.")


@dataclass(frozen=True)
class Approach:
    automatic: bool = setting(
        True,
        "Spiral in from beyond 10 km, let a spiral take the time that it needs, and stop for a look before contact.",
        unless=("approach.duration",),
    )
    duration: float = setting(5700.0, "The planned time from the handover to contact.", "s", above=0, at_most=1e7)
    fit_thrusters: bool = setting(
        True, "Spiral in if the thrusters are weak, and stop at the hold point if they cannot make contact."
    )
    final_duration: float = setting(
        1000.0, "The planned time from the hold point to contact, without stops.", "s", at_least=50, at_most=1e4
    )
    hold_range: float = setting(
        60.0, "The hold point is this far out along the corridor's axis.", "m", above=0, readers=TIMELINE
    )
    hold_tolerance: float = setting(
        0.25,
        "A `hold` or a `fly_around` is met if the chaser keeps to it within this fraction of its range.",
        at_least=1e-3,
        at_most=1,
    )
    orbit_range: float = setting(300.0, "The ellipse of an `orbit` stays within this of the target.", "m", above=0)
    entry_sigma: float = setting(
        1.0,
        "Enter the corridor only when the position σ is under this. `safety.separate_scale` leaves range out of it.",
        "m",
        above=0,
    )
    soft_contact: bool = setting(
        True, "Close the last centimetres in ever smaller steps, which burn errors cannot upset."
    )
    confirmation_time: float = setting(
        60.0,
        "Contact is declared only after this long at the target, where a bright spot off its centre shows plainly.",
        "s",
        at_least=0,
        at_most=1000,
    )
    max_hold: float = setting(
        1200.0, "Retreat if navigation is still not accurate enough after this long at the hold point.", "s", above=0
    )


@dataclass(frozen=True)
class Safety:
    keep_out_radius: float = setting(
        40.0,
        "The radius of the sphere that the chaser may enter only through the approach cone.",
        "m",
        at_least=0.1,
        readers=TIMELINE,
    )
    axis: Numbers = setting(
        (1.0, 0.0, 0.0), "The approach cone's axis, out from the target in LVLH.", length=3, readers=TIMELINE
    )
    cone_half_angle_deg: float = setting(
        10.0, "Half the opening of the approach cone.", "°", at_least=1, at_most=80, readers=TIMELINE
    )
    contact_speed: float = setting(0.01, "The speed limit at zero range.", "m/s", above=0)
    speed_slope: float = setting(
        0.01, "Inside the keep-out sphere, the speed limit grows by this for each metre.", "1/s", above=0, at_most=1
    )
    passive: str = setting(
        "preferred",
        "If `enforced`, a thruster failure after the handover leaves the chaser out of the keep-out sphere for a day.",
        choices=("preferred", "enforced"),
    )
    sigmas: float = setting(3.0, "Safety margins are this many σ of the estimate.", at_least=0, at_most=10)
    separate_scale: bool = setting(
        True, "Charge no margin across the cone for an error of scale, which moves the chaser only along it."
    )
    lost_timeout: float = setting(600.0, "Retreat after this long without a sighting that was due.", "s", above=0)
    corridor_lost_timeout: float = setting(
        30.0, "In the corridor, retreat after this long without a sighting that was due.", "s", above=0
    )


@dataclass(frozen=True)
class Mpc:
    horizon: int = setting(20, "The number of steps that the MPC looks ahead.", at_least=2, at_most=200)
    step: float = setting(
        10.0,
        "The MPC's step, which is also the time between the plan's burns.",
        "s",
        at_least=1,
        at_most=100,
        readers=MODE_AND_GUIDANCE,
    )
    max_acceleration: float = setting(
        0.05, "The limit on the mean thrust on each axis.", "m/s²", above=0, at_most=100, readers=MODE_AND_GUIDANCE
    )
    max_iterations: int = setting(
        4000, "If OSQP needs more iterations than this, a fallback law takes the step.", at_least=1, at_most=1e6
    )
    weights: Numbers = setting(
        (10.0, 0.01, 1.0, 1.0),
        "The paper's controller weighs position, velocity, input and the final state by these.",
        length=4,
        above=0,
    )
    max_position: float = setting(20000.0, "The paper's controller stays within this on each axis.", "m", above=0)
    max_speed: float = setting(5.0, "The paper's controller stays under this speed on each axis.", "m/s", above=0)
    close_range: float = setting(100.0, "The paper's controller tightens its limits inside this range.", "m", above=0)
    close_max_speed: float = setting(0.2, "The paper's controller has this speed limit at zero range.", "m/s", above=0)
    close_max_acceleration: float = setting(
        0.02, "The paper's controller has this thrust limit at zero range.", "m/s²", above=0
    )
