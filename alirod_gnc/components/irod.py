"""The `irod` component: the batch solution, as sightings come in."""

import math
from collections.abc import Sequence
from dataclasses import replace

from alirod_gnc.arrays import ZERO, Array, Vector
from alirod_gnc.components.navigation.early_watch import EarlyWatch, Kept
from alirod_gnc.components.navigation.estimator import Estimator
from alirod_gnc.components.navigation.measurements import Distance, Measurements, Sighting, carry, observations_of
from alirod_gnc.components.values import (
    SECOND,
    Anomaly,
    AnomalyKind,
    Burn,
    Calibration,
    IrodSolution,
    Observer,
    Phase,
    Value,
)
from alirod_gnc.dynamics.gravity import Mirrored
from alirod_gnc.dynamics.rotations import compose, rotate
from alirod_gnc.mission import acquisition
from alirod_gnc.navigation.ekf import Belief, Filter
from alirod_gnc.navigation.handover import CURVATURE_ORBITS
from alirod_gnc.navigation.irod import Solution, determine
from alirod_gnc.navigation.mirror import in_target_frame
from alirod_gnc.navigation.status import Status
from alirod_gnc.settings import derived
from alirod_gnc.settings.forces import assumed_forces
from alirod_gnc.settings.mission import Settings

# Beyond this many sightings it solves when their number has grown by a tenth, and carries the solution
# forward in between. The cost of all the solves together is then linear in the sightings.
_SOLVE_EACH_UP_TO = 24  # up to here each one narrows σ by 2 % or more
_GROWTH = 1.1  # a tenth more sightings narrow σ by 5 %
# Learning the noise costs more, so the record must then have grown longer too, by this factor.
_LONGER = 1.12
_LONGER_WITH_A_ROUGH_RANGE, _ROUGH_RANGE = 1.2, 0.2  # the second is the σ of the range over the range
_LONGER_WITH_NO_RANGE = 2.0  # before the first burn a solution serves only to point the camera
_LONGEST_PAUSE = 1 / 8  # of an orbit, between two solves

# With no more than its own orbit, the chaser takes a wilder solution than this for none.
_FARTHEST = 1e6  # m: the end of the search over the range
_FASTEST = 300.0  # m/s: ample for a neighbour, since two low orbits 2° apart cross at about this speed

_SPOILT = "a fault has spoilt the sightings so far"


class Irod(Estimator):
    name = "irod"
    writes = (IrodSolution, Calibration)

    def __init__(self, settings: Settings) -> None:
        self._method = replace(derived.irod_method(settings), tolerance=acquisition.tolerance(settings))
        self._thresholds, self._mirrored = derived.thresholds(settings), settings.chaser.knows == "own_orbit"
        self._mount = derived.camera_mount(settings) if settings.excitation.search else None
        self._settings = settings
        gravity = Mirrored(self._method.gravity) if self._mirrored else self._method.gravity
        self._coaster = Filter(gravity, self._method.priors.burn_noise, gate=0.0)  # carries a solution onward
        super().__init__(settings)

    def _navigates_after(self, phase: Phase) -> bool:
        return phase is Phase.IROD

    def _forget(self) -> None:
        self._sightings: list[Sighting] = []
        self._distances: list[Distance] = []
        self._burns: list[Burn] = []
        self._begin_record(0, ZERO)
        self._previous, self._watch = Measurements.empty(0, ZERO), EarlyWatch(self._mirrored)
        self._latest: Vector = ZERO

    def _begin_record(self, origin: int, target: Vector, detail: str = "there is no sighting yet") -> None:
        """Drop the solution, and the sightings before this stamp, at which the target had this inertial state."""
        self._origin = self._solved_at = origin
        self._target, self._sightings = target, [each for each in self._sightings if each.stamp >= origin]
        self._solution = Solution(Status.TOO_FEW_SIGHTINGS, detail, 0)
        self._current: Belief | None = None

    def _navigate(self, epoch: Measurements) -> Sequence[Value]:
        sightings = self._watch.true_ones(epoch.sightings)
        if sightings and not self._sightings:
            self._begin_record(sightings[0].stamp, self._target_at(sightings[0]))
            self._allow_for_forces()
        self._sightings += [sighting for sighting in sightings if sighting.stamp >= self._origin]
        self._distances += epoch.distances
        self._burns += epoch.burns
        if sightings:
            self._latest = sightings[-1].direction
            self._look_for_a_fault(sightings[-1], epoch)
        elif self._latest == ZERO:
            self._latest = self._cue(epoch.stamp)

        outputs: list[Value] = []
        if self._is_worth_solving(epoch):
            self._solve(epoch.stamp)
            if self._solution.learned:
                outputs.append(self._solution.learned._replace(stamp=epoch.stamp, timeline=self._timeline))
        elif self._current is not None:
            only_burns = epoch._replace(sightings=[], distances=[])
            bank = self._coaster.start(self._current, self._previous.target)
            self._current = Belief(*carry(self._coaster, bank, self._previous, only_burns).bank.handed_over())
        self._previous = epoch
        return [*outputs, self._message(epoch)]

    def _target_at(self, sighting: Sighting) -> Vector:
        return self.synchroniser.telemetry.target_at(sighting.stamp, self._method.gravity)

    def _look_for_a_fault(self, sighting: Sighting, epoch: Measurements) -> None:
        """No one orbit fits the sightings on both sides of a fault, so the record begins again after it."""
        if not (self._method.allowances and self._watch.wants(sighting)):
            return
        blank = Anomaly(epoch.stamp, self._timeline, AnomalyKind.UNEXPLAINED, "", noticed_by=Observer.IROD)
        found = self._watch.follow(Kept(sighting, self._target_at(sighting)), self._burns, self._method, blank)
        if found is None:
            return
        if found.anomaly:
            self._notice(found.anomaly)
        if found.since:
            self._begin_record(found.since.sighting.stamp, found.since.target, _SPOILT)
        else:
            self._begin_record(epoch.stamp + 1, epoch.target, _SPOILT)
            self._latest = found.last_sound.direction

    def _allow_for_forces(self) -> None:
        """Set the drag and the other forces that the fit allows for, which depend on the orbit's altitude."""
        if self._settings.navigation.adaptive:
            forces = assumed_forces(self._settings, self._target)
            priors = replace(self._method.priors, drag=forces.drag_sigma)
            self._method = replace(self._method, priors=priors, forces=forces)

    def _cue(self, stamp: int) -> Vector:
        """Where the camera points before it has seen anything, which is where a search starts."""
        attitude = self.synchroniser.telemetry.attitude_at(stamp)
        if self._mount is None or attitude is None:
            return ZERO
        return rotate(compose(attitude, self._mount), (0.0, 0.0, 1.0))

    def _is_worth_solving(self, epoch: Measurements) -> bool:
        count, solved = len(self._sightings), self._solution.sightings
        has_late_burn = any(burn.stamp < self._previous.stamp for burn in epoch.burns)
        has_grown = solved < count <= _SOLVE_EACH_UP_TO or count >= _GROWTH * solved
        if has_grown and self._method.allowances and solved >= self._method.limits.min_sightings:
            has_grown = epoch.stamp - self._origin >= self._lengthening(epoch) * (self._solved_at - self._origin)
        if has_grown and self._method.allowances and solved and not self._distances:
            has_grown = solved < self._method.limits.min_sightings <= count or self._is_in_a_new_interval(epoch)
        return count > 0 and (has_late_burn or has_grown)

    def _is_in_a_new_interval(self, epoch: Measurements) -> bool:
        """Bearings add to the range only as a burn's parallax grows, so one solve before each burn is enough."""
        longest = _LONGEST_PAUSE * self._method.gravity.body.period(epoch.target)
        interval = min(self._settings.excitation.interval, longest)
        return self._seconds(epoch.stamp) // interval > self._seconds(self._solved_at) // interval

    def _lengthening(self, epoch: Measurements) -> float:
        """How many times longer the record must be than at the last solve, for another to matter."""
        is_long = self._seconds(epoch.stamp) > CURVATURE_ORBITS * self._method.gravity.body.period(epoch.target)
        if not (self._burns or self._distances or (self._method.tolerance.curvature and is_long)):
            return _LONGER_WITH_NO_RANGE
        is_far_from_handover = self._solution.observable and self._solution.scale_sigma > _ROUGH_RANGE
        return _LONGER_WITH_A_ROUGH_RANGE if is_far_from_handover else _LONGER

    def _solve(self, stamp: int) -> None:
        self._solved_at = stamp
        self._sightings.sort()
        body, data = self._method.gravity.body, (self._sightings, self._burns, self._distances)
        observations = observations_of(body, self._target, *data, mirrored=self._mirrored)
        solution = determine(observations, self._method, self._seconds(stamp))
        # The mode manager sees only the whole covariance, and cannot tell which part more burns would remove.
        thresholds = self._method.tolerance.thresholds(self._thresholds, solution.state.tolist())
        objection = solution.sensing_objection(thresholds, self._method.range_floor)
        if solution.status is Status.VALID and objection:
            solution = replace(solution, status=Status.SCALE_UNOBSERVED, detail=objection)
        if self._mirrored and solution.current is not None:
            solution = self._in_the_targets_frame(solution)
        self._solution, self._current = solution, solution.current

    def _in_the_targets_frame(self, solution: Solution) -> Solution:
        """Its state at the first sighting. The current one stays mirrored, to be carried on."""
        if not _is_near(solution.state):
            detail = "the sightings fix no solution near the chaser's own orbit"
            return Solution(Status.SINGULAR, detail, solution.sightings)
        _, first = in_target_frame(self._method.gravity, self._target, Belief(solution.state, solution.covariance))
        return replace(solution, state=first.mean, covariance=first.covariance)

    def _seconds(self, stamp: int) -> float:
        return (stamp - self._origin) / SECOND

    def _message(self, epoch: Measurements) -> IrodSolution:
        solution, target, current = self._solution, epoch.target, self._current
        if self._mirrored and current is not None:
            is_near = _is_near(current.mean)
            target, current = in_target_frame(self._method.gravity, target, current) if is_near else (target, None)
        return IrodSolution(
            stamp=epoch.stamp,
            timeline=self._timeline,
            status=solution.status,
            detail=solution.detail,
            sightings=solution.sightings,
            outliers=len(solution.outliers),
            first_sighting=self._origin,
            state=tuple(solution.state.tolist()),
            covariance=solution.covariance,
            lambda_max_position=solution.lambda_max_position,
            lambda_max_velocity=solution.lambda_max_velocity,
            condition_number=solution.condition_number,
            observable=solution.observable,
            reduced_chi_square=solution.reduced_chi_square,
            scale_sigma=solution.scale_sigma,
            current=current,
            line_of_sight=self._latest,
            target=target,
            last_burn=self.synchroniser.last_burn,
        )


def _is_near(state: Array) -> bool:
    return math.hypot(*state[:3]) < _FARTHEST and math.hypot(*state[3:6]) < _FASTEST
