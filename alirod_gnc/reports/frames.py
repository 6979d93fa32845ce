"""The part of a run's report that shows what the tracker saw."""

import base64
import re
from collections import Counter
from pathlib import Path

from alirod_gnc.formats.images import frames
from alirod_gnc.reports.page import Pictures, Table

_MARKS = (
    "Recognised stars are in blue circles. The target is in an orange square, and close up with its estimated centre "
    "and outline. Other objects that were passed over are in pink diamonds. The unmarked specks are hot pixels and "
    "faint stars."
)
_SIGHTINGS = {
    "stars": "a sighting, with the attitude from the stars",
    "telemetry": "a sighting, with the attitude from telemetry because the target outshone the stars",
}
_MOST_OUTCOMES = 12


def sections(folder: Path) -> list[Pictures | Table]:
    rows = frames.read(folder)
    if not rows:
        return []
    outcomes = Counter(_SIGHTINGS.get(row.attitude, row.reason) for row in rows).most_common(_MOST_OUTCOMES)
    table = Table("What the images gave", ["Images", "Outcome"], [[str(count), text] for text, count in outcomes])
    pictures = []
    for row in rows:
        path = folder / frames.FOLDER / row.picture
        if re.fullmatch(r"\d+\.png", row.picture) and path.is_file() and not path.is_symlink():
            pictures.append((_caption(row), base64.b64encode(path.read_bytes()).decode()))
    return [Pictures("Frames from the camera", pictures, _MARKS), table] if pictures else [table]


def _caption(row: frames.Row) -> str:
    when = f"{row.time_s.removesuffix('.0')} s"
    if not row.attitude:
        return f"{when}, {row.stars} stars: {row.reason}."
    source = f"{row.stars} stars" if row.attitude == "stars" else "attitude from telemetry"
    return f"{when}, {source}: the target has a radius of {row.radius_px} pixels, and a σ of {row.sigma_rad} rad."
