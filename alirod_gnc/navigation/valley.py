"""A descent for sightings that say little of the range.

Their χ² has a long valley, with the range along it. The valley bends, because the burns and the orbit's curvature
change the best shape with the range, so a Gauss-Newton step climbs its side, and a step that is short enough not to
gains little. A second step, with the range held, comes back down to the floor.
"""

import math

from alirod_gnc.arrays import Mask
from alirod_gnc.navigation.refinement import Problem, Trial
from alirod_gnc.navigation.smoother import Smoothed

_MOST_STEPS = 6
_LEAST_GAIN = 0.5  # of χ². The last stage of IROD goes on from here, so the descent need not be finished.
_OFF_THE_FLOOR = 20.0  # χ² for each sighting


class ValleyProblem(Problem):
    def _descend(self, trial: Trial, inliers: Mask) -> tuple[Trial, Smoothed]:
        if trial.chi_square(inliers) > _OFF_THE_FLOOR * len(inliers):
            trial = self._lowered(trial, inliers)
        solution = self._solve(trial, inliers)
        for _ in range(_MOST_STEPS):
            cost = trial.chi_square(inliers)
            for fraction in (1.0, 0.3):
                candidate = trial.moved(solution.step, solution.noise_steps, fraction)
                if not candidate.chi_square(inliers) < cost + _LEAST_GAIN:
                    candidate = self._lowered(candidate, inliers)
                gain = cost - candidate.chi_square(inliers)
                if gain > -_LEAST_GAIN:
                    break
            if gain > 0:
                trial, solution = candidate, self._solve(candidate, inliers)
            if not gain > _LEAST_GAIN:
                break
        return trial, solution

    def _lowered(self, trial: Trial, inliers: Mask) -> Trial:
        if not math.isfinite(trial.chi_square(inliers)):
            return trial
        solution = self._solve(trial, inliers, hold_range=True)
        lowered = trial.moved(solution.step, solution.noise_steps)
        return lowered if lowered.chi_square(inliers) < trial.chi_square(inliers) else trial
