"""A simulator's answer to our wrenches: whether the chaser moves and turns as its mass and inertia say."""

import math
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.components.simulator.step import Step
from alirod_gnc.dynamics.rotations import inverse, rotate
from alirod_gnc.scoring.wiring.evidence import Check, Occasion
from alirod_gnc.settings.mission import Settings

_ENOUGH = 3  # burns, or spans of a long one
_THRUST_ERROR = 0.3  # of a burn: smaller errors are never put down to wiring
_SETTLING = 10.0  # s after a burn's last force, in which a simulator that runs free may still be giving it
_LONGEST_SPAN = 60.0  # s of steady thrust that count as one burn
_TOO_LIVELY = 3.0  # times the angular acceleration that was asked for, near where the attitude controller oscillates
_NOTABLE_TORQUE = 0.1  # of the limit
_MOST_STEPS = 100  # with such a torque


class _Burn(NamedTuple):
    """Δv in m/s, in the chaser's body axes."""

    asked: Array
    felt: Array
    if_inertial: Array  # what the force gives if it is taken to be in the inertial frame


class ForceCheck(Check):
    """Whole burns are compared, because a simulator that runs free takes each force up late."""

    reads = (Step,)
    part = "simulator"

    def __init__(self, settings: Settings) -> None:
        self._mass = settings.chaser.mass
        self._burns: list[_Burn] = []
        self._open, self._seconds, self._quiet = np.zeros((3, 3)), 0.0, 0.0

    def add(self, value: Step) -> bool:
        force = value.wrench.force
        if not (any(force) or self._seconds):
            return False
        asked = np.array(force) / self._mass
        self._open += value.duration * np.array([asked, value.felt, rotate(inverse(value.attitude), asked)])
        self._seconds += value.duration
        self._quiet = 0.0 if any(force) else self._quiet + value.duration
        if self._quiet < _SETTLING and self._seconds < _LONGEST_SPAN:
            return False
        burn, orbits = _Burn(*self._open), value.after.orbits
        # Forces that are not modelled add a little: J2's share of the gravity gradient, and 1 µm/s² besides.
        unmodelled = self._seconds * (1e-2 * math.hypot(*orbits.relative_gravity) + 1e-6)
        self._open, self._seconds = np.zeros((3, 3)), 0.0
        if _THRUST_ERROR * np.linalg.norm(burn.asked) < unmodelled:
            return False
        if _agree(burn.felt, burn.asked):  # no slip leaves a burn right
            self.finished = True
            return False
        self._burns.append(burn)
        self.finished = len(self._burns) == _ENOUGH
        return True

    def slip(self, occasion: Occasion) -> str | None:
        if len(self._burns) < _ENOUGH:
            return None
        asked, felt, if_inertial = map(np.array, zip(*self._burns))
        gain = float(np.median(np.sum(felt * asked, axis=1) / np.sum(asked * asked, axis=1)))
        if all(map(_agree, felt, if_inertial)):
            return "it takes the force to be inertial. The wrench is along the chaser's body axes"
        if all(map(_agree, -felt, asked)):
            return "it applies the force with the sign reversed. The wrench acts on the chaser"
        if gain > 0 and all(map(_agree, felt, gain * asked)):
            mass = float(f"{self._mass / gain:.3g}")
            found = f"burns come out {gain:.3g} times as large as asked, as if the mass were {mass:g} kg"
            cure = "Set chaser.mass to the simulator's, and thruster.max_acceleration if it limits the force"
            return f"the mass is wrong: chaser.mass is {self._mass:g} kg, but {found}. {cure}"
        if all(_agree(each + wanted, wanted) for each, wanted in zip(felt, asked)):
            return "the force is not applied: the chaser's velocity does not change. Hold each wrench until the next"
        return None


class TorqueCheck(Check):
    """Peaks are compared, which no delay changes. A chaser that turns too slowly, or not at all, does no harm here."""

    reads = (Step,)
    part = "simulator"

    def __init__(self, settings: Settings) -> None:
        self._inertia, self._limit = settings.chaser.inertia, settings.chaser.max_torque
        self._asked = 0.0  # rad/s², the peak so far
        self._gains: list[float] = []

    def add(self, value: Step) -> bool:
        torque, before, after = value.wrench.torque, value.before.chaser.rate, value.after.chaser.rate
        self._asked = max(self._asked, math.hypot(*(part / moment for part, moment in zip(torque, self._inertia))))
        if math.hypot(*torque) < _NOTABLE_TORQUE * self._limit:
            return False
        gyroscopic = math.hypot(*before) ** 2  # the most that Euler's equations add
        self._gains.append((math.dist(before, after) / value.duration - gyroscopic) / self._asked)
        self.finished = len(self._gains) == _MOST_STEPS
        return self._gains[-1] > _TOO_LIVELY

    def slip(self, occasion: Occasion) -> str | None:
        gains = [gain for gain in self._gains if gain > _TOO_LIVELY]
        if len(gains) < _ENOUGH:
            return None
        found = f"the chaser turns {max(gains):.2g} times as briskly as the torque should make it"
        return f"the inertia is wrong: {found}. Set chaser.inertia to the simulator's principal moments"


def _agree(found: Array, expected: Array) -> bool:
    return bool(np.linalg.norm(found - expected) < _THRUST_ERROR * np.linalg.norm(expected))
