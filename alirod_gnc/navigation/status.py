"""The guards that an IROD solution must pass, in a module that is quick to import."""

from enum import IntEnum


class Status(IntEnum):
    """The first guard that a solution fails."""

    VALID = 0
    TOO_FEW_SIGHTINGS = 1
    SINGULAR = 2
    NEGATIVE_RANGE = 3
    NO_SPARE_SIGHTINGS = 4
    POOR_FIT = 5
    SCALE_UNOBSERVED = 6
