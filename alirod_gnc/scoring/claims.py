"""What the modes' reasons claim of safety, checked on the truth."""

import math
import re
from dataclasses import replace

from alirod_gnc.arrays import Array
from alirod_gnc.components.values import SECOND, Mode, Phase
from alirod_gnc.formats.summary import Summary
from alirod_gnc.guidance.drift import closest_between
from alirod_gnc.scoring.failures import DAY, least_range
from alirod_gnc.scoring.forces import Forces, lengths

# A clause of a reason, such as "backed away to a safe drift". Only an orbit or an ellipse is to be safe for a day.
_CLAIM = re.compile(r"\b(?:to|on) (?:(?:an?|the) (?:passively )?safe|that) (drift|orbit|ellipse)\b")
_MOST_TOLD = 3  # corrections, among the warnings


class Claims:
    """It is given the epochs in pieces, in order. A claim is checked at the epoch that first makes it."""

    def __init__(self, forces: Forces, keep_out_radius: float) -> None:
        self._forces, self._radius = forces, keep_out_radius
        self._detail = ""
        self._retreat: _Retreat | None = None
        self._corrections: dict[str, str] = {}  # for the refuted claims in the latest reason
        self._told: list[str] = []
        self._refuted = 0

    def add(self, modes: list[Mode], targets: Array, states: Array, burns: Array, commanded: Array) -> None:
        """A row for each epoch. `burns` were applied after it, and `commanded` says if telemetry lists any before."""
        for row, mode in enumerate(modes):
            if self._retreat is not None:
                self._retreat.reach(states[row, :3], bool(commanded[row]))
            if mode.detail != self._detail:
                self._check(mode, targets[row], states[row])
            if mode.phase is not Phase.RETREAT:
                self._retreat = None
                continue
            self._retreat = self._retreat or _Retreat(states[row, :3], self._radius)
            self._retreat.has_fired |= bool(burns[row].any())

    def corrected(self, summary: Summary) -> Summary:
        """The summary, with the truth in place of any refuted claim in its reason."""
        if summary.constraint_violations is None:
            return summary
        reason = "; ".join(self._corrections.get(clause, clause) for clause in summary.reason.split("; "))
        warnings = [*summary.warnings, *self._told]
        return replace(summary, reason=reason, refuted_claims=self._refuted, warnings=warnings)

    def _check(self, mode: Mode, target: Array, state: Array) -> None:
        before, clauses = self._detail.split("; "), mode.detail.split("; ")
        self._detail = mode.detail
        self._corrections = {clause: text for clause, text in self._corrections.items() if clause in clauses}
        for clause in clauses:
            claim = None if clause in before else _CLAIM.search(clause)
            if claim and (facts := " and ".join(self._facts_against(claim[1], mode.stamp / SECOND, target, state))):
                self._corrections[clause] = f"the chaser took itself to be out of danger, but on the truth {facts}"
                self._refuted += 1
                if len(self._told) < _MOST_TOLD:
                    self._told.append(
                        f"The truth refutes a claim of safety that was made at {mode.stamp / SECOND:g} s: {facts}. "
                        "Try comparing the estimate with the truth before then."
                    )

    def _facts_against(self, kind: str, time: float, target: Array, state: Array) -> list[str]:
        facts = self._retreat.failings() if self._retreat else []
        duration, span = (self._forces.body.period(target.tolist()), "an orbit") if kind == "drift" else (DAY, "a day")
        if (miss := least_range(self._forces.at(time), target, state, duration)) < self._radius:
            facts.append(f"its drift comes to {miss:.3g} m from the target within {span}")
        return facts


class _Retreat:
    """What really happened since the mode became `RETREAT`."""

    def __init__(self, position: Array, keep_out_radius: float) -> None:
        self._position, self._least = position, math.hypot(*position)
        self._floor = min(keep_out_radius, self._least / 2)  # a chaser that is closing needs room to stop
        self._was_commanded = self.has_fired = False

    def reach(self, position: Array, after_a_command: bool) -> None:
        self._least = min(self._least, float(lengths(closest_between(self._position, position))))
        self._position, self._was_commanded = position, self._was_commanded or after_a_command

    def failings(self) -> list[str]:
        facts = ["no burn of its retreat fired"] if self._was_commanded and not self.has_fired else []
        return [*facts, f"it passed {self._least:.3g} m from the target"] if self._least < self._floor else facts
