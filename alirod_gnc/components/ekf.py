"""The `ekf` component: the filter from the handover on, with late data and a watch for divergence."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.components.navigation.estimator import Estimator
from alirod_gnc.components.navigation.synchroniser import Epoch, Sighting
from alirod_gnc.components.values import SECOND, Burn, Estimate, Mode, Phase, Update, nanoseconds
from alirod_gnc.dynamics.gravity import MODELS
from alirod_gnc.navigation import noise
from alirod_gnc.navigation.divergence import DivergenceWatch
from alirod_gnc.navigation.ekf import Belief, Filter, Innovation
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

_DOUBT = 3  # rejections in a row that cast doubt on the sighting before them


class _Step(NamedTuple):
    epoch: Epoch  # with the sightings and burns whose stamps fall in it
    belief: Belief  # at its end


def carry(
    kalman: Filter, belief: Belief, target: Vector, stamp: int, epoch: Epoch, variance_scale: float | None = None
) -> tuple[Belief, dict[int, Innovation]]:
    """From `stamp` through an epoch's burns and, given a variance scale, its sightings, to its end."""
    events: Sequence[Sighting | Burn] = epoch.sightings if variance_scale else []
    if epoch.burns:  # the sort is stable, so a sighting stays ahead of a burn at the same time
        events = sorted([*events, *epoch.burns], key=lambda event: event.stamp)
    innovations: dict[int, Innovation] = {}
    for event in events:
        if event.stamp > stamp:
            belief, target = kalman.predict(belief, target, (event.stamp - stamp) / SECOND)
            stamp = event.stamp
        if isinstance(event, Burn):
            belief = kalman.burn(belief, event.delta_v)
        elif variance_scale:
            variance = variance_scale * event.sigma**2
            belief, innovations[stamp] = kalman.update(belief, event.direction, variance, event.camera_attitude)
    if epoch.stamp > stamp:
        belief, _ = kalman.predict(belief, target, (epoch.stamp - stamp) / SECOND)
    return belief, innovations


class Ekf(Estimator):
    name = "ekf"
    writes = (Estimate,)

    def __init__(self, settings: Settings) -> None:
        ekf = settings.ekf
        self._gravity = derived.assumed_gravity(settings) if ekf.model == "navigation" else MODELS[ekf.model]
        density, self._guarded = derived.noise_density(settings), ekf.guarded
        gate = noise.gate(ekf.gate_false_alarm) if ekf.guarded else math.inf
        self._filter = Filter(self._gravity, density, settings.navigation.burn_noise, gate)
        self._variance_scale, self._max_latency = ekf.variance_scale, nanoseconds(ekf.max_latency)
        super().__init__(settings)

    def _navigates_after(self, phase: Phase) -> bool:
        return phase.is_filtered

    def _forget(self) -> None:
        self._steps: deque[_Step] = deque()
        self._watch = DivergenceWatch()
        self._last_sighting = self._rejected_in_a_row = 0

    def _take_over(self, mode: Mode) -> Sequence[Estimate]:
        if mode.handover is None:  # it started too late to hear the handover
            self._active = False
            return ()
        epoch = Epoch(mode.stamp, self.synchroniser.telemetry.target_at(mode.stamp, self._gravity), [], [])
        self._steps.append(_Step(epoch, mode.handover))
        self._last_sighting = mode.stamp
        return [self._estimate(None)]

    def _navigate(self, epoch: Epoch) -> Estimate:
        steps = self._steps
        latest: Innovation | None = None
        previous = steps[-1].epoch.stamp
        late = (epoch.sightings and epoch.sightings[0].stamp <= previous) or (
            epoch.burns and epoch.burns[0].stamp < previous
        )
        fresh = {sighting.stamp for sighting in epoch.sightings}
        for part in self._rewind(epoch) if late else [epoch]:
            (start, target, _, _), belief = steps[-1]
            belief, innovations = carry(self._filter, belief, target, start, part, self._variance_scale)
            steps.append(_Step(part, belief))
            for stamp, innovation in innovations.items():
                if stamp in fresh:
                    latest = innovation
                    self._judge(stamp, innovation)
        if latest is not None and self._rejected_in_a_row == _DOUBT:
            latest = self._without_last_accepted() or latest
        while len(self._steps) > 1 and self._steps[1].epoch.stamp < epoch.stamp - self._max_latency:
            self._steps.popleft()
        return self._estimate(latest)

    def _rewind(self, epoch: Epoch) -> list[Epoch]:
        """Undo the steps that late data belong in, and return them with those data in place."""
        oldest = self._steps[0].epoch.stamp
        sightings = [sighting for sighting in epoch.sightings if sighting.stamp > oldest]
        burns = [burn for burn in epoch.burns if burn.stamp >= oldest]
        if len(sightings) + len(burns) < len(epoch.sightings) + len(epoch.burns):
            self.health.note("too_late", "dropped a sighting or burn older than ekf.max_latency")
        earliest = min([epoch.stamp, *(s.stamp for s in sightings), *(burn.stamp + 1 for burn in burns)])
        undone = [Epoch(epoch.stamp, epoch.target, [], [])]
        while self._steps[-1].epoch.stamp >= earliest:
            undone.insert(0, self._steps.pop().epoch)
        starts = [self._steps[-1].epoch.stamp, *(part.stamp for part in undone)]
        return [
            part._replace(
                sightings=sorted(part.sightings + [s for s in sightings if start < s.stamp <= part.stamp]),
                burns=sorted(part.burns + [burn for burn in burns if start <= burn.stamp < part.stamp]),
            )
            for start, part in zip(starts, undone)
        ]

    def _without_last_accepted(self) -> Innovation | None:
        """Just after a noisy burn the gate is wide, and an outlier that slips through shuts out every good
        sighting after it. Fly again without the last one accepted, and keep that if the rest then fit."""
        suspect, steps = self._last_sighting, list(self._steps)
        kept = [step for step in steps if step.epoch.stamp < suspect]
        innovations: dict[int, Innovation] = {}
        for epoch, _ in steps[len(kept) :] if kept else ():
            (start, target, _, _), belief = kept[-1]
            epoch = epoch._replace(sightings=[seen for seen in epoch.sightings if seen.stamp != suspect])
            belief, found = carry(self._filter, belief, target, start, epoch, self._variance_scale)
            kept.append(_Step(epoch, belief))
            innovations |= found
        accepted = [stamp for stamp, innovation in innovations.items() if innovation.accepted and stamp > suspect]
        if len(accepted) < _DOUBT - 1:
            return None
        self.health.note("outlier_withdrawn", f"withdrew the sighting at {suspect / SECOND} s: later ones refute it")
        self._steps, self._last_sighting, self._rejected_in_a_row = deque(kept), max(accepted), 0
        return innovations[max(innovations)]

    def _judge(self, stamp: int, innovation: Innovation) -> None:
        if self._guarded:
            self._watch.add(innovation)
        self._rejected_in_a_row = 0 if innovation.accepted else self._rejected_in_a_row + 1
        if innovation.accepted:
            self._last_sighting = max(self._last_sighting, stamp)
        else:
            self.health.note("outlier", f"rejected the sighting at {stamp / SECOND} s: NIS {innovation.nis:.3g}")

    def _estimate(self, innovation: Innovation | None) -> Estimate:
        epoch, (mean, covariance) = self._steps[-1]
        status, vector, nis = Update.COASTED, ZERO, 0.0
        if innovation is not None:
            status, vector, nis = Update.UPDATED if innovation.accepted else Update.REJECTED, *innovation[:2]
        return Estimate(
            epoch.stamp,
            self._timeline,
            tuple(mean[:6].tolist()),
            covariance[:6, :6].copy(),
            status,
            vector,
            nis,
            self._watch.diverged,
            self._last_sighting,
            self.synchroniser.last_burn,
            epoch.target,
        )
