"""What the six components have in common."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np

from alirod_gnc.components.values import Value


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
    """A step machine. Its outputs depend on its inputs' stamps, not on their order across topics."""

    name: ClassVar[str]
    reads: ClassVar[tuple[type, ...]]
    writes: ClassVar[tuple[type, ...]]

    def __init__(self) -> None:
        self.health = Health()

    def receive(self, value: Any) -> Sequence[Value]:
        """Take one input, and return the outputs that it completes."""
        raise NotImplementedError

    def waiting_for(self) -> type | None:
        """The kind of input that it needs next, or None if it has nothing to do."""
        return self.reads[0]


def random_streams(seed: int, owner: str, count: int) -> list[np.random.Generator]:
    """Independent streams, one for each source of error, so that turning one on leaves the others alone."""
    return [np.random.default_rng([seed, k, *owner.encode()]) for k in range(count)]
