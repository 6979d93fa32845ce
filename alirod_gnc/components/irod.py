"""The `irod` component: the batch solution, as sightings come in."""

import numpy as np

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.components.ekf import carry
from alirod_gnc.components.navigation.estimator import Estimator
from alirod_gnc.components.navigation.synchroniser import Epoch, Sighting
from alirod_gnc.components.values import SECOND, Burn, IrodSolution, Phase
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
    writes = (IrodSolution,)

    def __init__(self, settings: Settings) -> None:
        self._method = derived.irod_method(settings)
        self._coaster = Filter(self._method.gravity, np.zeros(6), self._method.priors.burn_noise, 0.0)
        super().__init__(settings)

    def _navigates_after(self, phase: Phase) -> bool:
        return phase is Phase.IROD

    def _forget(self) -> None:
        self._sightings: list[Sighting] = []
        self._burns: list[Burn] = []
        self._origin, self._target = 0, ZERO
        self._solution = Solution(Status.TOO_FEW_SIGHTINGS, "there is no sighting yet", 0)
        self._current: Belief | None = None
        self._previous = Epoch(0, ZERO, [], [])
        self._latest: Vector = ZERO

    def _navigate(self, epoch: Epoch) -> IrodSolution:
        if epoch.sightings and not self._sightings:
            self._origin = epoch.sightings[0].stamp
            self._target = self.synchroniser.telemetry.target_at(self._origin, self._method.gravity)
        self._sightings += [sighting for sighting in epoch.sightings if sighting.stamp >= self._origin]
        self._burns += epoch.burns
        if epoch.sightings:
            self._latest = epoch.sightings[-1].direction

        count, solved = len(self._sightings), self._solution.sightings
        late_burn = any(burn.stamp < self._previous.stamp for burn in epoch.burns)
        if count and (late_burn or solved < count <= _SOLVE_EACH_UP_TO or count >= _GROWTH * solved):
            self._solve(epoch.stamp)
        elif self._current is not None:
            previous = self._previous
            self._current, _ = carry(self._coaster, self._current, previous.target, previous.stamp, epoch)
        self._previous = epoch

        s = self._solution
        return IrodSolution(
            epoch.stamp,
            self._timeline,
            s.status,
            s.detail,
            s.sightings,
            len(s.outliers),
            self._origin,
            tuple(s.state.tolist()),
            s.covariance,
            s.lambda_max_position,
            s.lambda_max_velocity,
            s.condition_number,
            s.observable,
            s.reduced_chi_square,
            s.scale_sigma,
            self._current,
            self._latest,
            epoch.target,
            self.synchroniser.last_burn,
        )

    def _solve(self, stamp: int) -> None:
        self._sightings.sort()
        stamps, directions, sigmas, attitudes = zip(*self._sightings)
        burns = sorted(burn for burn in self._burns if burn.stamp >= self._origin)
        observations = Observations(
            self._target,
            (np.array(stamps) - self._origin) / SECOND,
            np.array(directions),
            np.array(sigmas),
            np.array([(burn.stamp - self._origin) / SECOND for burn in burns]),
            np.reshape([burn.delta_v for burn in burns], (-1, 3)),
            np.array(attitudes),
        )
        self._solution = determine(observations, self._method, (stamp - self._origin) / SECOND)
        self._current = self._solution.current
