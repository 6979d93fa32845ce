"""The `ekf` component: the filter from the handover on, with late data, faults and a watch for divergence.

It navigates by bearings, but while the target's pose is followed that takes their place.
"""

import math
from collections import deque
from collections.abc import Sequence

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.components.navigation import findings
from alirod_gnc.components.navigation.estimator import Estimator
from alirod_gnc.components.navigation.fault_finder import HISTORY, FaultFinder, Step
from alirod_gnc.components.navigation.measurements import Carried, Measurements, carry, rewound
from alirod_gnc.components.navigation.pose_navigator import PoseNavigator, pose_anomaly
from alirod_gnc.components.navigation.tuned_filter import TunedFilter, oblate_settings
from alirod_gnc.components.sync.target_gate import period_of
from alirod_gnc.components.values import (
    SECOND,
    UNTURNED,
    Anomaly,
    Calibration,
    Estimate,
    Mode,
    Phase,
    TargetEstimate,
    Update,
    Value,
    nanoseconds,
)
from alirod_gnc.mission.itinerary import needs_a_point_target
from alirod_gnc.mission.pace import stretch
from alirod_gnc.navigation.bank import Extent, FilterBank
from alirod_gnc.navigation.divergence import DivergenceWatch
from alirod_gnc.navigation.ekf import Belief, Innovation
from alirod_gnc.navigation.gap_watch import GapWatch
from alirod_gnc.navigation.state import POSITION
from alirod_gnc.navigation.stories import NEW_FAULT, NO_FAULT, compiled
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

_DOUBT = 3  # rejections in a row that cast doubt on the sighting before: one in 1000 at 10 % outliers
_TUMBLE_RUN = 3  # further sightings that a tumble keeps on one side, where noise would not
_CALIBRATION_INTERVAL = 60 * SECOND  # for people to read: nothing is steered by it


class Ekf(Estimator):
    name = "ekf"
    writes: tuple[type, ...] = (Estimate, Calibration)

    def __init__(self, settings: Settings) -> None:
        self._settings, ekf = settings, settings.ekf
        self._guarded, self._variance_scale = ekf.guarded, ekf.variance_scale
        self._max_latency = nanoseconds(ekf.max_latency)
        self._tells_of_target, self._told = False, -1  # the period in which it last did
        super().__init__(settings)

    def use_target_topic(self) -> None:
        self.writes, self._tells_of_target = (*self.writes, TargetEstimate), True

    def _navigates_after(self, phase: Phase) -> bool:
        return phase.is_filtered

    def _forget(self) -> None:
        self._steps: deque[Step] = deque()  # those that late data may still change
        self._earlier: deque[Step] = deque()  # and those before them that a fault may
        self._finder: FaultFinder | None = None
        self._pose: PoseNavigator | None = None
        self._findings = findings.Findings()
        self._watch = DivergenceWatch()
        self._last_sighting = self._rejected_in_a_row = self._calibration_due = 0
        self._settled_sighting = 0  # the last that was used, of those that can no longer be filtered again

    def _take_over(self, mode: Mode) -> Sequence[Value]:
        if mode.handover is None:  # it started too late to hear the handover
            self._active = False
            return ()
        settings, telemetry = self._settings, self.synchroniser.telemetry
        epoch = Measurements.empty(mode.stamp, telemetry.target_at(mode.stamp, derived.assumed_gravity(settings)))
        if oblate := oblate_settings(settings, telemetry, epoch):
            self.health.note("oblate_earth", "telemetry follows J2, so the filter does too: set navigation.model to j2")
        self._assumed = oblate or settings
        return self._begin(epoch, mode.handover, mode.stamp)

    def _begin(self, epoch: Measurements, handover: Belief, last_sighting: int) -> Sequence[Value]:
        self._filter = TunedFilter(self._assumed, epoch)
        self._steps.append(Step(epoch, self._filter.start(handover), {}))
        if self._guarded and isinstance(self._filter.kalman, FilterBank):
            is_point = needs_a_point_target(self._settings)
            self._finder = FaultFinder(self._max_latency, is_point, stretch(self._settings, epoch.target))
        self._last_sighting = self._settled_sighting = last_sighting
        self._calibration_due = epoch.stamp + _CALIBRATION_INTERVAL
        return self._with_target(self._estimate(None))

    def _navigate(self, epoch: Measurements) -> Sequence[Value]:
        if self._pose is not None:
            self._pose.follow(epoch)
            if self._pose.has_taken_over:
                return self._by_pose(self._pose, epoch)
            self._pose = None if self._pose.is_spent else self._pose
        answers = self._by_bearings(epoch._replace(poses=[]) if epoch.poses else epoch)
        if epoch.poses and self._pose is None:
            chaser = self._filter.for_pose(epoch, self._steps[-1].bank)
            self._pose = PoseNavigator(self._assumed, self.health, epoch, chaser)
        return answers

    def _by_pose(self, pose: PoseNavigator, epoch: Measurements) -> Sequence[Value]:
        if pose.is_spent:
            _, chaser = self._filter.published(epoch, pose.latest.lock.filter.chaser)
            self._forget()
            return self._begin(Measurements.empty(epoch.stamp, epoch.target), chaser, pose.latest.last_sighting)
        self._watch, self._last_sighting = DivergenceWatch(), pose.latest.last_sighting
        estimate = self._message(epoch.stamp, *self._filter.published(epoch, pose.motion()), pose.innovation)
        if pose.unexplained_miss is not None:
            estimate = self._announcing(pose_anomaly(epoch.stamp, self._timeline, pose.unexplained_miss), estimate)
        return self._with_target(estimate)

    def _announcing(self, anomaly: Anomaly, estimate: Estimate) -> Estimate:
        self._notice(anomaly)
        return estimate._replace(innovation=ZERO, nis=max(estimate.nis, 2 * NEW_FAULT))

    def _by_bearings(self, epoch: Measurements) -> Sequence[Value]:
        is_late = epoch.earliest <= self._steps[-1].epoch.stamp
        fresh = {sighting.stamp for sighting in epoch.sightings}
        latest: Innovation | None = None
        had_diverged = self._watch.diverged
        for part in rewound(self._steps, epoch, self.health) if is_late else [epoch]:
            carried = self._advance(self._steps, part)
            for stamp, innovation in carried.innovations.items():
                if stamp in fresh:
                    latest = innovation
                    self._count(stamp, innovation)
            for distance in epoch.distances:
                if distance.stamp in carried.rejected_distances:
                    self.health.note("range_outlier", f"rejected the range at {distance.stamp / SECOND} s")
        if latest is not None and self._rejected_in_a_row == _DOUBT and not self._supposes_a_fault():
            latest = self._without_last_accepted() or latest
        anomaly = None
        if self._finder is not None:
            if self._finder.is_wanted:
                anomaly = self._inquire(self._finder)
                latest = self._latest_of(fresh) or latest
            if self._finder.gaps.is_raised and anomaly is None:
                anomaly, self._finder.gaps = (
                    findings.after_gaps(epoch.stamp, self._timeline, self._finder.gaps),
                    GapWatch(),
                )
            if self._watch.diverged and not had_diverged:
                anomaly = findings.divergence(epoch.stamp, self._timeline)
        self._age(epoch.stamp)
        estimate = self._estimate(latest)
        if anomaly is not None:
            estimate = self._announcing(anomaly, estimate)
        return [*self._calibration(latest), *self._with_target(estimate)]

    def _with_target(self, estimate: Estimate) -> list[Value]:
        if not self._tells_of_target or (period := period_of(estimate, self._settings)) == self._told:
            return [estimate]
        self._told = period
        target = TargetEstimate(estimate.stamp, estimate.timeline, Extent(*self._steps[-1].bank.extent()).reach)
        if self._pose is not None and self._pose.has_taken_over and (step := self._pose.latest).lock.is_locked:
            body, camera = step.lock.filter.body(step.epoch.target), self.synchroniser.camera_attitude(estimate.stamp)
            target = target._replace(last_pose=step.last_pose, camera_attitude=camera or UNTURNED, **body._asdict())
        return [target, estimate]

    def _age(self, now: int) -> None:
        while len(self._steps) > 1 and self._steps[1].epoch.stamp < now - self._max_latency:
            step = self._steps.popleft()
            if self._finder is not None:
                self._earlier.append(step)
        while self._finder is not None and self._earlier and len(self._earlier) + len(self._steps) > HISTORY:
            used = [stamp for stamp, innovation in self._earlier.popleft().innovations.items() if innovation.accepted]
            self._settled_sighting = max([self._settled_sighting, *used])
            self._finder.settle((self._earlier or self._steps)[0].epoch.stamp)

    def _supposes_a_fault(self) -> bool:
        return bool(self._finder and self._finder.inquest and self._finder.inquest.best.episodes)

    def _latest_of(self, stamps: set[int]) -> Innovation | None:
        found = {stamp: each for step in self._steps for stamp, each in step.innovations.items() if stamp in stamps}
        return found[max(found)] if found else None

    def _inquire(self, finder: FaultFinder) -> Anomaly | None:
        """Filter again as the best story supposes. That also undoes what the fault had taught it of the noise."""
        steps = [*self._earlier, *self._steps]
        if (first := finder.hear(steps)) is not None:
            again = deque(steps[:first])
            for step in steps[first:]:
                self._advance(again, step.epoch)
            steps, earlier = list(again), len(self._earlier)
            self._earlier, self._steps = deque(steps[:earlier]), deque(steps[earlier:])
            self._recount(steps, finder)
        assert finder.inquest is not None
        anomaly = self._findings.news(finder.inquest, steps, self._timeline)
        finder.close_if_over(steps)
        if finder.inquest is None:
            self._findings.forget()
        return anomaly

    def _recount(self, steps: list[Step], finder: FaultFinder) -> None:
        """A false target is no sighting of the true one, and says nothing against the filter either."""
        self._watch, self._rejected_in_a_row = DivergenceWatch(), 0
        self._last_sighting = self._settled_sighting
        for step in steps:
            for stamp, innovation in step.innovations.items():
                if not finder.supposed.get(step.epoch.stamp, NO_FAULT).blind:
                    self._watch.add(innovation)
                if innovation.accepted:
                    self._last_sighting = stamp

    def _advance(self, steps: deque[Step], epoch: Measurements) -> Carried:
        previous, bank, _ = steps[-1]
        if self._finder is not None:
            bank = bank.copy()
            bank.begin(compiled(self._finder.supposed.get(epoch.stamp, NO_FAULT)))
        carried = carry(self._filter.kalman, bank, previous, epoch, self._variance_scale)
        steps.append(Step(epoch, carried.bank, carried.innovations))
        return carried

    def _without_last_accepted(self) -> Innovation | None:
        """Just after a noisy burn the gate is wide, and an outlier that slips through shuts out every good
        sighting after it. Filter again without the last one accepted, and keep that if the rest then fit."""
        suspect = self._last_sighting
        kept = deque(step for step in self._steps if step.epoch.stamp < suspect)
        if not kept:
            return None
        innovations: dict[int, Innovation] = {}
        for epoch, *_ in list(self._steps)[len(kept) :]:
            others = [sighting for sighting in epoch.sightings if sighting.stamp != suspect]
            innovations |= self._advance(kept, epoch._replace(sightings=others)).innovations
        accepted = [stamp for stamp, innovation in innovations.items() if innovation.accepted and stamp > suspect]
        if len(accepted) < _DOUBT - 1:
            return None
        self.health.note("outlier_withdrawn", f"withdrew the sighting at {suspect / SECOND} s: later ones refute it")
        self._steps, self._last_sighting, self._rejected_in_a_row = kept, max(accepted), 0
        return innovations[max(innovations)]

    def _count(self, stamp: int, innovation: Innovation) -> None:
        if self._guarded:
            self._watch.add(innovation)
        if self._finder is not None:
            follows_burn = self.synchroniser.last_burn >= self._last_sighting
            distance = math.hypot(*self._steps[-1].bank.centre()[0][POSITION])
            tumble = Extent(*self._steps[-1].bank.extent()).tumble if innovation.nis > 1 else 0.0
            innovation = innovation._replace(nis=innovation.nis / (1 + _TUMBLE_RUN * tumble))
            self._finder.count(innovation, stamp - self._last_sighting, follows_burn, distance)
        if innovation.accepted:
            self._last_sighting, self._rejected_in_a_row = max(self._last_sighting, stamp), 0
        else:
            self._rejected_in_a_row += 1
            self.health.note("outlier", f"rejected the sighting at {stamp / SECOND} s: NIS {innovation.nis:.3g}")

    def _calibration(self, innovation: Innovation | None) -> list[Calibration]:
        epoch, bank, _ = self._steps[-1]
        kalman = self._filter.kalman
        if innovation is None or epoch.stamp < self._calibration_due or not isinstance(kalman, FilterBank):
            return []
        self._calibration_due = epoch.stamp + _CALIBRATION_INTERVAL
        learned = kalman.learned(bank)
        stated_sigma = learned.stated_sigma / math.sqrt(self._variance_scale)
        return [learned._replace(stamp=epoch.stamp, timeline=self._timeline, stated_sigma=stated_sigma)]

    def _estimate(self, innovation: Innovation | None) -> Estimate:
        epoch, bank, _ = self._steps[-1]
        inquest = self._finder.inquest if self._finder and self._supposes_a_fault() else None
        return self._message(epoch.stamp, *self._filter.estimate(epoch, bank, inquest), innovation)

    def _message(self, stamp: int, target: Vector, belief: Belief, innovation: Innovation | None) -> Estimate:
        status, vector, nis = Update.COASTED, ZERO, 0.0
        if innovation is not None:
            status = Update.UPDATED if innovation.accepted else Update.REJECTED
            vector, nis = innovation.vector, innovation.nis
        return Estimate(
            stamp=stamp,
            timeline=self._timeline,
            state=tuple(belief.mean.tolist()),
            covariance=belief.covariance,
            status=status,
            innovation=vector,
            nis=nis,
            diverged=self._watch.diverged,
            last_sighting=self._last_sighting,
            last_burn=self.synchroniser.last_burn,
            target=target,
        )
