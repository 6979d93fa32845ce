"""The legs of a run: when each was flown, what it cost, and whether it was met on the truth."""

import math
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.components.values import LegOrder, Manoeuvre, Mode, Phase, Stage
from alirod_gnc.formats.summary import Summary
from alirod_gnc.mission import itinerary
from alirod_gnc.scoring.forces import Forces, lengths
from alirod_gnc.scoring.goal import Judge, judge_of
from alirod_gnc.scoring.hull import Capture
from alirod_gnc.settings.mission import Settings

_ON_STATION = (Stage.ON_STATION, Stage.AWAITING_GO)

States = tuple[Array | None, Array]  # the target's inertial state if it is known, and the chaser's relative one


@dataclass
class _Record:
    judge: Judge
    start: float | None = None
    reached: float | None = None
    end: float | None = None
    delta_v: float = 0.0
    station_delta_v: float = 0.0
    done_in: States | None = None  # when navigation first took it to be done

    def objection(self) -> str | None:
        if self.done_in is None:
            return "never finished it"
        return self.judge.objection(*self.done_in) if self.is_judged else None

    @property
    def is_judged(self) -> bool:
        """A run may have no truth."""
        return self.done_in is None or bool(np.isfinite(self.done_in[1]).all())


class LegScore:
    """It is given the epochs in pieces, in order."""

    def __init__(self, settings: Settings, forces: Forces) -> None:
        self._settings, self._forces, self._goals = settings, forces, itinerary.goals(settings)
        self._records = [_Record(judge_of(settings, goal, forces)) for goal in self._goals]
        self._number, self._stage = 0, Stage.ON_THE_WAY  # of the latest epoch
        self._latest_leg, self._axis, self._is_inside = 1, self._goals[0].axis, False
        self._final: States = None, np.full(6, math.nan)

    def add(
        self,
        times: Array,
        targets: Array,
        states: Array,
        burns: Array,
        modes: list[Mode],
        orders: list[LegOrder | None],
    ) -> tuple[list[str], list[Vector]]:
        """Returns each epoch's leg, and the axis of the corridor that it may use. Unknown states are NaN."""
        places = list(map(self._place, modes, orders))
        costs, first = np.nan_to_num(lengths(burns)), 0
        for (number, stage), spell in groupby(places):
            rows = slice(first, first := first + len(list(spell)))
            start = rows.start
            self._enter(number, stage, float(times[start]), _known(targets[start], states[start]))
            if 0 < number <= len(self._records):
                self._follow(self._records[number - 1], float(times[first - 1]), states[rows], float(costs[rows].sum()))
        self._final = _known(targets[-1], states[-1])
        if modes[-1].phase is Phase.ARRIVED and 0 < self._number <= len(self._records):
            record = self._records[self._number - 1]
            record.done_in, record.reached = record.done_in or self._final, record.reached or record.end
        names = [self._goals[number - 1].name if 0 < number <= len(self._goals) else "" for number, _ in places]
        return names, [self._axis_at(number, state) for (number, _), state in zip(places, states.tolist())]

    def take_captures(self, captures: dict[int, Capture]) -> None:
        """By the number of the leg, before the verdict."""
        for number, record in enumerate(self._records, 1):
            record.judge.capture = captures.get(number)

    def figures(self) -> dict[str, float]:
        return self._records[-1].judge.figures(*self._final)

    def ends_at_its_goal(self) -> bool:
        """Whether the run ended where its last leg was to leave the chaser, whatever navigation said."""
        is_final = self._goals[-1].type in ("hold", "contact", "dock", "orbit") and np.isfinite(self._final[1]).all()
        return bool(is_final) and self._records[-1].judge.objection(*self._final) is None

    def verified(self, summary: Summary) -> Summary:
        """The summary with its legs. An arrival stands only if every one of them was met."""
        objections = [record.objection() for record in self._records]
        summary = replace(summary, legs=list(map(_entry, self._goals, self._records, objections)))
        if not summary.arrived or not all(record.is_judged for record in self._records):
            return summary
        is_timeline = bool(self._settings.mission.legs)
        for goal, objection in zip(self._goals, objections):
            if objection:
                claim = f"that the leg {goal.name} was done" if is_timeline else "arrival"
                return replace(
                    summary, outcome="failed", reason=f"navigation reported {claim}, but the chaser {objection}"
                )
        praise = self._records[-1].judge.praise
        if len(self._goals) > 1:
            praise = f"all {len(self._goals)} legs were met on truth"
        contacts = [record.done_in for goal, record in zip(self._goals, self._records) if goal.type == "contact"]
        speed = max((math.hypot(*states[1][3:]) for states in contacts if states), default=None)
        return replace(summary, reason=praise, contact_speed_m_s=speed)

    def _place(self, mode: Mode, order: LegOrder | None) -> tuple[int, Stage]:
        """The number of an epoch's leg, or 0, and its stage. With no order, the leg is the latest."""
        if order is not None and order.manoeuvre is not Manoeuvre.NONE:
            self._latest_leg = order.number or self._latest_leg
            return order.number, order.stage
        is_flying = mode.phase in (Phase.TRANSFER, Phase.HOLD, Phase.FINAL_APPROACH, Phase.ARRIVED)
        return self._latest_leg if is_flying else 0, Stage.ON_THE_WAY

    def _enter(self, number: int, stage: Stage, time: float, states: States) -> None:
        """The first epoch of a spell is also the last of the one before."""
        if 0 < self._number <= len(self._records):
            before = self._records[self._number - 1]
            before.end = time
            if self._stage in _ON_STATION and np.isfinite(states[1]).all():
                before.judge.watch(states[1][None, :3])
            if number == self._number + 1:
                before.done_in, before.reached = before.done_in or states, before.reached or time
        if 0 < number <= len(self._records):
            record, was_on_station = self._records[number - 1], number == self._number and self._stage in _ON_STATION
            record.start = time if record.start is None else record.start
            if stage is Stage.ON_STATION and not was_on_station:  # a leg that was broken off is flown again
                record.judge, record.reached = judge_of(self._settings, self._goals[number - 1], self._forces), time
            if stage is Stage.AWAITING_GO:
                record.done_in = record.done_in or states
        self._number, self._stage = number, stage

    def _follow(self, record: _Record, until: float, states: Array, cost: float) -> None:
        record.end, record.delta_v = until, record.delta_v + cost
        if record.done_in is None:
            record.judge.reach(until)
        if self._stage in _ON_STATION:
            record.station_delta_v += cost
            if (known := np.isfinite(states).all(axis=1)).any():
                record.judge.watch(states[known, :3])

    def _axis_at(self, number: int, state: Vector) -> Vector:
        """The corridor stays the one that the chaser came in by, until a whole step has been outside the sphere."""
        was_inside, self._is_inside = self._is_inside, math.hypot(*state[:3]) < self._settings.safety.keep_out_radius
        if 0 < number <= len(self._goals) and not (was_inside or self._is_inside):
            self._axis = self._goals[number - 1].axis
        return self._axis


def _known(target: Array, state: Array) -> States:
    return target if np.isfinite(target).all() and np.isfinite(state).all() else None, state


def _entry(goal: itinerary.Goal, record: _Record, objection: str | None) -> dict[str, Any]:
    return {
        "name": goal.name,
        "start_s": record.start,
        "end_s": record.end,
        "delta_v_m_s": record.delta_v,
        "met": objection is None if record.is_judged else None,
        "reached_s": record.reached,
        "station_delta_v_m_s": record.station_delta_v,
    }
