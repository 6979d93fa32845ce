"""The `irod` component: the batch solution, as sightings come in."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.components.navigation.epoch import Distance, Epoch, Sighting, carry
from alirod_gnc.components.navigation.estimator import Estimator
from alirod_gnc.components.values import SECOND, Burn, Calibration, IrodSolution, Phase, Value
from alirod_gnc.navigation.ekf import Belief, Filter
from alirod_gnc.navigation.irod import Solution, determine
from alirod_gnc.navigation.observations import Observations
from alirod_gnc.navigation.status import Status
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

# Beyond this many sightings it solves when their number has grown by a tenth, and carries the solution
# forward in between. The cost of all the solves together is then linear in the sightings.
_SOLVE_EACH_UP_TO = 24
_GROWTH = 1.1


class Irod(Estimator):
    name = "irod"
    writes = (IrodSolution, Calibration)

    def __init__(self, settings: Settings) -> None:
        self._method, self._thresholds = derived.irod_method(settings), derived.thresholds(settings)
        self._coaster = Filter(self._method.gravity, np.zeros(6), self._method.priors.burn_noise, 0.0)
        super().__init__(settings)

    def _navigates_after(self, phase: Phase) -> bool:
        return phase is Phase.IROD

    def _forget(self) -> None:
        self._sightings: list[Sighting] = []
        self._distances: list[Distance] = []
        self._burns: list[Burn] = []
        self._origin, self._target = 0, ZERO
        self._solution = Solution(Status.TOO_FEW_SIGHTINGS, "there is no sighting yet", 0)
        self._current: Belief | None = None
        self._previous = Epoch.empty(0, ZERO)
        self._latest: Vector = ZERO

    def _navigate(self, epoch: Epoch) -> Sequence[Value]:
        if epoch.sightings and not self._sightings:
            self._origin = epoch.sightings[0].stamp
            self._target = self.synchroniser.telemetry.target_at(self._origin, self._method.gravity)
        self._sightings += [sighting for sighting in epoch.sightings if sighting.stamp >= self._origin]
        self._distances += epoch.distances
        self._burns += epoch.burns
        if epoch.sightings:
            self._latest = epoch.sightings[-1].direction

        outputs: list[Value] = []
        if self._is_worth_solving(epoch):
            self._solve(epoch.stamp)
            if self._solution.learned:
                outputs.append(Calibration(epoch.stamp, self._timeline, *self._solution.learned))
        elif self._current is not None:
            only_burns = epoch._replace(sightings=[], distances=[])
            self._current = carry(self._coaster, self._current, self._previous, only_burns).belief
        self._previous = epoch
        return [*outputs, self._message(epoch)]

    def _is_worth_solving(self, epoch: Epoch) -> bool:
        count, solved = len(self._sightings), self._solution.sightings
        has_late_burn = any(burn.stamp < self._previous.stamp for burn in epoch.burns)
        has_grown = solved < count <= _SOLVE_EACH_UP_TO or count >= _GROWTH * solved
        return count > 0 and (has_late_burn or has_grown)

    def _solve(self, stamp: int) -> None:
        self._sightings.sort()
        stamps, directions, sigmas, attitudes = zip(*self._sightings)
        burns = sorted(burn for burn in self._burns if burn.stamp >= self._origin)
        ranges = [(self._seconds(at), *rest) for at, *rest in sorted(self._distances) if at >= self._origin]
        observations = Observations(
            target=self._target,
            times=(np.array(stamps) - self._origin) / SECOND,
            directions=np.array(directions),
            sigmas=np.array(sigmas),
            burn_times=np.array([self._seconds(burn.stamp) for burn in burns]),
            burns=np.reshape([burn.delta_v for burn in burns], (-1, 3)),
            camera_attitudes=np.array(attitudes),
            ranges=np.reshape(ranges, (-1, 3)),
        )
        solution = determine(observations, self._method, self._seconds(stamp))
        # The mode manager sees only the whole covariance, and cannot tell which part more burns would remove.
        objection = solution.sensing_objection(self._thresholds, self._method.range_floor)
        if solution.status is Status.VALID and objection:
            solution = replace(solution, status=Status.SCALE_UNOBSERVED, detail=objection)
        self._solution, self._current = solution, solution.current

    def _seconds(self, stamp: int) -> float:
        return (stamp - self._origin) / SECOND

    def _message(self, epoch: Epoch) -> IrodSolution:
        solution = self._solution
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
            current=self._current,
            line_of_sight=self._latest,
            target=epoch.target,
            last_burn=self.synchroniser.last_burn,
        )
