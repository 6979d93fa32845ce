"""What the user has said, as opposed to what is only a default for flight."""

from operator import attrgetter
from pathlib import Path
from typing import Any

from alirod_gnc.dynamics.time import YEARS, Epoch, start_of_run
from alirod_gnc.errors import InputError
from alirod_gnc.formats.sightings import Sightings
from alirod_gnc.settings.mission import TABLE, Settings

MOST_ORBITS = 100  # that the sightings may span

_EARLIEST_UNIX_TIME = 3e8  # s, in 1979. No orbit is carried forward for ten years.


def stated(settings: Settings, name: str) -> Any:
    """The setting's value if the user gave it, or else None."""
    value = attrgetter(name)(settings)
    return value if name in settings.stated or value != TABLE[name].default else None


def is_unix_time(data: Sightings) -> bool:
    return data.start is None and data.times[0] >= _EARLIEST_UNIX_TIME


def first_date(path: Path, data: Sightings, settings: Settings) -> Epoch:
    """The date of the first sighting: from the file's dates, as Unix time, or in seconds from `mission.start_utc`."""
    first = float(data.times[0])
    if data.start is not None:
        return data.start + first
    if abs(first) < (YEARS[-1] - 1970) * 365 * 86400:
        date = Epoch.from_unix(first) if is_unix_time(data) else start_of_run(settings.mission.start_utc) + first
        if date >= Epoch.parse(f"{YEARS[0]}-01-01"):
            return date
    raise InputError(
        f"{path}, line {data.lines[0]}, column time_s: {first:g} s is no date from {YEARS[0]} to {YEARS[-1]}; "
        "are the times in seconds?"
    )


def check_span(path: Path, data: Sightings, period: float) -> None:
    if data.times[-1] - data.times[0] > MOST_ORBITS * period:
        place, question = (
            ("", "is that date right?") if data.start else (", column time_s", "are the times in seconds?")
        )
        raise InputError(
            f"{path}, line {data.lines[-1]}{place}: the sightings span more than {MOST_ORBITS} orbits; {question}"
        )
