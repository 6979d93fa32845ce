"""The filter that the settings and the orbit call for, with its way in from the handover and its way out."""

import math
from dataclasses import replace

from alirod_gnc._kernels import Bank
from alirod_gnc.arrays import Vector
from alirod_gnc.components.navigation.measurements import Measurements
from alirod_gnc.components.navigation.synchroniser import LOOK_BACK
from alirod_gnc.components.navigation.telemetry_buffer import TelemetryBuffer
from alirod_gnc.components.values import SECOND
from alirod_gnc.dynamics.gravity import Mirrored, gravity_model
from alirod_gnc.dynamics.propagation import propagate
from alirod_gnc.mission.itinerary import needs_a_point_target
from alirod_gnc.mission.pace import stretch
from alirod_gnc.navigation import noise
from alirod_gnc.navigation.bank import Assumptions, Extent, FilterBank
from alirod_gnc.navigation.ekf import Belief, Filter
from alirod_gnc.navigation.hidden_motion import HiddenMotion
from alirod_gnc.navigation.hypotheses import LARGE_SPOT
from alirod_gnc.navigation.inquest import Inquest
from alirod_gnc.navigation.mirror import in_target_frame, mirrored_belief
from alirod_gnc.navigation.state import MOTION
from alirod_gnc.settings import derived
from alirod_gnc.settings.forces import assumed_forces
from alirod_gnc.settings.mission import Settings

_SPHERE_OVER_SPOT = 13.0  # σ: a small keep-out sphere says that the target is small, with its hull well inside
_PLAINLY_BETTER = 3.0  # times nearer to telemetry, that J2 must come: more than a receiver's noise explains


class TunedFilter:
    """With `chaser.knows:=own_orbit` it filters the mirrored state, about the orbit that the chaser measures."""

    def __init__(self, settings: Settings, first: Measurements) -> None:
        assumed, ekf, body = settings.navigation, settings.ekf, derived.body(settings)
        self._gravity = gravity_model(assumed.model if ekf.model == "navigation" else ekf.model, body)
        self._first, self._is_mirrored = first, settings.chaser.knows == "own_orbit"
        gravity = Mirrored(self._gravity) if self._is_mirrored else self._gravity
        gate = noise.gate(ekf.gate_false_alarm) if ekf.guarded else math.inf
        self.kalman = Filter(gravity, assumed.burn_noise, gate, assumed.position_noise, assumed.velocity_noise)
        self._hidden: HiddenMotion | None = None
        if allowances := derived.allowances(settings):
            forces, presume_point = (assumed_forces(settings, first.target), needs_a_point_target(settings))
            drift = allowances.camera_drift / math.sqrt(
                stretch(settings, first.target)
            )  # it follows the orbit's warmth
            drifting = replace(allowances, camera_drift=drift)
            large = min(LARGE_SPOT, settings.safety.keep_out_radius / _SPHERE_OVER_SPOT)
            assumptions = Assumptions(
                drifting, assumed.burn_noise, assumed.position_noise, forces, large, settings.has_pose_sensor
            )
            self.kalman = FilterBank(gravity, assumptions, gate, presume_point)
            self._allows_for_spot = not presume_point
            self._hidden = HiddenMotion(allowances.bias_swing, body.mean_motion(first.target))

    def start(self, handover: Belief) -> Bank:
        """What the filter knows at its first epoch."""
        orbit = self._first.target
        first = mirrored_belief(self._gravity, orbit, handover) if self._is_mirrored else handover
        return self.kalman.start(first, orbit)

    def estimate(self, epoch: Measurements, bank: Bank, inquest: Inquest | None = None) -> tuple[Vector, Belief]:
        """The target's inertial state, and the chaser's position and velocity in its frame."""
        belief = self.kalman.estimate(bank)
        mean, covariance = belief if inquest is None else inquest.widened(belief)
        if self._hidden is not None:
            age = (epoch.stamp - self._first.stamp) / SECOND
            spot_size, tumble, _ = bank.extent() if self._allows_for_spot else Extent()
            covariance = covariance + self._hidden.covariance(spot_size, math.hypot(*mean[:3]), age, tumble)
        return self.published(epoch, Belief(mean, covariance))

    def published(self, epoch: Measurements, belief: Belief) -> tuple[Vector, Belief]:
        return in_target_frame(self._gravity, epoch.target, belief) if self._is_mirrored else (epoch.target, belief)

    def for_pose(self, epoch: Measurements, bank: Bank) -> Belief:
        """The blocks of a handover, with all that the estimate allows for. So near, the two frames are one."""
        (mean, covariance), motion = bank.handed_over(), self.estimate(epoch, bank)[1]
        mean[MOTION] = motion.mean
        covariance[MOTION, MOTION] += motion.covariance
        return Belief(mean, covariance)


def oblate_settings(settings: Settings, telemetry: TelemetryBuffer, epoch: Measurements) -> Settings | None:
    """The settings with the model `j2`, if they leave it out but the orbit in telemetry has plainly followed it."""
    assumed, earlier = settings.navigation, telemetry.first_from(epoch.stamp - LOOK_BACK)
    may_learn = assumed.adaptive and assumed.natural_forces and settings.ekf.model == "navigation"
    if not may_learn or assumed.model != "two_body" or earlier.stamp >= epoch.stamp:
        return None

    def miss(model: str) -> float:
        gravity = gravity_model(model, derived.body(settings))
        predicted, _ = propagate(gravity, earlier.target, (0.0,) * 6, (epoch.stamp - earlier.stamp) / SECOND)
        return math.dist(predicted[:3], epoch.target[:3])

    if _PLAINLY_BETTER * miss("j2") >= miss("two_body"):
        return None
    return replace(settings, navigation=replace(assumed, model="j2"))
