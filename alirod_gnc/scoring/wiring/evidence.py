"""What the checks have in common: how sure they are, and how they choose among explanations."""

from collections.abc import Iterable
from enum import IntEnum
from typing import Any, ClassVar, TypeVar

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.components.values import SECOND

T = TypeVar("T")

SPACING = 15 * SECOND  # between the messages that are compared, so that the geometry and the noise have changed

_CLOSELY = 0.2  # an explanation leaves at most this share of an error
_CLEARLY_BETTER = 3  # times smaller errors make a rarer explanation win over a commoner one


class Occasion(IntEnum):
    """When a check is asked. Less evidence will do once the run has gone wrong anyway."""

    IN_FLIGHT = 0  # an answer ends a run that might still arrive
    STALLED = 1  # no command has come for a while
    FAILED = 2  # the run is over, and did not arrive


class Check:
    """It watches some kinds of message for one family of slips."""

    reads: ClassVar[tuple[type, ...]]
    part: str  # the one that it would blame, as a sentence names it
    finished = False  # it has seen enough

    def add(self, value: Any) -> bool:
        """Take one message. Returns whether that gave new evidence."""
        raise NotImplementedError

    def slip(self, occasion: Occasion) -> str | None:
        """What is wrong and how to cure it, if the evidence is enough for this occasion."""
        raise NotImplementedError

    def remark(self) -> str | None:
        """A warning about something that looks wrong, but need not end a run."""
        return None


def best_explanation(errors: Array, errors_if: Iterable[tuple[T, Array]], floor: Array | float, least: int) -> T | None:
    """The slip that explains the errors, if one does.

    `errors` has the size of each message's error, and `errors_if` what would be left of them under each slip, the
    commonest first. A slip must explain at least `least` of the errors above `floor`, and two thirds of them all, and
    it must contradict few of the messages.
    """
    wrong = errors > floor
    best, best_error = None, np.inf
    for slip, left in errors_if:
        explained = wrong & (left < _CLOSELY * errors)
        contradicted = (left > floor) & (errors < _CLOSELY * left)
        count = explained.sum()
        if count >= max(least, 2 * wrong.sum() / 3, 4 * contradicted.sum()):
            error = float(np.median(left[wrong])) + 1e-9
            if error * _CLEARLY_BETTER < best_error:
                best, best_error = slip, error
    return best
