"""Joining a run's messages into rows, and judging them against truth, in memory that does not grow."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.components.values import (
    NEVER,
    SECOND,
    TOPICS,
    Burn,
    Command,
    Estimate,
    IrodSolution,
    Mode,
    Phase,
    Source,
    Telemetry,
    Truth,
    Value,
)
from alirod_gnc.formats.summary import Summary
from alirod_gnc.formats.trajectory import BURN, ESTIMATE, SIGMA, STATE, Sink, Trajectory
from alirod_gnc.navigation.irod import lambda_max
from alirod_gnc.scoring.goal import Goal
from alirod_gnc.scoring.safety import SafetyScore
from alirod_gnc.settings.mission import Settings

_CHUNK = 512  # rows scored at a time
_MOST_WAITING = 8192  # rows held back for a topic that lags or is absent
_NO_STATE, _NO_COVARIANCE = (math.nan,) * 6, np.eye(6) * math.nan
_PHASE_NAMES, _SOURCE_NAMES = [p.name.lower() for p in Phase], [s.name.lower() for s in Source]


class Scorer:
    """A row is an epoch that has a mode. Rows go to `sink` in pieces."""

    def __init__(self, settings: Settings, sink: Sink | None = None) -> None:
        self._settings, self._sink, self._safety = settings, sink, SafetyScore(settings)
        self._goal = Goal(settings)
        self._held: dict[type, dict[int, Any]] = {kind: {} for kind in TOPICS}
        self._burns: list[Burn] = []
        self.latest: dict[type, int] = dict.fromkeys(TOPICS, NEVER)  # the newest stamp on each topic
        self.mode: Mode | None = None
        self.now: float | None = None  # s of wall time: when the next value was sent, if that was a while ago
        self._figures: dict[str, Any] = {"steps": 0, "seed": settings.seed}
        self._sums = dict.fromkeys(["delta_v", "nees", "squared_error", "compared"], 0.0)
        self._said: tuple[Phase, str] | None = None
        self._final = _NO_STATE
        self._first_epoch = self._last_epoch = math.nan

    def add(self, value: Value) -> None:
        kind, stamp = type(value), value.stamp
        if stamp <= self.latest[kind]:
            return
        self.latest[kind] = stamp
        held = self._held[kind]
        held[stamp] = value
        if isinstance(value, Truth):
            self._burns += value.burns
        elif isinstance(value, Mode):
            self.mode = value
            self.time_epoch()
            if len(held) >= 2 * _CHUNK and (len(held) > _MOST_WAITING or self._has_all_for(list(held)[_CHUNK])):
                self._score(_CHUNK)

    def time_epoch(self) -> None:
        self._last_epoch = time.perf_counter() if self.now is None else self.now
        if math.isnan(self._first_epoch):
            self._first_epoch = self._last_epoch

    def finish(self, outcome: str = "interrupted", reason: str = "") -> Summary:
        """Score what is left. The outcome and reason given apply unless the mission itself has ended."""
        while self._held[Mode]:
            self._score(_CHUNK)
        figures, sums = self._figures, self._sums
        if not math.isnan(self._first_epoch):
            figures["wall_time_s"] = self._last_epoch - self._first_epoch
        if self.latest[Truth] > NEVER:
            figures |= {"delta_v_m_s": sums["delta_v"], "constraint_violations": self._safety.violations}
            figures["closest_approach_m"] = self._safety.closest_approach
            figures["passive_safety_margin_m"] = self._safety.passive_margin()
            figures["final_position_error_m"] = math.hypot(*(self._final[:3] - self._goal.point))
            figures["final_velocity_error_m_s"] = math.hypot(*self._final[3:])
        if sums["compared"]:
            figures["nees_mean"] = sums["nees"] / sums["compared"]
            figures["estimate_position_rms_m"] = math.sqrt(sums["squared_error"] / sums["compared"])
        summary = Summary(outcome=outcome, reason=reason, **{k: v for k, v in figures.items() if math.isfinite(v)})
        return summary if self.mode is None or not self.mode.phase.is_last else self._ended(summary, self.mode)

    def _ended(self, summary: Summary, mode: Mode) -> Summary:
        summary = replace(summary, outcome=_PHASE_NAMES[mode.phase], reason=mode.detail)
        return self._goal.verify(summary) if mode.phase is Phase.ARRIVED else summary

    def _has_all_for(self, stamp: int) -> bool:
        latest = self.latest
        navigated = latest[Estimate if self._held[Mode][stamp].phase.is_filtered else IrodSolution]
        return navigated >= stamp and all(latest[kind] >= stamp for kind in (Truth, Telemetry, Command))

    def _score(self, count: int) -> None:
        held = self._held
        stamps = list(held[Mode])[: count + 1]
        until = stamps.pop() if len(stamps) > count else math.inf
        kinds = (Mode, Truth, Telemetry, Estimate, IrodSolution, Command)
        joined: list[list[Any]] = [list(map(held[kind].get, stamps)) for kind in kinds]
        modes, truths, telemetry, estimates, solutions, commands = joined
        for kind in held:
            held[kind] = {stamp: value for stamp, value in held[kind].items() if stamp >= until}

        times = np.array([stamp / SECOND for stamp in stamps])
        states = np.array([truth.state if truth else _NO_STATE for truth in truths])
        guesses = np.array([estimate.state if estimate else _NO_STATE for estimate in estimates])
        covariances = np.array([estimate.covariance if estimate else _NO_COVARIANCE for estimate in estimates])
        burns = self._burns_after(stamps, until)
        nees = self._judge_estimates(modes, guesses - states, covariances)
        known = np.isfinite(states).all(axis=1) & np.array([message is not None for message in telemetry])
        if known.any():
            aboard = [message for message, keep in zip(telemetry, known) if keep]
            entered = np.array([mode.phase is Phase.FINAL_APPROACH for mode in modes])
            targets = np.array([message.target for message in aboard])
            self._safety.add(times[known], targets, states[known], burns[known], entered[known])
            self._figures["missed_deadlines"] = aboard[-1].missed_deadlines

        self._final = tuple(states[-1].tolist())
        self._figures["end_time_s"] = stamps[-1] / SECOND
        self._figures["steps"] += len(stamps)
        if self.latest[Command] > NEVER:
            fallbacks = sum(command.source is Source.FALLBACK for command in commands if command)
            self._figures["fallback_count"] = self._figures.get("fallback_count", 0) + fallbacks
        if self._sink is not None:
            sigmas = np.sqrt(np.abs(np.diagonal(covariances, axis1=1, axis2=2)))
            part: Trajectory = dict(zip(STATE + ESTIMATE + BURN + SIGMA, np.hstack([states, guesses, burns, sigmas]).T))
            self._sink(part | {"time_s": times, "nees": nees} | self._other_columns(modes, solutions, commands))

    def _burns_after(self, stamps: list[int], until: float) -> Array:
        """The impulse really applied between each epoch and the next."""
        made = [burn for burn in self._burns if burn.stamp < until]
        self._burns = [burn for burn in self._burns if burn.stamp >= until]
        burns = np.zeros((len(stamps), 3))
        rows = np.searchsorted(stamps, [burn.stamp for burn in made], side="right") - 1
        np.add.at(burns, np.maximum(rows, 0), np.reshape([burn.delta_v for burn in made], (-1, 3)))
        self._sums["delta_v"] += sum(math.hypot(*burn.delta_v) for burn in made)
        return burns

    def _judge_estimates(self, modes: list[Any], errors: Array, covariances: Array) -> Array:
        """The NEES of each row."""
        both, nees = np.isfinite(errors).all(axis=1), np.full(len(modes), np.nan)
        nees[both] = np.sum(errors[both] * np.linalg.solve(covariances[both], errors[both, :, None])[..., 0], axis=1)
        self._sums["nees"] += float(nees[both].sum())
        self._sums["squared_error"] += float(np.sum(errors[both, :3] ** 2))
        self._sums["compared"] += int(both.sum())
        for mode, error in zip(modes, errors):
            if mode.handover is not None:
                self._figures["handover_time_s"] = mode.stamp / SECOND
                self._figures["handover_position_error_m"] = math.hypot(*error[:3])
                self._figures["handover_position_sigma_m"] = math.sqrt(lambda_max(mode.handover.covariance)[0])
        return nees

    def _other_columns(self, modes: list[Any], solutions: list[Any], commands: list[Any]) -> Trajectory:
        reasons = []
        for mode in modes:
            reasons.append("" if self._said == (mode.phase, mode.detail) else mode.detail)
            self._said = (mode.phase, mode.detail)
        return {
            "mode": np.array([_PHASE_NAMES[mode.phase] for mode in modes], dtype=object),
            "lambda_max_position": np.array([s.lambda_max_position if s else math.nan for s in solutions]),
            "lambda_max_velocity": np.array([s.lambda_max_velocity if s else math.nan for s in solutions]),
            "command": np.array([_SOURCE_NAMES[c.source] if c else "" for c in commands], dtype=object),
            "reason": np.array(reasons, dtype=object),
        }
