"""Joining a run's messages into rows, and scoring them against truth, in memory that does not grow."""

import math
import time
from dataclasses import replace
from itertools import compress, groupby, islice
from typing import Any

import numpy as np

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.components.navigation.telemetry_buffer import is_in_frame
from alirod_gnc.components.values import (
    CHASER_LVLH,
    NEVER,
    SECOND,
    TOPICS,
    Anomaly,
    Burn,
    Command,
    Estimate,
    IrodSolution,
    LegOrder,
    Mode,
    Phase,
    Source,
    TargetTruth,
    Telemetry,
    Truth,
    Value,
)
from alirod_gnc.dynamics.own_orbit import target_of
from alirod_gnc.formats.summary import Summary, anomaly_entry
from alirod_gnc.formats.trajectory import ATTITUDE, BURN, ESTIMATE, SIGMA, STATE, TARGET_ATTITUDE, Sink, Trajectory
from alirod_gnc.navigation.irod import lambda_max
from alirod_gnc.scoring.claims import Claims
from alirod_gnc.scoring.flown_path import Epochs
from alirod_gnc.scoring.hull import HullScore
from alirod_gnc.scoring.legs import LegScore
from alirod_gnc.scoring.logs import Logs, burns_by_epoch, firings_by_epoch
from alirod_gnc.scoring.nees_spans import NeesSpans
from alirod_gnc.scoring.promise import Promise, is_promised
from alirod_gnc.scoring.safety import SafetyScore
from alirod_gnc.scoring.warnings import breaks_the_promise, warnings_for
from alirod_gnc.scoring.wiring.check import WiringCheck
from alirod_gnc.settings.mission import Settings
from alirod_gnc.settings.spacecraft import stored_shape

_CHUNK = 512  # rows scored at a time
_MOST_WAITING = 8192  # rows held back for a topic that lags or is absent
_JOINED = (Mode, Truth, Telemetry, Estimate, IrodSolution, Command, LegOrder, TargetTruth)  # what makes up a row
_NO_STATE = (math.nan,) * 6
_NO_ATTITUDE = (math.nan,) * 4
_NO_COVARIANCE = np.full((6, 6), math.nan)
_PHASE_NAMES = [phase.name.lower() for phase in Phase]
_SOURCE_NAMES = [source.name.lower() for source in Source]


class Scorer:
    """A row is an epoch that has a mode. Rows go to `sink` in pieces, with the other tables if `with_logs`."""

    def __init__(self, settings: Settings, sink: Sink | None = None, with_logs: bool = True) -> None:
        self.wiring = WiringCheck(settings)
        self.latest: dict[type, int] = dict.fromkeys(TOPICS, NEVER)  # the newest stamp on each topic
        self.mode: Mode | None = None
        self.now: float | None = None  # s of wall time: when the next value was sent, if that was a while ago
        self.lost_messages = 0  # for whoever receives the messages to count

        self._settings, self._sink = settings, sink
        self._safety = SafetyScore(settings)
        self._claims, self._nees_spans = Claims(self._safety.forces, settings.safety.keep_out_radius), NeesSpans()
        self._logs = Logs(settings) if sink is not None and with_logs else None
        self._legs, self._promise = LegScore(settings, self._safety.forces), Promise.NOT_MADE
        self._hull = HullScore(settings, shape) if (shape := stored_shape(settings)) else None
        self._held: dict[type, dict[int, Any]] = {kind: {} for kind in _JOINED}
        self._burns: list[Burn] = []
        self._anomalies: set[Anomaly] = set()  # several nodes send them, in any order, and may send one again
        self._figures: dict[str, Any] = {"steps": 0, "seed": settings.seed}
        self._sums = dict.fromkeys(["delta_v", "nees", "squared_error", "compared"], 0.0)
        self._last_reason: tuple[Phase, str] | None = None
        self._first_epoch = self._last_epoch = math.nan  # s of wall time

    def add(self, value: Value) -> None:
        if self.wiring.active:
            self.wiring.add(value)
        if self._logs is not None:
            self._logs.add(value)
        kind, stamp = type(value), value.stamp
        if type(value) is Anomaly:
            self._anomalies.add(value)
        if stamp <= self.latest[kind]:
            return
        self.latest[kind] = stamp
        if kind in self._held:
            self._held[kind][stamp] = value
        if type(value) is Truth:
            self._burns += value.burns
        elif type(value) is Mode:
            self.mode = value
            self.time_epoch()
            if self._has_a_chunk():
                self._score_chunk()

    def time_epoch(self) -> None:
        self._last_epoch = time.perf_counter() if self.now is None else self.now
        if math.isnan(self._first_epoch):
            self._first_epoch = self._last_epoch

    def finish(self, outcome: str = "interrupted", reason: str = "") -> Summary:
        """Score what is left. The outcome and reason given apply unless the mission ended or a plug-in is miswired."""
        while self._held[Mode]:
            self._score_chunk()
        figures = {key: value for key, value in self._final_figures().items() if math.isfinite(value)}
        anomalies = [anomaly_entry(anomaly) for anomaly in sorted(self._anomalies)]
        summary = Summary(outcome=outcome, reason=reason, anomalies=anomalies, **figures)
        if self.mode is not None and self.mode.phase.is_last:
            summary = replace(summary, outcome=_PHASE_NAMES[self.mode.phase], reason=self.mode.detail)
        # A replay's navigation need not declare the arrival that its recording made.
        has_ended = summary.outcome in ("arrived", "replayed")
        self._legs.take_captures(self._hull.captures if self._hull else {})
        summary = self._safety.judged(self._legs.verified(summary), has_ended and self._legs.ends_at_its_goal())
        summary = self._hull.judged(summary) if self._hull else summary
        summary = replace(summary, warnings=warnings_for(summary, self._settings))
        return self.wiring.explain(self._claims.corrected(summary))

    def _final_figures(self) -> dict[str, Any]:
        figures, sums = self._figures | {"lost_messages": self.lost_messages}, self._sums
        figures["wall_time_s"] = self._last_epoch - self._first_epoch
        if self.latest[Truth] > NEVER:
            figures["delta_v_m_s"] = sums["delta_v"]
            figures |= self._safety_figures() | self._legs.figures()
        if sums["compared"]:
            figures["nees_mean"] = sums["nees"] / sums["compared"]
            figures["estimate_position_rms_m"] = math.sqrt(sums["squared_error"] / sums["compared"])
        return figures | self._nees_spans.figures()

    def _safety_figures(self) -> dict[str, float]:
        safety = self._safety
        early, later = safety.passive_miss(Promise.NOT_YET_SAFE), safety.passive_miss(Promise.HOLDS)
        worst = early if early.distance < later.distance else later
        return {
            "constraint_violations": safety.violations + breaks_the_promise(worst.distance, self._settings),
            "closest_approach_m": safety.closest_approach,
            "passive_safety_margin_m": safety.passive_margin(),
            "passive_miss_m": worst.distance,
            "passive_miss_time_s": worst.time,
            "passive_miss_once_safe_m": later.distance if math.isfinite(early.distance) else math.nan,
        }

    def _has_a_chunk(self) -> bool:
        """Whether a chunk of rows is complete, or has waited as long as memory allows."""
        modes, latest = self._held[Mode], self.latest
        if len(modes) < 2 * _CHUNK:
            return False
        if len(modes) > _MOST_WAITING:
            return True
        stamp = next(islice(modes, _CHUNK, None))
        estimator = Estimate if modes[stamp].phase.is_filtered else IrodSolution
        optional = [kind for kind in (LegOrder, TargetTruth) if latest[kind] > NEVER]
        return all(latest[kind] >= stamp for kind in (estimator, Truth, Telemetry, Command, *optional))

    def _score_chunk(self) -> None:
        held = self._held
        stamps = list(held[Mode])[: _CHUNK + 1]
        until = stamps.pop() if len(stamps) > _CHUNK else math.inf
        joined: list[list[Any]] = [list(map(held[kind].get, stamps)) for kind in _JOINED]
        modes, truths, telemetry, estimates, solutions, commands, orders, bodies = joined
        for kind in held:
            held[kind] = {stamp: value for stamp, value in held[kind].items() if stamp >= until}

        times = np.array([stamp / SECOND for stamp in stamps])
        states = np.array([truth.state if truth else _NO_STATE for truth in truths], dtype=float)
        estimated = np.array([estimate.state if estimate else _NO_STATE for estimate in estimates], dtype=float)
        covariances = np.array([estimate.covariance if estimate else _NO_COVARIANCE for estimate in estimates])
        burns, firings = self._take_burns(stamps, until)
        nees = self._score_estimates(modes, estimated - states, covariances)
        self._nees_spans.add(times, nees)
        orbits = self._orbits(telemetry, states)
        legs, axes = self._legs.add(times, orbits, states, burns, modes, orders)
        docking = np.array(self._hull.add(truths, bodies, orders)) if self._hull else np.zeros(len(stamps), bool)
        self._score_safety(Epochs(times, orbits, states, burns, firings), modes, telemetry, axes, docking)

        self._figures["end_time_s"] = stamps[-1] / SECOND
        self._figures["steps"] += len(stamps)
        if heard := [message for message in telemetry if message]:
            self._figures["missed_deadlines"] = heard[-1].missed_deadlines
        if self.latest[Command] > NEVER:
            fallbacks = sum(command.source is Source.FALLBACK for command in commands if command)
            self._figures["fallback_count"] = self._figures.get("fallback_count", 0) + fallbacks
        if self._sink is not None:
            sigmas = np.sqrt(np.abs(np.diagonal(covariances, axis1=1, axis2=2)))
            numbers = np.hstack([states, estimated, burns, sigmas, _attitudes(truths), _attitudes(bodies)])
            part: Trajectory = dict(zip(STATE + ESTIMATE + BURN + SIGMA + ATTITUDE + TARGET_ATTITUDE, numbers.T))
            part |= {"time_s": times, "burn_lag_s": firings[:, 0], "nees": nees, "leg": np.array(legs, dtype=object)}
            part |= self._other_columns(modes, solutions, commands)
            if self._logs is not None:
                part |= self._logs.take(until, stamps, np.where(np.isfinite(states), states, estimated))
            self._sink(part)

    def _take_burns(self, stamps: list[int], until: float) -> tuple[Array, Array]:
        """The Δv really applied between each epoch and the next, and when."""
        made = [burn for burn in self._burns if burn.stamp < until]
        self._burns = [burn for burn in self._burns if burn.stamp >= until]
        self._sums["delta_v"] += sum(math.hypot(*burn.delta_v) for burn in made)
        return burns_by_epoch(stamps, made), firings_by_epoch(stamps, made, self._settings.thruster.max_acceleration)

    def _score_estimates(self, modes: list[Any], errors: Array, covariances: Array) -> Array:
        """Returns each row's normalised estimation error squared, NEES = eᵀ P⁻¹ e.

        It averages 6, the size of the state, when P is the covariance of the error e (Bar-Shalom, Li and Kirubarajan,
        Estimation with Applications to Tracking and Navigation, 2001, section 5.4).
        """
        compared = np.isfinite(errors).all(axis=1)
        nees = np.full(len(modes), np.nan)
        nees[compared] = np.sum(errors[compared] * _solve(covariances[compared], errors[compared]), axis=1)
        self._sums["nees"] += float(nees[compared].sum())
        self._sums["squared_error"] += float(np.sum(errors[compared, :3] ** 2))
        self._sums["compared"] += int(compared.sum())
        for row, mode in enumerate(modes):
            if mode.handover is not None:
                self._figures["handover_time_s"] = mode.stamp / SECOND
                self._figures["handover_position_error_m"] = math.hypot(*errors[row, :3])
                self._figures["handover_position_sigma_m"] = math.sqrt(lambda_max(mode.handover.covariance)[0])
        return nees

    def _orbits(self, telemetry: list[Any], states: Array) -> Array:
        """The target's inertial state at each epoch, or NaN where that is unknown or is no orbit."""
        forces = self._safety.forces
        orbits = np.array([message.target if message else _NO_STATE for message in telemetry], dtype=float)
        known = forces.body.are_in_orbit(orbits)
        if known.any() and is_in_frame(telemetry[np.flatnonzero(known)[-1]], CHASER_LVLH):
            with np.errstate(all="ignore"):
                orbits = np.transpose(target_of(forces.gravity, orbits.T, states.T))
            known &= forces.body.are_in_orbit(orbits)
        return np.where(known[:, None], orbits, math.nan)

    def _score_safety(
        self, epochs: Epochs, modes: list[Any], telemetry: list[Any], axes: list[Vector], docking: Array
    ) -> None:
        """Over the rows that have both the true state and an orbit to propagate it in."""
        times, orbits, states, burns, firings = epochs
        promises, known = self._promises(modes), np.isfinite(np.hstack([orbits, states, burns])).all(axis=1)
        in_corridor = np.array([mode.phase is Phase.FINAL_APPROACH for mode in modes])
        for axis, spell in groupby(np.flatnonzero(known).tolist(), axes.__getitem__):
            rows = list(spell)
            self._safety.use_corridor(axis)
            self._safety.add(
                *(each[rows] for each in (times, orbits, states, burns, in_corridor, firings, promises, docking))
            )
        if known.any():
            commanded = np.array([bool(message and message.burns) for message in telemetry])
            self._claims.add([*compress(modes, known)], *(each[known] for each in (orbits, states, burns, commanded)))

    def _promises(self, modes: list[Any]) -> Array:
        promises = np.full(len(modes), Promise.NOT_MADE)
        for row, mode in enumerate(modes if is_promised(self._settings) else ()):
            promises[row] = self._promise = self._promise.after(mode)
        return promises

    def _other_columns(self, modes: list[Any], solutions: list[Any], commands: list[Any]) -> Trajectory:
        reasons = []
        for mode in modes:
            reasons.append("" if self._last_reason == (mode.phase, mode.detail) else mode.detail)
            self._last_reason = (mode.phase, mode.detail)
        return {
            "mode": np.array([_PHASE_NAMES[mode.phase] for mode in modes], dtype=object),
            "lambda_max_position": np.array([s.lambda_max_position if s else math.nan for s in solutions]),
            "lambda_max_velocity": np.array([s.lambda_max_velocity if s else math.nan for s in solutions]),
            "command": np.array([_SOURCE_NAMES[c.source] if c else "" for c in commands], dtype=object),
            "reason": np.array(reasons, dtype=object),
        }


def _attitudes(values: list[Any]) -> Array:
    return np.array([value.attitude if value else _NO_ATTITUDE for value in values], dtype=float)


def _solve(covariances: Array, errors: Array) -> Array:
    """P⁻¹ e for each row. A user's filter may state a variance of zero, which counts as a very small one."""
    try:
        return np.linalg.solve(covariances, errors[..., None])[..., 0]
    except np.linalg.LinAlgError:
        floors = 1e-12 * np.abs(covariances).max(axis=(1, 2), keepdims=True) + 1e-24
        return np.linalg.solve(covariances + floors * np.eye(6), errors[..., None])[..., 0]
