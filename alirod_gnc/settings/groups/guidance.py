"""The mission's goal and limits, and how guidance is tuned."""

from dataclasses import dataclass

from alirod_gnc.settings.declaration import Numbers, setting
from alirod_gnc.settings.readers import ESTIMATORS, MODE_AND_GUIDANCE, PLANT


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
        30000.0, "The longest mission", "s", above=0, at_most=1e7, readers=(*ESTIMATORS, "mode_manager")
    )
    position_tolerance: float = setting(0.01, "Arrival is within this of the target", "m", at_least=1e-3)
    velocity_tolerance: float = setting(0.01, "Arrival is slower than this", "m/s", at_least=1e-4)


@dataclass(frozen=True)
class Excitation:
    interval: float = setting(600.0, "Between burns", "s", at_least=1, at_most=1e5, readers=MODE_AND_GUIDANCE)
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
        readers=MODE_AND_GUIDANCE,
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
