"""How `irod` and `ekf` take turns.

The mode of one epoch says which of them navigates the next. So each waits for the mode that answers its
own output before it goes on, and the result does not depend on how far the inputs have run ahead.
"""

from collections.abc import Sequence

from alirod_gnc.components.component import Component
from alirod_gnc.components.navigation.measurements import Measurements
from alirod_gnc.components.navigation.synchroniser import Synchroniser
from alirod_gnc.components.sync.joiner import time_in, timeline_and_stamp
from alirod_gnc.components.sync.stamp_queue import StampQueue
from alirod_gnc.components.values import NEVER, Anomaly, LineOfSight, Mode, Phase, Range, TargetPose, Telemetry, Value
from alirod_gnc.settings.mission import Settings


class Estimator(Component):
    reads: tuple[type, ...] = (Telemetry, LineOfSight, Range, Mode)

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.synchroniser = Synchroniser(settings, self.health)
        self._modes = StampQueue()  # a mode may overtake the telemetry of its own epoch
        self._sends_anomalies = False
        if settings.has_pose_sensor:
            self.reads = (*self.reads, TargetPose)
        self._start()

    def use_anomaly_topic(self) -> None:
        self.writes, self._sends_anomalies = (*self.writes, Anomaly), True

    def _start(self) -> None:
        self._timeline = self.synchroniser.resets
        self._active, self._unanswered = self._navigates_after(Phase.IROD), False
        self._forget()

    def receive(self, value: Telemetry | LineOfSight | Range | TargetPose | Mode) -> Sequence[Value]:
        if isinstance(value, LineOfSight | Range | TargetPose):
            self.synchroniser.add_reading(value)
        elif isinstance(value, Mode):
            self._modes.add(timeline_and_stamp(value), value)
        else:
            self.synchroniser.add_telemetry(value)
            if self.synchroniser.resets != self._timeline:
                self._start()
        return self.proceed()

    def proceed(self, without_sensor: bool = False) -> Sequence[Value]:
        """Go as far as the inputs allow; `without_sensor` gives up on the open epoch's measurements."""
        outputs: list[Value] = []
        newest = self.synchroniser.telemetry.newest
        for mode in self._modes.take_through(time_in(self._timeline, NEVER if newest is None else newest)):
            outputs += self._follow(mode)
        if self._active and not self._unanswered and (epoch := self.synchroniser.next_epoch(without_sensor)):
            answers = self._navigate(epoch)
            outputs += [*self.take_anomalies(), *answers] if self._sends_anomalies else answers
            self._unanswered = True
        return outputs

    def waiting_for(self) -> type | None:
        if not self._active:
            return None
        if self._unanswered:
            return Mode
        return self.synchroniser.waiting_for() or LineOfSight

    def _follow(self, mode: Mode) -> Sequence[Value]:
        closed = self.synchroniser.closed
        if mode.timeline != self._timeline or (closed is not None and mode.stamp < closed):
            return ()
        was_active, self._active, self._unanswered = self._active, self._navigates_after(mode.phase), False
        if was_active and self._active:
            return ()
        self.synchroniser.skip_through(mode.stamp)
        if was_active:
            self._forget()
        return self._take_over(mode) if self._active else ()

    def _navigates_after(self, phase: Phase) -> bool:
        raise NotImplementedError

    def _forget(self) -> None:
        """Drop all that was learnt."""
        raise NotImplementedError

    def _take_over(self, mode: Mode) -> Sequence[Value]:
        return ()

    def _navigate(self, epoch: Measurements) -> Sequence[Value]:
        """Take in one epoch, and answer it."""
        raise NotImplementedError
