"""Before the handover: the burns that reveal the range, IROD, and the rule for handing over."""

from dataclasses import dataclass

from alirod_gnc.settings.declaration import Numbers, setting
from alirod_gnc.settings.readers import ESTIMATORS, MODE_AND_GUIDANCE

_OF_ACTIVE_LEARNING = ("max_acceleration", "assumed_range", "gamma", "gamma_growth", "rho", "tau", "state_weights")


@dataclass(frozen=True)
class Excitation:
    interval: float = setting(
        600.0,
        "The time between the burns that reveal the range.",
        "s",
        at_least=1,
        at_most=1e5,
        readers=(*ESTIMATORS, *MODE_AND_GUIDANCE),
    )
    delta_v: Numbers = setting(
        (),
        "The x, y and z of each excitation burn, from burn 0. A `sequence` file sets it, by default "
        "`information`. With `[]` there is no sequence.",
        "m/s",
        row=3,
        at_least=-100,
        at_most=100,
        readers=MODE_AND_GUIDANCE,
    )
    adaptive: bool = setting(
        True, "When the sequence ends, go on with burns that guidance chooses.", readers=MODE_AND_GUIDANCE
    )
    automatic: bool = setting(
        True,
        "Guidance chooses cross-track burns, sized from what IROD has learned. If false, it uses active learning.",
        unless=tuple(f"excitation.{name}" for name in _OF_ACTIVE_LEARNING),
        readers=MODE_AND_GUIDANCE,
    )
    search: bool = setting(
        True,
        "Scan for a target that should be visible and is not in the camera's field of view.",
        readers=("irod", *MODE_AND_GUIDANCE),
    )
    step: float = setting(
        0.0,
        "The time between sightings before the handover, in lockstep. With 0 there are at least 90 an orbit, or "
        "one a burn without `excitation.automatic`.",
        "s",
        at_least=0,
    )
    max_acceleration: float = setting(
        1e-4,
        "This times the interval bounds each axis of a burn that active learning or `alirod design` chooses.",
        "m/s²",
        above=0,
        at_most=1,
    )
    assumed_range: float = setting(5000.0, "Active learning assumes this range until IROD has one.", "m", above=0)
    min_range: float = setting(
        500.0,
        "Until IROD has a range, burns are kept safe for a target as near as this.",
        "m",
        above=0,
        readers=MODE_AND_GUIDANCE,
    )
    gamma: float = setting(1e3, "The weight of exploration in active learning: the paper's γ.", at_least=0)
    gamma_growth: float = setting(
        2.0,
        "Multiplies γ at each burn that active learning chooses, until it has grown 1000-fold.",
        at_least=1,
        at_most=10,
    )
    rho: float = setting(1e8, "The weight of station keeping, in km and km/s: the paper's ρ.", at_least=0)
    tau: float = setting(1e-2, "The weight of the burns' size, in km/s: the paper's τ.", at_least=0)
    epsilon: float = setting(1e-8, "Added to the squared distance between two sightings: the paper's ε.", above=0)
    state_weights: Numbers = setting(
        (250.0, 25.0, 25.0, 1.0, 1.0, 1.0),
        "The weight of each element of the state in station keeping: the diagonal of the paper's Q.",
        length=6,
        at_least=0,
    )


@dataclass(frozen=True)
class Irod:
    estimator: str = setting(
        "maximum_likelihood",
        "IROD reports the nonlinear fit, or the paper's closed-form solution.",
        choices=("maximum_likelihood", "closed_form"),
    )
    covariance_scale: float = setting(1.0, "Multiplies IROD's covariance. With 2 it is the paper's P₀.", above=0)
    min_sightings: int = setting(
        5, "IROD refuses a solution with fewer good sightings than this. Outliers add to it.", at_least=4
    )
    residual_false_alarm: float = setting(
        1e-3, "The chance that IROD's test of the residuals refuses a good fit.", above=0, at_most=0.5
    )
    max_scale_sigma: float = setting(
        0.02, "IROD refuses a solution unless the sightings fix the range to this fraction, at 1σ.", above=0, at_most=1
    )


@dataclass(frozen=True)
class Handover:
    automatic_thresholds: bool = setting(
        True,
        "The λmax thresholds and `irod.max_scale_sigma` are for 5 km, and grow with the estimated range beyond it.",
        unless=("handover.position_threshold", "handover.velocity_threshold", "irod.max_scale_sigma"),
        readers=("irod", "mode_manager"),
    )
    position_threshold: float = setting(
        2000.0,
        "Hand over to the filter once the largest eigenvalue (λmax) of the position covariance is under this.",
        "m²",
        above=0,
        readers=("irod", "mode_manager"),
    )
    velocity_threshold: float = setting(
        0.005,
        "Hand over to the filter only if λmax of the velocity covariance is under this too.",
        "m²/s²",
        above=0,
        readers=("irod", "mode_manager"),
    )
    allow_for_thrusters: bool = setting(
        True,
        "Do not count against the handover's limits the range error that the thrusters cause, which no burn removes.",
        readers=("irod", "mode_manager"),
    )
    trust_curvature: bool = setting(
        False,
        "Accept a range that the orbit's curvature gives with no burn. It is only as true as `navigation.camera_bias`.",
        readers=("irod", "mode_manager"),
    )
    automatic_limit: bool = setting(
        True,
        "Go on past `handover.max_sightings` for as long as the range is still being learned.",
        unless=("handover.max_sightings",),
    )
    max_sightings: int = setting(
        21,
        "Give up on a handover after the time of this many sightings, `excitation.interval` apart.",
        at_least=3,
        at_most=1000,
    )
    retries: int = setting(1, "How often a diverged filter may return to IROD before the mission aborts.", at_least=0)
