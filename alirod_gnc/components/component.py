"""What all the components have in common, ours and the user's."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from alirod_gnc.components.values import Anomaly, Value
from alirod_gnc.settings.mission import Settings


class Health:
    """Counts of what went wrong, by cause. A listener hears of each, to log it."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.listener: Callable[[str, str], None] | None = None

    def note(self, cause: str, detail: str) -> None:
        self.counts[cause] += 1
        if self.listener is not None:
            self.listener(cause, detail)


class Component:
    """One part of the mission, as a step machine: values in, values out, and no clock.

    The outputs of our own parts depend on their inputs' stamps, and not on the order across topics.
    """

    name: str
    reads: tuple[type, ...]  # the kinds of value that `receive` is given
    writes: tuple[type, ...]  # and those that it returns

    def __init__(self, settings: Settings | None = None) -> None:
        self.health = Health()
        self._unsent: list[Anomaly] = []
        if settings is not None:
            self.settings = settings

    def receive(self, value: Any) -> Sequence[Value]:
        """Take one input, and return the outputs that it completes."""
        raise NotImplementedError

    def use_leg_topic(self) -> None:
        """Our mode manager and guidance exchange a `LegOrder` each epoch, but only in a run that asks them to."""

    def use_anomaly_topic(self) -> None:
        """Our estimators and mode manager return each `Anomaly` that they notice, but only in a run that asks."""

    def use_target_topic(self) -> None:
        """Our filter tells our mode manager and guidance of the target's body, but only in a run that asks."""

    def take_anomalies(self) -> list[Anomaly]:
        """Those that it has noticed since the last call."""
        taken, self._unsent = getattr(self, "_unsent", []), []
        return taken

    def _notice(self, anomaly: Anomaly) -> None:
        self.health.note(anomaly.kind.name.lower(), anomaly.detail)
        self._unsent.append(anomaly)

    def waiting_for(self) -> type | None:
        """The kind of input that it needs next, or None if it has nothing to do."""
        return self.reads[0]


def random_streams(seed: int, owner: str, count: int) -> list[np.random.Generator]:
    """Independent streams, one for each source of error, so that turning one on leaves the others alone."""
    return [np.random.default_rng([seed, k, *owner.encode()]) for k in range(count)]
