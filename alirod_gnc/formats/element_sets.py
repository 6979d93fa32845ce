"""Turning `target.tle` and `chaser.tle` into a date, elements and a state, so that saved settings stand alone.

The target's set is kept as one line in `target.element_set`, for SGP4 to propagate later: its epoch, its seven mean
elements, and the date for which the six elements of `target` were worked out from it. SGP4 is a model of orbits
about the Earth alone.
"""

import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from alirod_gnc.arrays import Vector
from alirod_gnc.dynamics.bodies import EARTH, Elements
from alirod_gnc.dynamics.gravity import gravity_model
from alirod_gnc.dynamics.mean_elements import ElementSet, MeanElements
from alirod_gnc.dynamics.time import Epoch, start_of_run
from alirod_gnc.errors import InputError
from alirod_gnc.formats import catalogue, tle
from alirod_gnc.formats.catalogue import Listing
from alirod_gnc.formats.ccsds import omm
from alirod_gnc.formats.text import MAX_DATA_BYTES, expanded, read_text
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import TABLE, Settings

_START, _KEPT = "mission.start_utc", "target.element_set"
_ANGLES = ["target.raan_deg", "target.argument_of_perigee_deg", "target.true_anomaly_deg"]
_ELEMENTS = ["target.semi_major_axis", "target.eccentricity", "target.inclination_deg", *_ANGLES]
_SAME_POSITION, _SAME_VELOCITY = 1e-2, 1e-5  # m, m/s


class _Chosen(NamedTuple):
    element_set: ElementSet
    listing: Listing
    source: str  # the file, or the setting that holds the text


def with_element_sets(values: Mapping[str, Any], origins: dict[str, str]) -> dict[str, Any]:
    """The values with the date checked, the angles wrapped and the element sets worked in.

    `origins` learns where the new values came from.
    """
    values = dict(values)
    start = _given_start(values, origins)
    for name in _ANGLES:
        if abs(values.get(name, 0.0)) > 360:
            values[name] %= 360
    for craft in ("target", "chaser"):
        if values.get(f"{craft}.name") and not values.get(f"{craft}.tle"):
            raise InputError(f"{origins[f'{craft}.name']}: {craft}.name: this needs {craft}.tle")
    for name in ("target.tle", _KEPT):
        if values.get(name) and (body := values.get("mission.body", EARTH.name)) != EARTH.name:
            raise InputError(
                f"{origins[name]}: {name}: an element set is an orbit of the Earth, but mission.body is {body}"
            )
    if values.get("target.tle"):
        _work_in_files(values, origins, start)
    elif values.get("chaser.tle"):
        raise InputError(f"{origins['chaser.tle']}: chaser.tle: this needs target.tle, for the epoch")
    elif values.get(_KEPT):
        _work_in_kept_set(values, origins, start)
    return values


def target_element_set(settings: Settings) -> ElementSet | None:
    """The element set from which the target's orbit came, if it did."""
    if not settings.target.element_set:
        return None
    element_set, _ = _from_line(settings.target.element_set)
    state = element_set.state_at(start_of_run(settings.mission.start_utc))
    return element_set if _is_same(state, derived.target_state(settings)) else None


def _given_start(values: dict[str, Any], origins: dict[str, str]) -> Epoch | None:
    try:
        return Epoch.parse(values[_START]) if values.get(_START) else None
    except ValueError as error:
        raise InputError(f"{origins[_START]}: {_START}: {error}") from None


def _work_in_files(values: dict[str, Any], origins: dict[str, str], start: Epoch | None) -> None:
    target = _take("target", _ELEMENTS, values, origins, start, None)
    date = start or target.element_set.epoch

    def state_of(chosen: _Chosen) -> Vector:
        try:
            if date == target.element_set.epoch:
                return chosen.element_set.state_at_epoch_of(target.element_set)
            return chosen.element_set.state_at(date)
        except ValueError as error:
            raise InputError(f"{chosen.source}: {error}") from None

    orbit = state_of(target)
    values.update(_target_values(target.element_set, date, orbit))
    origins.update(dict.fromkeys([*_ELEMENTS, _KEPT], f"{target.source} ({target.listing.name})"))
    origins.setdefault(_START, origins[_KEPT])
    if values.get("chaser.tle"):
        chaser = _take("chaser", ["chaser.initial_state", "chaser.frame"], values, origins, start, target.listing)
        offset = [c - t for c, t in zip(state_of(chaser), orbit)]
        model = values.get("truth.model", TABLE["truth.model"].default)
        values["chaser.initial_state"] = gravity_model(model.removesuffix("_drag"), EARTH).frame(orbit).state(offset)
        origins["chaser.initial_state"] = f"{chaser.source} ({chaser.listing.name} from {target.listing.name})"


def _work_in_kept_set(values: dict[str, Any], origins: dict[str, str], start: Epoch | None) -> None:
    """A stored scenario's set gives way to elements that were changed, and carries the orbit to a date that was."""
    a, e, *angles = (values.get(name, TABLE[name].default) for name in _ELEMENTS)
    orbit = EARTH.inertial_state(Elements(a, e, *map(math.radians, angles)))
    try:
        element_set, date = _from_line(values[_KEPT])
        if not _is_same(element_set.state_at(date), orbit):
            del values[_KEPT]
        elif start is None:
            values[_START] = str(date)
        elif start != date:
            values.update(_target_values(element_set, start, element_set.state_at(start)))
    except ValueError as error:
        raise InputError(f"{origins[_KEPT]}: {_KEPT}: {error}") from None


def _target_values(element_set: ElementSet, date: Epoch, state: Vector) -> dict[str, Any]:
    a, e, *angles = EARTH.elements_of(state)
    line = " ".join([str(element_set.epoch), *(f"{value:.14g}" for value in element_set.elements), str(date)])
    return dict(zip(_ELEMENTS, [a, e, *map(math.degrees, angles)])) | {_START: str(date), _KEPT: line}


def _from_line(line: str) -> tuple[ElementSet, Epoch]:
    words = line.split()
    if len(words) != len(MeanElements._fields) + 2:
        raise ValueError("expected the line that a run writes here; give a TLE or an OMM as target.tle")
    elements = MeanElements._make(map(float, words[1:-1]))
    return ElementSet.of("the target", Epoch.parse(words[0]), elements), Epoch.parse(words[-1])


def _is_same(state: Vector, other: Vector) -> bool:
    return math.dist(state[:3], other[:3]) < _SAME_POSITION and math.dist(state[3:], other[3:]) < _SAME_VELOCITY


def _take(
    craft: str,
    replaces: list[str],
    values: dict[str, Any],
    origins: dict[str, str],
    start: Epoch | None,
    other: Listing | None,
) -> _Chosen:
    """Take a spacecraft's file and name out of the values, and find its set. By default it is not the `other`."""
    for name in replaces:
        if name in values:
            raise InputError(f"{origins[name]}: {name}: give either this or {craft}.tle, not both")
    given, wanted = values.pop(f"{craft}.tle"), values.pop(f"{craft}.name", "")
    inline = "\n" in given
    source = f"{origins[f'{craft}.tle']}: {craft}.tle" if inline else given
    listings = _listings(given if inline else read_text(expanded(given), MAX_DATA_BYTES), source)

    if wanted:
        matches = catalogue.find(listings, wanted)
    else:
        matches = [s for s in listings if other is None or not _is_same_craft(s, other)] or listings
    if not matches:
        names = catalogue.nearest(listings, wanted)
        hint = f"; did you mean {' or '.join(names)}?" if names else ""
        raise InputError(f"{origins[f'{craft}.name']}: {craft}.name: {source} has no {wanted!r}{hint}")

    readable, faults = [], []
    for listing in (s for s in matches if _is_same_craft(s, matches[0])):
        try:
            readable.append(_Chosen(listing.read(), listing, source))
        except ValueError as error:
            faults.append(f"{source}: {error} (in {listing.name})")
    if not readable:
        has_others = not wanted and len(matches) > len(faults)
        raise InputError(faults[0] + (f"; choose another set with {craft}.name" if has_others else ""))
    return min(readable, key=lambda chosen: abs(chosen.element_set.epoch - start) if start else 0.0)


def _listings(text: str, source: str) -> list[Listing]:
    try:
        listings = list(itertools.islice(omm.parse(text) or tle.parse(text), catalogue.MOST_SETS + 1))
    except ValueError as error:
        raise InputError(f"{source}: {error}") from None
    if len(listings) > catalogue.MOST_SETS:
        raise InputError(f"{source}: it has more than the limit of {catalogue.MOST_SETS:,} element sets")
    if not listings:
        raise InputError(f"{source}: there is no element set in it, as a TLE or as an OMM in JSON, CSV, XML or KVN")
    return listings


def _is_same_craft(first: Listing, second: Listing) -> bool:
    return first.number == second.number and (first.number is not None or first.name == second.name)
