"""When the filter holds an inquest, over which of its past epochs, and what it then supposes at each of them."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from alirod_gnc._kernels import Bank
from alirod_gnc.components.navigation.measurements import Measurements
from alirod_gnc.components.values import SECOND
from alirod_gnc.navigation.ekf import Innovation
from alirod_gnc.navigation.gap_watch import GapWatch
from alirod_gnc.navigation.inquest import Inquest, Suspicion
from alirod_gnc.navigation.stories import Cause, Evidence, Fault, Story

HISTORY = 96  # epochs that can be filtered again: a bank takes 100 kB
_WINDOW_SIGHTINGS, _WINDOW_TIME = 12, 600 * SECOND  # an inquest looks back over both
_FOLLOW_UP = 30  # sightings after a fault, in which another story may yet win
_GAP = 300 * SECOND  # with no sighting. In one, a fault may begin only this often.
_SPOT_SHOWS = 600.0  # m: nearer than this, a bright spot that moves in a gap is as large as a jump of the boresight


class Step(NamedTuple):
    epoch: Measurements  # with the measurements and burns whose stamps fall in it
    bank: Bank  # at its end
    innovations: dict[int, Innovation]  # of its sightings, by stamp


class _Heard(NamedTuple):
    epoch: Measurements
    inquest: Inquest  # at its end
    last_sighting: int


class FaultFinder:
    def __init__(self, max_latency: int, is_point: bool, stretch: int = 1) -> None:
        """`is_point` tells whether the filter takes the target for a point. Times are `stretch` times a low orbit's."""
        self._gap = _GAP * stretch
        self._max_latency, self._is_point = max_latency, is_point
        self._suspicion, self.gaps = Suspicion(), GapWatch()
        self._heard: deque[_Heard] = deque()  # as far back as late data may change an epoch; empty with no inquest
        self._opened, self._has_jumped = 0, False
        self.supposed: dict[int, Fault] = {}  # by the stamp of the epoch

    @property
    def inquest(self) -> Inquest | None:
        return self._heard[-1].inquest if self._heard else None

    @property
    def is_wanted(self) -> bool:
        return bool(self._heard) or self._suspicion.is_raised

    def count(self, innovation: Innovation, gap: int, follows_burn: bool, distance: float) -> None:
        """Take each new sighting's innovation, the time since the last that was used, and the estimated range."""
        is_false = bool(self.inquest and self.inquest.best.pixel)  # a hot pixel may pass the gate by chance
        if gap > self._gap and innovation.accepted and not is_false and distance > _SPOT_SHOWS and not self._has_jumped:
            self.gaps = self.gaps.after(innovation.nis, math.hypot(*innovation.vector))
            self._has_jumped = self.gaps.is_raised
        self._suspicion = self._suspicion.after(innovation, follows_burn or gap > self._gap)
        if self._has_jumped and gap > self._gap:
            self._suspicion = self._suspicion._replace(is_primed=True)

    def hear(self, steps: Sequence[Step]) -> int | None:
        """Bring the inquest up to the last step. Returns the index of the first that must be filtered again, if any."""
        places = {id(step.epoch): index for index, step in enumerate(steps)}
        while self._heard and id(self._heard[-1].epoch) not in places:  # late data have changed it
            self._heard.pop()
        is_opening = not self._heard
        if is_opening:
            self._open(steps)
        start = places[id(self._heard[-1].epoch)]
        for index in range(start + 1, len(steps)):
            age = len(steps) - 1 - index  # the farther back, the fewer onsets are tried
            is_first = is_opening and index == start + 1
            self._hear_step(steps[index], is_first or age % (1 + age // _WINDOW_SIGHTINGS) == 0, is_first)
        while len(self._heard) > 1 and self._heard[1].epoch.stamp < steps[-1].epoch.stamp - self._max_latency:
            self._heard.popleft()

        before = self.supposed
        earlier = {stamp: fault for stamp, fault in before.items() if steps[0].epoch.stamp < stamp <= self._opened}
        self.supposed = earlier | dict(self._heard[-1].inquest.best.faults)
        stamps = [step.epoch.stamp for step in steps]
        return next((k for k in range(1, len(steps)) if before.get(stamps[k]) != self.supposed.get(stamps[k])), None)

    def settle(self, stamp: int) -> None:
        """The epoch of this stamp is now the oldest, and cannot be filtered again."""
        if self._heard and stamp > self._opened:
            for index, heard in enumerate(self._heard):
                self._heard[index] = heard._replace(inquest=heard.inquest.settled_through(stamp, self.supposed))

    def close_if_over(self, steps: Sequence[Step]) -> None:
        inquest = self._heard[-1].inquest
        best = inquest.best
        if best.episodes:
            last = best.faults[-1][0] if best.faults else -1
            since = sum(len(step.innovations) for step in steps if step.epoch.stamp > last)
            is_over = not best.is_lasting and (since >= _FOLLOW_UP or not best.faults)
        else:
            is_over = inquest.has_no_sign_of_a_fault
        if is_over and not self._suspicion.is_raised:
            self._has_jumped |= any(episode.cause is Cause.JUMP for episode in best.episodes)
            self._heard.clear()

    def _open(self, steps: Sequence[Step]) -> None:
        """It goes back no farther than to the last fault that an earlier inquest found."""
        first, sightings, since = len(steps) - 1, 0, steps[-1].epoch.stamp - _WINDOW_TIME
        while first > 0 and steps[first].epoch.stamp not in self.supposed:
            if sightings >= _WINDOW_SIGHTINGS and steps[first].epoch.stamp <= since:
                break
            first, sightings = first - 1, sightings + len(steps[first].innovations)
        epoch, bank, _ = steps[first]
        self._opened = epoch.stamp
        seen = [stamp for step in steps[: first + 1] for stamp in step.innovations]
        self._heard.append(_Heard(epoch, Inquest(epoch.stamp, [Story(bank)]), max(seen, default=steps[0].epoch.stamp)))

    def _hear_step(self, step: Step, may_begin: bool, is_first: bool) -> None:
        (before, inquest, last_sighting), epoch = self._heard[-1], step.epoch
        pixels = [each.pixel for each in epoch.sightings]
        ends_gap = bool(pixels) and epoch.stamp - last_sighting > self._gap
        burned = sum(math.hypot(*burn.delta_v) for burn in epoch.burns)
        evidence = Evidence(epoch.stamp, step.bank, pixels, burned, ends_gap, self._is_point)
        may_begin = (may_begin or ends_gap) if pixels else epoch.stamp // self._gap != before.stamp // self._gap
        inquest = inquest.after(evidence, may_begin or is_first, is_first, self._has_jumped)
        self._heard.append(_Heard(epoch, inquest, epoch.stamp if pixels else last_sighting))
