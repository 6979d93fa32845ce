"""The legs of a mission that the user writes, and the operator's script."""

from dataclasses import dataclass

from alirod_gnc.settings.declaration import Numbers, own_settings, setting
from alirod_gnc.settings.plugin import PluginSettings


@dataclass(frozen=True)
class LegSection:
    type: str = setting(
        "",
        "What the leg does, or your own class as `FILE.py:Class`. It must be given.",
        choices=("hold", "orbit", "fly_around", "contact", "dock", "depart", "drift"),
        or_class=True,
    )
    point: Numbers = setting(
        (),
        "Where to `hold`, in LVLH: by default the hold point. A `dock`, a `drift` or your class starts there.",
        "m",
        length=3,
        or_empty=True,
        at_least=-1e5,
        at_most=1e5,
        for_types=("hold", "dock", "drift"),
    )
    duration: float = setting(
        0.0,
        "How long to stay at the point, on the ellipse or adrift, or the time of a `fly_around`: by default an orbit.",
        "s",
        at_least=0,
        at_most=1e7,
        for_types=("hold", "orbit", "fly_around", "drift"),
    )
    range: float = setting(
        0.0,
        "The radius of a `fly_around`, or the range beyond which `depart` leaves the chaser for good.",
        "m",
        at_least=0,
        at_most=1e5,
        for_types=("fly_around", "depart"),
    )
    axis: Numbers = setting(
        (),
        "The corridor's axis, for `contact` and for a `hold` inside the keep-out sphere: by default `safety.axis`.",
        length=3,
        or_empty=True,
        for_types=("hold", "contact"),
    )
    await_go: bool = setting(False, "If true, the leg does not end until the operator says go.")
    own: PluginSettings = own_settings()  # noqa: RUF009  (it returns a dataclass field)


def _script(meaning: str) -> Numbers:
    return setting((), f"At each of these times the operator says {meaning}.", "s", at_least=0, at_most=1e9)


@dataclass(frozen=True)
class Operator:
    go: Numbers = _script("go, which ends a leg that waits for it, or a hold of the operator's")  # noqa: RUF009
    hold: Numbers = _script("hold, which stops the chaser at the nearest safe place until a go")  # noqa: RUF009
    abort: Numbers = _script("abort: the chaser escapes, and the run ends as `aborted`")  # noqa: RUF009
