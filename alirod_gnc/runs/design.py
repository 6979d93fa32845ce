"""From settings to a designed excitation sequence, with what it costs and what it gives."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.dynamics.gravity import gravity_model
from alirod_gnc.errors import InputError
from alirod_gnc.formats import parameter_file
from alirod_gnc.formats.text import expanded
from alirod_gnc.guidance.design.forecast import Forecast, forecast
from alirod_gnc.guidance.design.methods import METHODS, Problem
from alirod_gnc.guidance.design.motion import Motion, total_delta_v
from alirod_gnc.guidance.design.search import Box, Choices
from alirod_gnc.navigation import closed_form
from alirod_gnc.navigation.irod import Solution, lambda_max
from alirod_gnc.navigation.observations import Observations
from alirod_gnc.sensing.camera import per_axis_sigma
from alirod_gnc.settings import derived
from alirod_gnc.settings.design import DesignOptions
from alirod_gnc.settings.mission import Settings

_PAPER_STATES = np.outer([4800.0, 4900.0, 5000.0, 5100.0, 5200.0], np.eye(6)[0])


@dataclass(frozen=True)
class Design:
    method: str
    interval: float  # s
    burns: Array  # N × 3, m/s in LVLH; burn k follows sighting k
    excursion: float  # m, the farthest from the free drift
    forecast: Forecast
    warnings: tuple[str, ...]

    @property
    def delta_v(self) -> float:
        return total_delta_v(self.burns)

    @property
    def overrides(self) -> dict[str, Any]:
        """The settings that fly it."""
        return {"excitation.interval": self.interval, "excitation.delta_v": tuple(self.burns.ravel().tolist())}

    def describe(self) -> str:
        times, handover = self.forecast.times, self.forecast.handover
        lines = [
            f"{self.method}: {len(self.burns)} burns, Δv {self.delta_v:.3f} m/s, excursion {self.excursion:.1f} m",
            "sighting  time (s)  Δv so far (m/s)  predicted σ (m), worst state",
        ]
        for k, sigma in enumerate(self.forecast.sigmas):
            spread = f"{sigma:.1f}" if sigma < 1e6 else "range not observed"
            lines.append(f"{k + 1:8}  {times[k]:8g}  {total_delta_v(self.burns[:k]):15.3f}  {spread}")
        if handover is not None:
            lines.append(f"Expected handover: at sighting {handover + 1}, t = {times[handover]:g} s")
            lines.append("A flight that also takes sightings between the burns may hand over sooner.")
        return "\n".join([*lines, *(f"Warning: {warning}" for warning in self.warnings)])

    def save(self, path: str | Path, command: str = "") -> None:
        """Write the parameter file, which must be new."""
        comment = f"Made by: {command}\n\n{self.describe()}" if command else self.describe()
        try:
            expanded(path).parent.mkdir(parents=True, exist_ok=True)
            with expanded(path).open("x", encoding="utf-8") as file:
                file.write(parameter_file.dump(self.overrides, comment))
        except OSError as error:
            raise InputError(f"{path}: out: cannot write it: {error.strerror}") from None


def design(settings: Settings, options: DesignOptions) -> Design:
    problem = problem_for(settings, options)
    motion = problem.motion
    burns = burns_for(problem, options.method)
    method, target = derived.irod_method(settings), derived.target_state(settings)
    rule = partial(
        Solution.shortfall, thresholds=derived.thresholds(settings), range_floor=derived.range_floor(settings)
    )
    expected = forecast(method, rule, target, motion.free[:, 0], motion.times, burns, problem.sigma)
    excursion = motion.excursion(burns)
    share_of_limits = max(total_delta_v(burns) / problem.budget, excursion / problem.excursion)
    if options.method == "information" and share_of_limits > 1.001:
        raise InputError("budget: no sequence of the allowed burns was found within the budget and the excursion")
    warnings = tuple(_warnings(settings, expected))
    return Design(options.method, settings.excitation.interval, burns, excursion, expected, warnings)


def burns_for(problem: Problem, method: str) -> Array:
    """The search alone, without the forecast."""
    return np.round(METHODS[method](problem), 12) + 0.0  # adding zero turns -0.0 into 0.0


def problem_for(settings: Settings, options: DesignOptions) -> Problem:
    horizon = options.horizon or (5 if options.method == "information" else 10)
    if horizon < 3:
        raise InputError(f"horizon: must be at least 3, not {horizon}")
    model = options.model
    if model == "auto":
        uses_cw = options.method != "information" and settings.target.eccentricity <= 0.005
        model = "cw" if uses_cw else settings.navigation.model
    target, sigma = derived.target_state(settings), per_axis_sigma(settings.camera.sigma)
    gravity = gravity_model(model, derived.body(settings))
    motion = Motion.of(gravity, target, _states(settings, options), settings.excitation.interval, horizon)

    def rank(burns: Array) -> tuple[float, ...]:
        """When the paper's P₀ meets the threshold for the middle state, and its λmax then."""
        positions = motion.states(burns)[len(motion.free) // 2, :, :3]
        directions = -positions / np.linalg.norm(positions, axis=1, keepdims=True)
        sigmas = np.full(horizon + 1, settings.camera.sigma)
        seen = Observations(gravity.body, target, motion.times, directions, sigmas, motion.times[:-1], burns)
        spread = math.inf
        for count in range(min(settings.irod.min_sightings, horizon + 1), horizon + 2):
            solution = closed_form.solve(seen.select(slice(count)))
            spread = lambda_max(solution.covariance)[0] if solution and solution.observable else math.inf
            if spread < settings.handover.position_threshold:
                return count, spread
        return math.inf, spread

    return Problem(
        motion=motion,
        allowed=_allowed(settings, options, horizon),
        weights=derived.exploration_weights(settings),
        sigma=sigma,
        rank=rank,
        starts=options.starts,
        seed=settings.seed,
        budget=options.budget,
        excursion=options.excursion,
        error_rho=options.error_rho,
        regularisation=options.regularisation,
        noise_draws=options.noise_draws,
    )


def _states(settings: Settings, options: DesignOptions) -> Array:
    if not options.initial_states:
        nominal = derived.initial_state(settings)
        if nominal == Settings().chaser.initial_state:
            return _PAPER_STATES
        return np.outer(np.linspace(0.96, 1.04, 5), nominal)
    states = np.reshape(options.initial_states, (-1, 6))
    for number, state in enumerate(states, 1):
        if not (1 <= math.hypot(*state[:3]) <= 1e6 and math.hypot(*state[3:]) <= 1e3):
            raise InputError(f"initial_states: state {number} must be 1 m to 1000 km away, at under 1 km/s")
    return states


def _allowed(settings: Settings, options: DesignOptions, horizon: int) -> Box | Choices:
    if options.burn_set:
        if options.lower or options.upper:
            raise InputError("burn_set: give either this or lower and upper, not both")
        return Choices(np.reshape(options.burn_set, (-1, 3)), horizon)
    for name in ("lower", "upper"):
        if len(getattr(options, name)) > 3:
            raise InputError(f"{name}: expected 3 numbers, not {len(getattr(options, name))}")
    bound = settings.excitation.max_acceleration * settings.excitation.interval
    upper = np.array(options.upper or [bound] * 3)
    lower = np.array(options.lower or -upper)
    if (lower > upper).any() or not (lower.any() or upper.any()):
        raise InputError("lower: must not exceed upper on any axis, and the box must hold some burn")
    return Box.of(lower, upper, horizon)


def _warnings(settings: Settings, expected: Forecast) -> Iterator[str]:
    if expected.handover is None:
        yield f"this sequence never meets the handover threshold: {expected.objection}"
    if expected.closest < 1.5 * settings.safety.keep_out_radius:
        yield f"it passes {expected.closest:.0f} m from the target; in flight, its burns will be changed to keep clear"
