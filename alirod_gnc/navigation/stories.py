"""The stories that may explain the sightings: what went wrong at which epoch, and how likely that is.

Each story has a filter of its own, which has gone through the epochs under its suppositions. Its score is the logarithm
of its prior odds and of the likelihood of the sightings, as that filter predicted them one by one. A fault of unknown
size is a variance added to the state, so the filter estimates the size, and the likelihood pays for that freedom.
"""

import math
from collections.abc import Iterator
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from alirod_gnc import _kernels
from alirod_gnc._kernels import Bank
from alirod_gnc.arrays import Vector
from alirod_gnc.navigation.state import POSITION

# The prior odds against a new fault at any one epoch, as a logarithm. It sets the rate of false alarms, which
# benchmarks/sensors.py measures: under 1 mission in 100, on cameras that share no model with the filter.
NEW_FAULT = 17.0
_BAD_BURN = 11.0  # for a fault of the thrusters, which chance has far fewer ways to mimic
_BAD_LARGE_BURN, _LARGE_BURN = 8.0, 0.05  # for a burn of over this many m/s: a mission has only a handful
_AGAIN = 4.0  # against a jump of the boresight after a gap, once one has been seen
_GOES_ON = 2.5  # against a thrust going on for another epoch
_ROUNDED_DOWN = 2.0  # against a burn of about one pulse firing none
_WRONG_SIZE = 5.0  # against the valves being other than they were thought
_ENDS = 4.0  # against a false target ending at any one sighting
_ANOTHER_FAILS = (1.0, -2.0)  # against the next burn failing too: after one failure, and after more

# Each size stands for those within a factor of three of it.
_KICKS = (0.005, 0.04, 0.3)  # m/s
_JUMPS = (1e-3, 1e-2)  # rad
_RESCALE = 0.3  # of the range: an IROD that a fault misled
_VALVE_SIZES = (1e-4, 3e-4, 9e-4, 2.7e-3, 8.1e-3)  # m/s
_VALVE_SPAN = math.log(3.0)  # of the logarithm of such a size
_VALVES_SHOW = 100.0  # m: farther out their errors take so long to show that the natural forces mimic them
_FINEST_SPAN = 0.05  # about the thrusters' scale error
_SPAN_MARGIN = 0.1  # added to each, because a burn that is rounded the other way is out by a whole pulse

# An outlier may have any size, so its density falls as 1/NIS. This much of it also covers the tail of 2·χ²₁.
_OUTLIERS = 0.03
_DECADES = 7.0  # the span of ln(angle) over which a false target may lie from the boresight


class Cause(Enum):
    KICK = auto()
    UNFIRED = auto()
    VALVES = auto()
    JUMP = auto()
    FALSE_TARGET = auto()
    WRONG_RANGE = auto()


class Valves(NamedTuple):
    """One of the two is zero. The logarithm of the other is uniform over `span`."""

    pulse: float  # m/s
    tail: float  # m/s
    span: float

    @property
    def family(self) -> tuple[bool, int]:
        """The same for all that have come from one of the first guesses."""
        return self.pulse > 0, round(math.log((self.pulse or self.tail) / _VALVE_SIZES[0]) / _VALVE_SPAN)

    def thirds(self) -> Iterator["Valves"]:
        for factor in (math.exp(k * self.span / 3) for k in (-1, 0, 1)):
            yield Valves(factor * self.pulse, factor * self.tail, self.span / 3)


class Fault(NamedTuple):
    """What is supposed at one epoch. src/navigation/hypotheses.hpp says what each part means."""

    kick: float = 0.0
    jump: float = 0.0
    rescale: float = 0.0
    unfired: bool = False
    blind: bool = False
    valves: Valves | None = None


NO_FAULT = Fault()


@lru_cache(maxsize=256)
def compiled(fault: Fault) -> _kernels.Fault:
    valves = None
    if fault.valves:
        pulse, tail, span = fault.valves
        valves = _kernels.Valves(pulse, tail, (span + _SPAN_MARGIN) / math.sqrt(12))
    return _kernels.Fault(*fault[:-1], valves)


class Evidence(NamedTuple):
    """One epoch, as the stories need it."""

    stamp: int
    record: Bank  # which has just gone through it
    pixels: list[Vector]  # each sighting, in the camera's own frame
    burn: float  # m/s, commanded in all
    ends_gap: bool
    is_point: bool  # or else the target may have a bright spot, whose motion looks just like faulty valves


class Episode(NamedTuple):
    cause: Cause
    began: int  # the stamp of the epoch at which it is first supposed
    epochs: int = 1  # at which it is


class _Pixel(NamedTuple):
    """The mean of the sightings of a false target, which is fixed in the image."""

    variance: float  # of one sighting
    seen: int = 0
    x: float = 0.0
    y: float = 0.0

    def after(self, sighting: Vector) -> tuple["_Pixel", float]:
        """With one more sighting, and the log likelihood of that."""
        dx, dy, seen = sighting[0] - self.x, sighting[1] - self.y, self.seen + 1
        if self.seen:
            variance = self.variance * seen / self.seen
            likelihood = _log_likelihood((dx * dx + dy * dy) / variance, -math.log(variance))
        else:
            likelihood = -math.log(_DECADES * (dx * dx + dy * dy + self.variance))
        return _Pixel(self.variance, seen, self.x + dx / seen, self.y + dy / seen), likelihood


class Story(NamedTuple):
    bank: Bank
    score: float = 0.0
    faults: tuple[tuple[int, Fault], ...] = ()  # by the stamp of their epoch
    episodes: tuple[Episode, ...] = ()
    pixel: _Pixel | None = None  # while a false target is followed
    failures: int = 0  # of the latest burns, in a row
    valves: Valves | None = None

    @property
    def against(self) -> float:
        """The prior odds against its latest fault, as a logarithm."""
        return _BAD_BURN if self.episodes[-1].cause in (Cause.UNFIRED, Cause.VALVES) else NEW_FAULT

    @property
    def is_lasting(self) -> bool:
        """Whether it says anything of the epochs to come."""
        return bool(self.pixel or self.failures or self.valves)

    def continued(self, evidence: Evidence) -> Iterator["Story"]:
        """The ways in which it may go on with no new fault."""
        if self.pixel and evidence.pixels:
            yield self._replace(pixel=None)._through(evidence, NO_FAULT, _ENDS)
            yield self._extended(Cause.FALSE_TARGET)._through(evidence, NO_FAULT, 0.0)
        elif self.failures and self._must_fire(evidence):
            against = _ANOTHER_FAILS[self.failures > 1]
            yield self._replace(failures=0)._through(evidence, NO_FAULT, max(-against, 0.0))
            failed = self._extended(Cause.UNFIRED)._replace(failures=self.failures + 1)
            yield failed._through(evidence, Fault(unfired=True), max(against, 0.0))
        else:
            yield self._through(evidence, NO_FAULT, 0.0)

    def elaborated(self, evidence: Evidence, previous: int) -> Iterator["Story"]:
        """With a thrust that goes on from the epoch before, or with more known of its valves."""
        stamp, last = self.faults[-1] if self.faults else (None, NO_FAULT)
        if stamp == previous and last.kick and not last.rescale:
            yield self._extended(Cause.KICK)._through(evidence, Fault(kick=last.kick), _GOES_ON)
        if evidence.burn and not self._must_fire(evidence):
            yield self._through(evidence, Fault(unfired=True), _ROUNDED_DOWN)
        if self.valves and self.valves.span > _FINEST_SPAN and evidence.burn:
            for valves in self.valves.thirds():
                yield self._replace(valves=valves)._through(evidence, Fault(valves=valves), math.log(3))

    def with_new_faults(self, evidence: Evidence, doubts_range: bool, has_jumped: bool) -> Iterator["Story"]:
        parent = self._replace(bank=self.bank.alone())

        def begun(cause: Cause) -> Story:
            return parent._replace(episodes=(*self.episodes, Episode(cause, evidence.stamp)))

        for kick in _KICKS:
            yield begun(Cause.KICK)._through(evidence, Fault(kick=kick), NEW_FAULT)
        if doubts_range:
            yield begun(Cause.WRONG_RANGE)._through(evidence, Fault(_KICKS[1], _JUMPS[0], _RESCALE), NEW_FAULT)
        if self._must_fire(evidence) and not self.failures:
            failed = begun(Cause.UNFIRED)._replace(failures=1)
            against = _BAD_LARGE_BURN if evidence.burn > _LARGE_BURN else _BAD_BURN
            yield failed._through(evidence, Fault(unfired=True), against)
        if evidence.pixels and not self.pixel:
            has_jumped = has_jumped or any(episode.cause is Cause.JUMP for episode in self.episodes)
            against = _AGAIN if has_jumped and evidence.ends_gap else NEW_FAULT
            for jump in _JUMPS:
                yield begun(Cause.JUMP)._through(evidence, Fault(jump=jump), against)
            stated, learned = parent.bank.learned()[2:4]
            is_rough = parent.bank.extent()[1] > 0  # so wide a prediction would lose to a fixed pixel on any target
            if not is_rough and (sigma := max(stated, learned)):  # zero until the filter has had a sighting
                yield begun(Cause.FALSE_TARGET)._replace(pixel=_Pixel(sigma**2))._through(evidence, NO_FAULT, NEW_FAULT)

    def with_faulty_valves(self, evidence: Evidence) -> Iterator["Story"]:
        if math.hypot(*self.bank.centre()[0][POSITION]) > _VALVES_SHOW:
            return
        episodes = self.episodes if self.valves else (*self.episodes, Episode(Cause.VALVES, evidence.stamp))
        against = _WRONG_SIZE if self.valves else _BAD_BURN
        parent = self._replace(bank=self.bank.alone(), episodes=episodes)
        for size in _VALVE_SIZES:
            for valves in (Valves(size, 0.0, _VALVE_SPAN), Valves(0.0, size, _VALVE_SPAN)):
                yield parent._replace(valves=valves)._through(evidence, Fault(valves=valves), against)

    def _must_fire(self, evidence: Evidence) -> bool:
        """A burn of about one pulse may round to none, and that is no new fault."""
        return evidence.burn > (2 * self.valves.pulse if self.valves else 0.0)

    def _extended(self, cause: Cause) -> "Story":
        index = max(k for k, episode in enumerate(self.episodes) if episode.cause is cause)
        longer = self.episodes[index]._replace(epochs=self.episodes[index].epochs + 1)
        return self._replace(episodes=(*self.episodes[:index], longer, *self.episodes[index + 1 :]))

    def _through(self, evidence: Evidence, fault: Fault, against: float) -> "Story":
        pixel, score = self.pixel, self.score - against
        if pixel and evidence.pixels:
            fault = fault._replace(blind=True)
        bank, surprises = self.bank.following(evidence.record, compiled(fault))
        for sighting, surprise in zip(evidence.pixels, surprises):
            pixel, likelihood = pixel.after(sighting) if pixel else (None, _log_likelihood(*surprise))
            score += likelihood
        faults = self.faults if fault == NO_FAULT else (*self.faults, (evidence.stamp, fault))
        return Story(bank, score, faults, self.episodes, pixel, self.failures, self.valves)


def _log_likelihood(nis: float, log_density: float) -> float:
    return log_density + math.log(math.exp(-nis / 2) + _OUTLIERS / (nis + 2)) if nis < math.inf else -math.inf
