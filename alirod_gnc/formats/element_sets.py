"""Turning `target.tle` and `chaser.tle` into elements and a state, so that saved settings stand alone."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from alirod_gnc.dynamics.gravity import MODELS
from alirod_gnc.dynamics.orbits import elements_of
from alirod_gnc.errors import InputError, suggestion
from alirod_gnc.formats import tle
from alirod_gnc.formats.text import read_text

_ELEMENTS = [
    "target.semi_major_axis",
    "target.eccentricity",
    "target.inclination_deg",
    "target.raan_deg",
    "target.argument_of_perigee_deg",
    "target.true_anomaly_deg",
]


def with_element_sets(values: Mapping[str, Any], origins: dict[str, str]) -> dict[str, Any]:
    """The values with the TLEs worked in. `origins` learns where the new values came from."""
    values = dict(values)
    for craft in ("target", "chaser"):
        if values.get(f"{craft}.name") and not values.get(f"{craft}.tle"):
            raise InputError(f"{origins[f'{craft}.name']}: {craft}.name: this needs {craft}.tle")
    if not values.get("target.tle"):
        if values.get("chaser.tle"):
            raise InputError(f"{origins['chaser.tle']}: chaser.tle: this needs target.tle, for the epoch")
        return values

    target, source = _take("target", _ELEMENTS, values, origins, None)
    try:
        orbit = target.state_at_epoch_of(target)
        a, e, *angles = elements_of(orbit)
        values.update(zip(_ELEMENTS, [a, e, *map(math.degrees, angles)]))
        origins.update(dict.fromkeys(_ELEMENTS, f"{source} ({target.name})"))
        if values.get("chaser.tle"):
            chaser, source = _take("chaser", ["chaser.initial_state", "chaser.frame"], values, origins, target)
            offset = [c - t for c, t in zip(chaser.state_at_epoch_of(target), orbit)]
            gravity = MODELS[values.get("truth.model", "two_body").removesuffix("_drag")]
            values["chaser.initial_state"] = gravity.frame(orbit).state(offset)
            origins["chaser.initial_state"] = f"{source} ({chaser.name} from {target.name})"
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{source}: {error}") from None
    return values


def _take(
    craft: str, replaces: list[str], values: dict[str, Any], origins: dict[str, str], other: tle.ElementSet | None
) -> tuple[tle.ElementSet, str]:
    """Take a spacecraft's TLE settings out of the values. Returns its element set and the file's name."""
    for name in replaces:
        if name in values:
            raise InputError(f"{origins[name]}: {name}: give either this or {craft}.tle, not both")
    given, wanted = values.pop(f"{craft}.tle"), values.pop(f"{craft}.name", "")
    inline = "\n" in given
    source = f"{origins[f'{craft}.tle']}: {craft}.tle" if inline else given
    text = given if inline else read_text(Path(given).expanduser())
    try:
        sets = tle.parse(text)
    except ValueError as error:
        raise InputError(f"{source}: {error}") from None
    if not wanted:
        return next((s for s in sets if other is None or s.orbit.satnum != other.orbit.satnum), sets[0]), source
    for candidate in sets:
        if wanted.upper().lstrip("0") in (candidate.name.upper(), str(candidate.orbit.satnum)):
            return candidate, source
    hint = suggestion(wanted, [candidate.name.lower() for candidate in sets])
    raise InputError(f"{origins[f'{craft}.name']}: {craft}.name: {source} has no {wanted!r}{hint}")
