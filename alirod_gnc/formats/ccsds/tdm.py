"""The Tracking Data Message (CCSDS 503.0-B), for its right ascensions and declinations."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.dynamics.inertial_frames import angles_of, direction_of, from_gcrf, rotated, to_gcrf
from alirod_gnc.dynamics.time import Epoch
from alirod_gnc.formats.ccsds import segments
from alirod_gnc.formats.ccsds.segments import Segment
from alirod_gnc.formats.ccsds.syntax import Entry

_ANGLES = ("ANGLE_1", "ANGLE_2")
_ABERRATIONS = ("CORRECTION_ABERRATION_YEARLY", "CORRECTION_ABERRATION_DIURNAL")
_NUMBERED = ("PARTICIPANT", "EPHEMERIS_NAME", "TRANSMIT_DELAY", "RECEIVE_DELAY")
_KEYWORDS = (
    "TRACK_ID", "DATA_TYPES", "TIME_SYSTEM", "START_TIME", "STOP_TIME", "MODE", "PATH", "PATH_1", "PATH_2",
    "TRANSMIT_BAND", "RECEIVE_BAND", "TURNAROUND_NUMERATOR", "TURNAROUND_DENOMINATOR", "TIMETAG_REF",
    "INTEGRATION_INTERVAL", "INTEGRATION_REF", "FREQ_OFFSET", "RANGE_MODE", "RANGE_MODULUS", "RANGE_UNITS",
    "ANGLE_TYPE", "REFERENCE_FRAME", "INTERPOLATION", "INTERPOLATION_DEGREE", "DOPPLER_COUNT_BIAS",
    "DOPPLER_COUNT_SCALE", "DOPPLER_COUNT_ROLLOVER", "DATA_QUALITY", "CORRECTION_ANGLE_1", "CORRECTION_ANGLE_2",
    "CORRECTION_DOPPLER", "CORRECTION_MAG", "CORRECTION_RANGE", "CORRECTION_RCS", "CORRECTION_RECEIVE",
    "CORRECTION_TRANSMIT", "CORRECTIONS_APPLIED", *_ABERRATIONS,
    *(f"{name}_{participant}" for name in _NUMBERED for participant in range(1, 6)),
)  # fmt: skip
_DEGREES = {"deg": math.pi / 180, "rad": 1.0}
_NEGLIGIBLE_DELAY = 1e-3  # s, in which a line of sight in a low orbit turns by 0.2″


class Track(NamedTuple):
    """One observer's sightings of one target, in the order of the file."""

    observer: str
    target: str
    start: Epoch  # the date of time 0
    times: Array
    directions: Array  # unit vectors in the GCRF


def parse(text: str) -> tuple[Track, Array]:
    """The angles in a KVN or XML message, and the line of each. Raises ValueError. Other data are passed over."""
    pair, start, others = None, None, set()
    times, directions, places = [], [], []
    for segment in segments.segments(text, "TDM"):
        if not segment.closed:
            raise ValueError(f"line {segment.line}: DATA_STOP is missing from this segment; was the file cut short?")
        others |= _other_data_types(segment)
        if not any(entry.keyword in _ANGLES for entry in segment.data):
            continue
        segment.check_keywords(_KEYWORDS)
        segments.supported(segment.required("ANGLE_TYPE"), "angle type", ["RADEC"])
        frame = segments.frame(segment.required("REFERENCE_FRAME"))
        participants = _participants(segment)
        pair = pair or participants
        if participants != pair:
            both = " and ".join(f"{observer} watching {target}" for observer, target in (pair, participants))
            raise ValueError(f"line {segment.line}: the file must have one observer and one target, but it has {both}")
        dates, angles, found_at = _angles(segment)
        start = start or dates[0]
        times.append(np.array([date - start for date in dates]))
        directions.append(to_gcrf(frame, start, times[-1], direction_of(*(angles + _corrections(segment)).T)))
        places += found_at
    if pair is None or start is None:
        has = f", only {', '.join(sorted(others))}" if others else ""
        raise ValueError(f"the message has no ANGLE_1 and ANGLE_2{has}")
    return Track(*pair, start, np.concatenate(times), np.concatenate(directions)), np.array(places)


def lines(track: Track, comment: str) -> Iterator[str]:
    """The track as KVN, in EME2000 and UTC."""
    dates = [(track.start + time).iso() for time in track.times.tolist()]
    yield from segments.header("TDM", comment)
    yield from segments.metadata_block({
        "TIME_SYSTEM": "UTC",
        "START_TIME": dates[0],
        "STOP_TIME": dates[-1],
        "PARTICIPANT_1": track.observer,
        "PARTICIPANT_2": track.target,
        "MODE": "SEQUENTIAL",
        "PATH": "2,1",
        "ANGLE_TYPE": "RADEC",
        "REFERENCE_FRAME": "EME2000",
    })  # fmt: skip
    yield "DATA_START"
    angles = np.degrees(angles_of(rotated(from_gcrf("EME2000", track.start), track.directions)))
    for date, (right_ascension, declination) in zip(dates, angles.T.tolist()):
        yield f"ANGLE_1 = {date} {round(right_ascension, 10) % 360:.10f}"
        yield f"ANGLE_2 = {date} {declination:.10f}"
    yield "DATA_STOP"


def _other_data_types(segment: Segment) -> set[str]:
    for entry in segment.data:
        if not entry.keyword or not entry.value:
            raise entry._replace(keyword="").error("expected KEYWORD = DATE VALUE")
        if entry.keyword.startswith("ANG") and entry.keyword not in _ANGLES:
            raise segments.unknown_keyword(entry, _ANGLES)
    return {entry.keyword for entry in segment.data if entry.keyword not in _ANGLES}


def _participants(segment: Segment) -> tuple[str, str]:
    """The observer, at whom the signal's path ends, and the target, from whom the light reaches the observer."""
    if "MODE" in segment.metadata:
        segments.supported(segment.metadata["MODE"], "mode", ["SEQUENTIAL"])
    observer, target = "1", "2"
    if path := segment.metadata.get("PATH"):
        stops = re.split(r"\s*,\s*", path.value)
        if len(stops) < 2 or len(set(stops)) != 2 or stops[-1] == stops[-2]:
            raise path.error(f"the path {path.value} is not supported, only one between two participants, such as 2,1")
        target, observer = stops[-2:]
    delay = segment.metadata.get(f"RECEIVE_DELAY_{observer}")
    if delay and abs(segments.quantity(delay, {"s": 1.0})) > _NEGLIGIBLE_DELAY:
        raise delay.error("a delay of over 1 ms is not supported; take it out of the dates")
    return segment.required(f"PARTICIPANT_{observer}").value, segment.required(f"PARTICIPANT_{target}").value


def _corrections(segment: Segment) -> list[float]:
    """What is still to be added to the two angles, in radians."""
    sizes = {}
    for keyword in ("CORRECTION_ANGLE_1", "CORRECTION_ANGLE_2", *_ABERRATIONS):
        sizes[keyword] = segments.quantity(segment.metadata[keyword], _DEGREES) if keyword in segment.metadata else 0.0
    if not any(sizes.values()):
        return [0.0, 0.0]
    if segments.supported(segment.required("CORRECTIONS_APPLIED"), "value", ["YES", "NO"]) == "YES":
        return [0.0, 0.0]
    for keyword in _ABERRATIONS:
        if sizes[keyword]:
            raise segment.metadata[keyword].error("this correction is not supported unless it is already applied")
    return [sizes["CORRECTION_ANGLE_1"], sizes["CORRECTION_ANGLE_2"]]


def _angles(segment: Segment) -> tuple[list[Epoch], Array, list[int]]:
    """Each sighting's date, its two angles in radians, and its line. The two of a pair need not be neighbours."""
    scale = segments.time_scale(segment.required("TIME_SYSTEM"))
    pairs: dict[Epoch, dict[str, tuple[Entry, float]]] = {}
    last_date = ""
    for entry in segment.data:
        if entry.keyword not in _ANGLES:
            continue
        cells = segments.cells(entry)
        if len(cells) != 2:
            raise entry.error("expected a date and one number")
        angle = segments.quantity(entry, _DEGREES, cells[1])
        if entry.keyword == "ANGLE_2" and abs(angle) > math.pi / 2 + 1e-9:
            raise entry.error("a declination must be within ±90°")
        if cells[0] != last_date:  # parsing a date is most of the work, and a pair usually comes together
            last_date, pair = cells[0], pairs.setdefault(segments.date(entry, scale, cells[0]), {})
        if pair.setdefault(entry.keyword, (entry, angle))[1] != angle:
            raise entry.error("an earlier line has another value for the same date")
    for pair in pairs.values():
        for present, absent in (_ANGLES, _ANGLES[::-1]):
            if absent not in pair:
                raise pair[present][0].error(f"there is no {absent} with the same date")
    angles = np.array([[pair[keyword][1] for keyword in _ANGLES] for pair in pairs.values()])
    return list(pairs), angles, [pair["ANGLE_1"][0].line for pair in pairs.values()]
