"""The longest step that suits what the target may be doing.

Sightings at even steps show a tumble of that period as a steady offset, which then seems to jump when the step changes.
So long steps are uneven. A pose must be followed through each turn, so the steps are short while there may be one.
"""

from alirod_gnc.components.component import random_streams
from alirod_gnc.components.values import SECOND, TargetEstimate
from alirod_gnc.settings.mission import Settings

UNEVENNESS = 0.12  # of a step: over a third of the turn of the fastest tumble that is planned for, which takes 20 s
_POSE_STEP = 2.0  # s, in which that fastest tumble turns by far less than a flipped pose does
_POSE_GAP = 10 * SECOND  # for a user's sensor, whose reach may not be stated
_POSE_REACH = 1.2  # times the sensor's, for the error of the range


class Cadence:
    def __init__(self, settings: Settings) -> None:
        self._may_tumble = settings.navigation.adaptive
        self._pose_range = _POSE_REACH * settings.pose_sensor.max_range
        (self._random,) = random_streams(0, "cadence", 1)  # guidance may not see the seed

    def limited(self, step: float, distance: float, target: TargetEstimate) -> float:
        """This step in s, or a shorter one."""
        if distance < self._pose_range or target.last_pose >= max(target.stamp - _POSE_GAP, 0):
            return min(step, _POSE_STEP)
        return step - self._may_tumble * int(UNEVENNESS * step * self._random.random())
