"""IROD on a file of sightings."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from alirod_gnc.dynamics.orbits import period
from alirod_gnc.dynamics.propagation import propagate
from alirod_gnc.errors import InputError
from alirod_gnc.formats import sightings
from alirod_gnc.navigation.irod import determine
from alirod_gnc.navigation.observations import Observations
from alirod_gnc.navigation.status import Status
from alirod_gnc.sensing.camera import per_axis_sigma
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

FORMAT_VERSION = 1
_MOST_ORBITS = 100  # that the sightings may span, or start after time 0 by


def estimate(path: Path, settings: Settings) -> dict[str, Any]:
    """The answer, ready for JSON. What does not apply is None."""
    data, method = sightings.read(path), derived.irod_method(settings)
    target, start = derived.target_state(settings), float(data.times[0])
    longest = _MOST_ORBITS * period(target)
    if data.times[-1] - start > longest:
        raise InputError(
            f"{path}, line {data.lines[-1]}, column time_s: the sightings span more than {_MOST_ORBITS} orbits; "
            "are the times in seconds?"
        )
    orbit_time = 0.0 if abs(start) <= longest else start  # a clock's timestamps, such as Unix time
    if start != orbit_time:
        target = propagate(method.gravity, method.gravity.reference(target), (0.0,) * 6, start)[0]
    later, sigmas = data.burn_times >= start, np.full(len(data.times), per_axis_sigma(settings.camera.sigma))
    seen = Observations(
        target, data.times - start, data.directions, sigmas, data.burn_times[later] - start, data.burns[later]
    )
    solution = determine(seen, method)
    accepted, solved = solution.status is Status.VALID, bool(np.isfinite(solution.covariance).all())
    objection = derived.thresholds(settings).objection(solution.lambda_max_position, solution.lambda_max_velocity)
    figures = ("lambda_max_position", "lambda_max_velocity", "condition_number", "reduced_chi_square", "scale_sigma")
    return {
        "format_version": FORMAT_VERSION,
        "accepted": accepted,
        "reason": solution.detail,
        "status": solution.status.name.lower(),
        "meets_handover_thresholds": accepted and objection is None,
        "time_s": start,
        "orbit_time_s": orbit_time,
        "state": solution.state.tolist() if solved else None,
        "covariance": solution.covariance.tolist() if solved else None,
        "sightings": solution.sightings,
        "outlier_times_s": data.times[list(solution.outliers)].tolist(),
        **{name: value if math.isfinite(value := getattr(solution, name)) else None for name in figures},
    }
