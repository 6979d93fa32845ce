"""What the estimators get at each epoch, and how a filter is carried through it."""

from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from alirod_gnc._kernels import Bank
from alirod_gnc.arrays import Vector
from alirod_gnc.components.component import Health
from alirod_gnc.components.values import SECOND, Burn
from alirod_gnc.dynamics.bodies import Body
from alirod_gnc.dynamics.rotations import inverse, rotate
from alirod_gnc.navigation.ekf import Filter, Innovation
from alirod_gnc.navigation.observations import Observations
from alirod_gnc.navigation.pose_filter import Pose


class Sighting(NamedTuple):
    stamp: int
    direction: Vector  # unit, LVLH, chaser to target
    sigma: float
    camera_attitude: Vector  # optical frame to LVLH

    @property
    def pixel(self) -> Vector:
        """The direction in the camera's own frame."""
        return rotate(inverse(self.camera_attitude), self.direction)


class Distance(NamedTuple):
    stamp: int
    distance: float  # m
    sigma: float


class Measurements(NamedTuple):
    """What has become known since the previous epoch. Late arrivals are older than that one."""

    stamp: int
    target: Vector
    sightings: list[Sighting]  # none after the epoch
    distances: list[Distance]  # the same
    burns: list[Burn]  # all before it
    poses: list[Pose]  # none after it

    @staticmethod
    def empty(stamp: int, target: Vector) -> "Measurements":
        return Measurements(stamp, target, [], [], [], [])

    def between(self, start: int, end: int) -> "Measurements":
        """The part that falls after an epoch at `start`, up to one at `end`. A burn follows the epoch of its stamp."""
        return self._replace(
            sightings=[sighting for sighting in self.sightings if start < sighting.stamp <= end],
            distances=[distance for distance in self.distances if start < distance.stamp <= end],
            burns=[burn for burn in self.burns if start <= burn.stamp < end],
            poses=[pose for pose in self.poses if start < pose.stamp <= end],
        )

    def joined_by(self, other: "Measurements") -> "Measurements":
        return self._replace(
            sightings=sorted(self.sightings + other.sightings),
            distances=sorted(self.distances + other.distances),
            burns=sorted(self.burns + other.burns),
            poses=sorted(self.poses + other.poses, key=lambda pose: pose.stamp),
        )

    @property
    def event_count(self) -> int:
        return len(self.sightings) + len(self.distances) + len(self.burns) + len(self.poses)

    @property
    def earliest(self) -> int:
        """The first stamp whose estimate these data change."""
        firsts = [
            measurements[0].stamp for measurements in (self.sightings, self.distances, self.poses) if measurements
        ]
        return min([self.stamp, *firsts, *(burn.stamp + 1 for burn in self.burns[:1])])


def rewound(steps: deque[Any], epoch: Measurements, health: Health | None) -> list[Measurements]:
    """Undo the steps that late data belong in, and return their epochs with those data in place."""
    usable = epoch.between(steps[0].epoch.stamp, epoch.stamp)
    if health is not None and usable.event_count < epoch.event_count:
        health.note("too_late", "dropped a measurement or a burn older than ekf.max_latency")
    undone = [Measurements.empty(epoch.stamp, epoch.target)]
    while steps[-1].epoch.stamp >= usable.earliest:
        undone.insert(0, steps.pop().epoch)
    starts = [steps[-1].epoch.stamp, *(part.stamp for part in undone)]
    return [part.joined_by(usable.between(start, part.stamp)) for start, part in zip(starts, undone)]


class Carried(NamedTuple):
    bank: Bank
    innovations: dict[int, Innovation]  # of each sighting, by stamp
    rejected_distances: list[int]  # their stamps


def carry(
    kalman: Filter, bank: Bank, previous: Measurements, epoch: Measurements, variance_scale: float = 1.0
) -> Carried:
    """Take a filter from the previous epoch through this one's measurements and burns."""
    events: list[Sighting | Distance | Burn] = [*epoch.sightings, *epoch.distances, *epoch.burns]
    events.sort(key=lambda event: event.stamp)  # it is stable, so a measurement stays ahead of a burn at its time
    stamp, target = previous.stamp, previous.target

    def coast(bank: Bank, until: int) -> Bank:
        nonlocal stamp, target
        if until <= stamp:
            return bank
        bank, target = kalman.predict(bank, target, (until - stamp) / SECOND, stamp / SECOND)
        stamp = until
        return kalman.in_frame_of(bank, epoch.target, target) if until == epoch.stamp else bank

    innovations, rejected = {}, []
    for event in events:
        bank = coast(bank, event.stamp)
        if isinstance(event, Sighting):
            variance = variance_scale * event.sigma**2
            bank, innovations[stamp] = kalman.update(bank, event.direction, variance, event.camera_attitude)
        elif isinstance(event, Burn):
            bank = kalman.burn(bank, event.delta_v)
        else:
            bank, accepted = kalman.update_range(bank, event.distance, event.sigma**2)
            if not accepted:
                rejected.append(stamp)
    return Carried(coast(bank, epoch.stamp), innovations, rejected)


def observations_of(
    body: Body,
    target: Vector,
    sightings: Sequence[Sighting],
    burns: Sequence[Burn],
    distances: Sequence[Distance] = (),
    mirrored: bool = False,
) -> Observations:
    """For a batch fit. Time counts from the first of the sorted sightings, and `target` is the state then."""
    stamps, directions, sigmas, attitudes = zip(*sightings)
    origin = stamps[0]
    burns = sorted(burn for burn in burns if burn.stamp >= origin)
    ranges = [((stamp - origin) / SECOND, *rest) for stamp, *rest in sorted(distances) if stamp >= origin]
    return Observations(
        body=body,
        target=target,
        times=(np.array(stamps) - origin) / SECOND,
        directions=np.array(directions),
        sigmas=np.array(sigmas),
        burn_times=np.array([(burn.stamp - origin) / SECOND for burn in burns]),
        burns=np.reshape([burn.delta_v for burn in burns], (-1, 3)),
        camera_attitudes=np.array(attitudes),
        ranges=np.reshape(ranges, (-1, 3)),
        mirrored=mirrored,
    )
