"""Initial relative orbit determination from start to finish: closed form, refinement and guards."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.dynamics import cw
from alirod_gnc.dynamics.gravity import MODELS, Gravity
from alirod_gnc.dynamics.orbits import mean_motion
from alirod_gnc.navigation import closed_form, noise, range_search
from alirod_gnc.navigation.calibration import SIZE, Priors
from alirod_gnc.navigation.ekf import Belief
from alirod_gnc.navigation.observations import Observations
from alirod_gnc.navigation.refinement import Fit, Problem
from alirod_gnc.navigation.status import Status

_SEARCH_SIGHTINGS = 64
_CLEAR_LEAD = 50.0  # of χ² over a fit at another range: 5σ, doubled for the heavy tail


@dataclass(frozen=True)
class Method:
    gravity: Gravity = MODELS["two_body"]
    priors: Priors = field(default_factory=Priors)
    closed_form: bool = False  # report the paper's solution; the refinement then serves the guards alone
    covariance_scale: float = 1.0
    min_sightings: int = 5
    residual_false_alarm: float = 1e-3
    max_scale_sigma: float = 0.02


@dataclass(frozen=True)
class Solution:
    """With the status TOO_FEW_SIGHTINGS or SINGULAR there is no state, and the figures are NaN."""

    status: Status
    detail: str
    sightings: int
    outliers: tuple[int, ...] = ()  # indices of the sightings left out
    state: Array = field(default_factory=lambda: np.full(6, np.nan))  # at time 0
    covariance: Array = field(default_factory=lambda: np.full((6, 6), np.nan))
    current: Belief | None = None  # the full state of `calibration` at the time asked for
    lambda_max_position: float = math.nan
    lambda_max_velocity: float = math.nan
    condition_number: float = math.nan
    observable: bool = False
    reduced_chi_square: float = math.nan
    scale_sigma: float = math.nan


def determine(observations: Observations, method: Method, now: float | None = None) -> Solution:
    """Solve for the state at time 0 and carry it to `now`, which is by default the last sighting."""
    count = len(observations.times)
    if count < 3:
        return Solution(Status.TOO_FEW_SIGHTINGS, f"{count} of the 3 sightings that a solution needs", count)
    now = float(observations.times[-1]) if now is None else now
    made = (observations.burn_times < now) & observations.burns.any(axis=1)
    observations = replace(observations, burn_times=observations.burn_times[made], burns=observations.burns[made])
    singular = Solution(Status.SINGULAR, "the sightings fix no solution: the geometry is singular", count)
    try:
        with np.errstate(all="ignore"):  # a wild trial may overflow, and is then rejected by its cost
            fit, lead = _best_fit(observations, method, now)
            solution = _solution(observations, method, now, fit)
    except (np.linalg.LinAlgError, ArithmeticError):
        return singular
    if solution is None:
        return singular
    status, detail = _first_failed_guard(solution, fit, lead, method)
    return replace(solution, status=status, detail=detail)


def lambda_max(covariance: Array) -> tuple[float, float]:
    """The largest eigenvalues of the position block and the velocity block."""
    position, velocity = np.linalg.eigvalsh([covariance[:3, :3], covariance[3:6, 3:6]])[:, -1].tolist()
    return position, velocity


def condition_number(covariance: Array, target: Vector) -> float:
    """That of the covariance in units of a and n·a. The common factor a cancels."""
    scale = np.repeat([1.0, 1 / mean_motion(target)], 3)
    values = np.linalg.svd(covariance * np.outer(scale, scale), compute_uv=False)
    return float(values[0] / values[-1]) if values[-1] > 0 else math.inf


def _best_fit(observations: Observations, method: Method, now: float) -> tuple[Fit, float]:
    """The best fit, and its lead in cost over the best at a clearly different range."""
    count = len(observations.times)
    thinned = observations.select(np.unique(np.linspace(0, count - 1, _SEARCH_SIGHTINGS).astype(int)))
    problem = Problem(thinned, method.gravity, method.priors, now)
    starts = range_search.search(thinned, method.gravity)
    trials = [problem.trial(state) for state in starts.states]
    paper = closed_form.solve(thinned.select(starts.inliers))
    if paper is not None and paper.ranges.min() > 1.0:
        trial = problem.trial(paper.state)
        if trials and trial.chi_square(starts.inliers) < trials[0].chi_square(starts.inliers):
            trials.insert(0, trial)
    fits = [problem.refine(trial, starts.inliers) for trial in trials]

    if count > _SEARCH_SIGHTINGS:
        problem = Problem(observations, method.gravity, method.priors, now)
        trials = [problem.trial(fit.initial) for fit in fits]
        sizes = [np.linalg.norm(trial.residuals, axis=1) for trial in trials]
        fits = [problem.refine(t, t.ahead & (s <= 10 + 5 * np.median(s))) for t, s in zip(trials, sizes)]

    fits = sorted((fit for fit in fits if math.isfinite(fit.cost)), key=lambda fit: fit.cost)
    if not fits:
        raise np.linalg.LinAlgError("no fit has a finite cost")
    ranges = [math.hypot(*fit.initial[:3]) for fit in fits]
    rivals = [fit.cost for fit, other in zip(fits, ranges) if abs(other / ranges[0] - 1) > 0.1]
    return fits[0], min(rivals, default=math.inf) - fits[0].cost


def _solution(observations: Observations, method: Method, now: float, fit: Fit) -> Solution | None:
    """The figures of the chosen estimator. Of the guards, only the ranges' sign is judged here."""
    state, covariance = fit.initial[:6], fit.initial_covariance[:6, :6]
    current, current_covariance = fit.final, fit.final_covariance
    positive, observable = fit.ranges_positive, fit.burn_scale_sigma < 1e6
    if method.closed_form:
        paper = closed_form.solve(observations.select(fit.inliers))
        if paper is None:
            return None
        state, covariance, observable = paper.state, paper.covariance, paper.observable
        positive = positive and (not observable or bool(paper.ranges.min() > 0))
        phi = cw.transition(mean_motion(observations.target), now)
        current = np.zeros(SIZE)
        current[:6] = phi @ (state + closed_form.burn_equivalents(observations, np.array([now]))[0])
        current_covariance = np.diag(np.concatenate([np.zeros(6), method.priors.sigmas() ** 2]))
        current_covariance[:6, :6] = phi @ covariance @ phi.T
    if not (np.isfinite(current).all() and np.isfinite(current_covariance).all()):
        return None

    covariance = method.covariance_scale * covariance
    position, velocity = lambda_max(covariance)
    fitted_spread = math.sqrt(lambda_max(fit.initial_covariance)[0]) / math.hypot(*fit.initial[:3])
    return Solution(
        status=Status.VALID if positive else Status.NEGATIVE_RANGE,
        detail="",
        sightings=len(fit.inliers),
        outliers=tuple(np.flatnonzero(~fit.inliers).tolist()),
        state=state,
        covariance=covariance,
        current=Belief(current, method.covariance_scale * current_covariance),
        lambda_max_position=position,
        lambda_max_velocity=velocity,
        condition_number=condition_number(covariance, observations.target),
        observable=observable,
        reduced_chi_square=fit.chi_square / max(2 * int(fit.inliers.sum()) - 6, 1),
        scale_sigma=max(fit.burn_scale_sigma, fitted_spread),
    )


def _first_failed_guard(solution: Solution, fit: Fit, lead: float, method: Method) -> tuple[Status, str]:
    outliers = len(solution.outliers)
    used = solution.sightings - outliers
    if not solution.observable:
        return Status.SCALE_UNOBSERVED, "no burn has revealed the range"
    if solution.status is Status.NEGATIVE_RANGE:
        return Status.NEGATIVE_RANGE, "the solution puts the target behind the camera"

    # Leaving a sighting out is itself a choice made to fit, so each one costs a spare.
    needed = method.min_sightings + min(outliers, 3)
    if used < needed:
        return Status.NO_SPARE_SIGHTINGS, f"{used} good sightings, and {needed} are needed to check the fit"

    if outliers > 0.3 * solution.sightings:
        return Status.POOR_FIT, f"the residuals do not fit: {outliers} of {solution.sightings} are outliers"
    if fit.chi_square > noise.residual_limit(2 * used - 6, method.residual_false_alarm):
        return Status.POOR_FIT, (
            f"the residuals do not fit: they are {math.sqrt(solution.reduced_chi_square):.3g} times the "
            "stated noise (check the sensor's sigma and navigation.*)"
        )

    if not solution.scale_sigma <= method.max_scale_sigma:
        return Status.SCALE_UNOBSERVED, (
            f"the burns fix the range only to {100 * solution.scale_sigma:.3g} %, "
            f"and {100 * method.max_scale_sigma:.3g} % is needed"
        )
    if lead < _CLEAR_LEAD:
        return Status.SCALE_UNOBSERVED, "another range fits the sightings almost as well"
    gap = math.dist(solution.state[:3], fit.initial[:3])
    if gap > min(3 * math.sqrt(solution.lambda_max_position), 0.05 * math.hypot(*fit.initial[:3])):
        return Status.SCALE_UNOBSERVED, f"the closed form is {gap:.3g} m from the nonlinear fit"
    return Status.VALID, "every guard is passed"
