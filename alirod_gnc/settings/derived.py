"""The objects of the maths that the settings describe."""

import math

import numpy as np

from alirod_gnc.arrays import ZERO, Array, Vector
from alirod_gnc.dynamics import frames
from alirod_gnc.dynamics.bodies import BODIES, Body, Elements
from alirod_gnc.dynamics.drag import Drag
from alirod_gnc.dynamics.gravity import Gravity, gravity_model
from alirod_gnc.dynamics.rotations import unit
from alirod_gnc.dynamics.sunlight import Sunlight, SunTrack
from alirod_gnc.dynamics.time import start_of_run
from alirod_gnc.guidance.corridor import Corridor
from alirod_gnc.guidance.exploration import Weights
from alirod_gnc.guidance.firings import Thrusters
from alirod_gnc.guidance.safe_ellipse import SafeEllipse
from alirod_gnc.guidance.spiral import Spiral
from alirod_gnc.navigation.calibration import Priors
from alirod_gnc.navigation.guards import Limits
from alirod_gnc.navigation.handover import Thresholds
from alirod_gnc.navigation.hypotheses import Allowances
from alirod_gnc.navigation.method import Method
from alirod_gnc.sensing.camera import mounting
from alirod_gnc.sensing.lighting import Faintness, Lighting
from alirod_gnc.settings.mission import Settings


def body(settings: Settings) -> Body:
    """The body that the spacecraft orbit. Nothing else chooses it."""
    return BODIES[settings.mission.body]


def target_state(settings: Settings) -> Vector:
    t = settings.target
    angles = (t.inclination_deg, t.raan_deg, t.argument_of_perigee_deg, t.true_anomaly_deg)
    return body(settings).inertial_state(Elements(t.semi_major_axis, t.eccentricity, *map(math.radians, angles)))


def initial_state(settings: Settings) -> Vector:
    """The chaser's, in LVLH."""
    state, frame = settings.chaser.initial_state, settings.chaser.frame
    return state if frame == "lvlh" else {"hill": frames.from_hill, "ccsds": frames.from_ccsds}[frame](state)


def true_gravity(settings: Settings) -> Gravity:
    return gravity_model(settings.truth.model.removesuffix("_drag"), body(settings))


def true_drag(settings: Settings) -> Drag | None:
    if settings.truth.model != "j2_drag" or body(settings).air is None:
        return None
    ballistic = settings.target.ballistic_coefficient, settings.chaser.ballistic_coefficient
    return Drag(body(settings), settings.truth.density, settings.truth.scale_height, *ballistic)


def sun(settings: Settings) -> SunTrack:
    return SunTrack(body(settings), start_of_run(settings.mission.start_utc))


def true_sunlight(settings: Settings) -> Sunlight | None:
    coefficients = settings.target.solar_coefficient, settings.chaser.solar_coefficient
    return Sunlight(sun(settings), *coefficients) if any(coefficients) else None


def assumed_gravity(settings: Settings) -> Gravity:
    return gravity_model(settings.navigation.model, body(settings))


def camera_mount(settings: Settings) -> Vector:
    return mounting(*map(math.radians, settings.camera.mounting_rpy_deg))


def priors(settings: Settings) -> Priors:
    assumed = settings.navigation
    return Priors(
        burn_noise=assumed.burn_noise,
        burn_scale=assumed.burn_scale_error,
        burn_misalignment=math.radians(assumed.burn_misalignment_deg),
        drag=assumed.drag_sigma,
        camera_bias=assumed.camera_bias,
    )


def allowances(settings: Settings) -> Allowances | None:
    assumed = settings.navigation
    if not assumed.adaptive:
        return None
    return Allowances(assumed.camera_drift if assumed.camera_bias else 0.0, assumed.target_size)


def range_floor(settings: Settings) -> float:
    """The share of the range that a handover may leave unknown because of the thrusters."""
    return priors(settings).range_floor if settings.handover.allow_for_thrusters else 0.0


def irod_limits(settings: Settings) -> Limits:
    return Limits(settings.irod.min_sightings, settings.irod.residual_false_alarm, settings.irod.max_scale_sigma)


def irod_method(settings: Settings) -> Method:
    irod = settings.irod
    return Method(
        gravity=assumed_gravity(settings),
        priors=priors(settings),
        closed_form=irod.estimator == "closed_form",
        covariance_scale=irod.covariance_scale,
        limits=irod_limits(settings),
        allowances=allowances(settings),
        range_floor=range_floor(settings),
    )


def thresholds(settings: Settings) -> Thresholds:
    return Thresholds(settings.handover.position_threshold, settings.handover.velocity_threshold)


def noise_density(settings: Settings) -> Array:
    return np.repeat([settings.navigation.position_noise, settings.navigation.velocity_noise], 3)


def exploration_weights(settings: Settings) -> Weights:
    e = settings.excitation
    return Weights(e.gamma, e.rho, e.tau, e.epsilon, e.state_weights)


def corridor(settings: Settings, axis: Vector = ZERO) -> Corridor:
    """About this unit vector, or by default about `safety.axis`."""
    safety = settings.safety
    return Corridor(
        radius=safety.keep_out_radius,
        axis=axis if any(axis) else unit(safety.axis),
        half_angle=math.radians(safety.cone_half_angle_deg),
        mouth=settings.mission.position_tolerance,
        contact_speed=safety.contact_speed,
        speed_slope=safety.speed_slope,
        hold_range=settings.approach.hold_range,
        sigmas=safety.sigmas,
    )


def acceleration(settings: Settings) -> float:
    """The most that guidance may ask for."""
    return min(settings.mpc.max_acceleration, settings.guidance.max_acceleration or math.inf)


def spiral(settings: Settings, pace: float = 1.0) -> Spiral:
    safety = settings.safety
    thrusters = Thrusters(acceleration(settings), settings.guidance.min_impulse, priors(settings).range_floor)
    return Spiral(SafeEllipse(safety.keep_out_radius, safety.sigmas), thrusters, safety.passive == "enforced", pace)


def lighting(settings: Settings) -> Lighting | None:
    """As it truly is."""
    return _lighting(settings, settings.renderer.target_radius, settings.renderer.target_albedo)


def expected_lighting(settings: Settings) -> Lighting | None:
    return _lighting(settings, settings.guidance.target_radius, settings.guidance.target_albedo)


def _lighting(settings: Settings, radius: float, albedo: float) -> Lighting | None:
    camera = settings.camera
    if not camera.sun:
        return None
    faintness = Faintness(radius, albedo, camera.limiting_magnitude) if camera.limiting_magnitude else None
    start = start_of_run(settings.mission.start_utc)
    return Lighting(body(settings), start, math.radians(camera.sun_exclusion_deg), faintness)
