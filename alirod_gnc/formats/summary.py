"""summary.json: the verdict on one run."""

import json
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from alirod_gnc.components.values import NEVER, SECOND, Anomaly
from alirod_gnc.errors import InputError
from alirod_gnc.formats.text import read_text

FORMAT_VERSION = 1
# A time is None if it never came. `reached_s` is when the chaser was on station, and the last is its Δv from then on.
LEG_KEYS = ("name", "start_s", "end_s", "delta_v_m_s", "met", "reached_s", "station_delta_v_m_s")
_LISTED_ANOMALIES = 5  # in the terminal


@dataclass(frozen=True)
class Summary:
    """Errors and distances are against truth. What does not apply is None."""

    format_version: int = FORMAT_VERSION
    outcome: str = "failed"  # arrived, no_handover, aborted, timeout, interrupted, replayed or failed
    reason: str = ""
    seed: int = 0
    steps: int = 0
    wall_time_s: float | None = None
    handover_time_s: float | None = None
    handover_position_error_m: float | None = None
    handover_position_sigma_m: float | None = None
    end_time_s: float | None = None
    final_position_error_m: float | None = None
    final_velocity_error_m_s: float | None = None
    delta_v_m_s: float | None = None
    nees_mean: float | None = None
    closest_approach_m: float | None = None  # outside the approach cone
    constraint_violations: int | None = None  # epochs at or after which a constraint was broken
    contact_speed_m_s: float | None = None
    fallback_count: int | None = None
    passive_safety_margin_m: float | None = None
    missed_deadlines: int = 0
    replay_compared_epochs: int | None = None
    replay_position_difference_m: float | None = None  # the largest, from the recorded estimates
    replay_velocity_difference_m_s: float | None = None
    estimate_position_rms_m: float | None = None
    lost_messages: int = 0  # dropped by DDS, summed over the nodes
    warnings: list[str] = field(default_factory=list, hash=False)  # whole sentences; none for a clean run
    passive_miss_m: float | None = None  # over a day, had the thrusters failed at any time after the handover
    passive_miss_time_s: float | None = None  # of that failure
    passive_miss_once_safe_m: float | None = None  # the same without the spells in which the mode said NOT_YET_SAFE
    final_orbit_miss_m: float | None = None  # over a day's drift from the end
    final_orbit_range_m: float | None = None  # the greatest, over an orbit's drift from the end
    safe: bool | None = None  # on the truth
    least_distance_m: float | None = None  # of those by which `safe` is judged
    final_drift_miss_m: float | None = None  # over an orbit's drift from the end, unless that is at the goal
    refuted_claims: int | None = None  # of safety, in the modes' reasons
    nees_span_max: float | None = None  # the greatest mean over a span of five minutes
    nees_span_start_s: float | None = None
    nees_span_chance: float | None = None  # that a consistent filter has a span as bad, at most
    legs: list[dict[str, Any]] = field(default_factory=list, hash=False)  # with the keys of LEG_KEYS
    anomalies: list[dict[str, Any]] = field(default_factory=list, hash=False)  # as `anomaly_entry` writes them
    hull_clearance_m: float | None = None  # the least, of the chaser's centre from a target's shape; negative inside
    docking_offset_m: float | None = None  # of the probe's tip from the port: as it met it, or else at the leg's end
    docking_angle_deg: float | None = None  # between the camera's frame and the port's, at that time

    @property
    def arrived(self) -> bool:
        return self.outcome == "arrived"

    def headline(self, outcome: str) -> str:
        """The word for the outcome, and after it what nobody should overlook."""
        if self.safe is not False:
            return outcome
        distance = "" if self.least_distance_m is None else f" (least distance {_length(self.least_distance_m)})"
        return f"{outcome}, NOT SAFE{distance}"

    def passes(self, strict: bool) -> bool:
        """Whether the warnings allow an exit status of 0."""
        return not (strict and self.warnings)

    def save(self, path: Path) -> None:
        """Written aside and then renamed, so that the file is whole or absent."""
        partial = path.with_suffix(".partial")
        partial.write_text(json.dumps(asdict(self), indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
        partial.replace(path)

    @staticmethod
    def load(path: Path) -> "Summary":
        try:
            values = json.loads(read_text(path))
        except json.JSONDecodeError as error:
            raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from None
        except InputError:
            raise
        except (ValueError, RecursionError):
            raise InputError(f"{path}: a number is too long or the nesting too deep for the summary of a run") from None
        if not isinstance(values, dict) or "outcome" not in values:
            raise InputError(f"{path}: outcome: missing, so this is not the summary of a run")
        if values.get("format_version") != FORMAT_VERSION:
            raise InputError(f"{path}: format_version: {values.get('format_version')} needs another alirod_gnc")
        for key in KEYS:
            if key in values and not _is_of_its_type(key, values[key]):
                raise InputError(f"{path}: {key}: {values[key]!r} is of the wrong type")
        return Summary(**{key: values[key] for key in KEYS if key in values})

    def key_figures(self) -> list[tuple[str, str]]:
        """Labels and values, for the terminal and the report."""
        figures = [
            ("Handover", "at {:g} s", self.handover_time_s),
            ("Handover", _rounded(self.handover_position_error_m) + " m from truth", self.handover_position_error_m),
            ("End", "at {:g} s", self.end_time_s),
            ("End", "{} epochs", self.steps),
            ("Final error", _length(self.final_position_error_m), self.final_position_error_m),
            ("Final error", _length(self.final_velocity_error_m_s) + "/s", self.final_velocity_error_m_s),
            ("Final orbit", "out to {:.0f} m", self.final_orbit_range_m),
            ("Final orbit", "no nearer than {:.0f} m for a day", self.final_orbit_miss_m),
            ("Docking", f"{_length(self.docking_offset_m)} from the port's centre", self.docking_offset_m),
            ("Docking", "{:.2f}° from its attitude", self.docking_angle_deg),
            ("Δv", "{:.3g} m/s", self.delta_v_m_s),
            ("Estimate", "mean NEES {:.4g} (6 is ideal)", self.nees_mean),
            ("Estimate", _rounded(self.estimate_position_rms_m) + " m RMS from truth", self.estimate_position_rms_m),
            ("Safety", "{} violations", self.constraint_violations),
            ("Safety", "{} steps on the fallback law", self.fallback_count or None),
            ("Safety", f"passive margin {_rounded(self.passive_safety_margin_m, 4)} m", self.passive_safety_margin_m),
            ("Safety", "least miss in a day {:.0f} m", self.passive_miss_m),
            ("Safety", f"{_rounded(self.hull_clearance_m)} m clear of the hull", self.hull_clearance_m),
            ("Deadlines", "{} missed", self.missed_deadlines or None),
            ("Messages", "{} lost", self.lost_messages or None),
            ("Recording", "{} estimates compared", self.replay_compared_epochs),
            ("Recording", "at most {:.3g} m", self.replay_position_difference_m),
            ("Recording", "{:.3g} m/s apart", self.replay_velocity_difference_m_s),
        ]
        lines: dict[str, list[str]] = {}
        for label, text, value in figures:
            if value is not None:
                lines.setdefault(label, []).append(text.format(value))
        return [(label, ", ".join(parts)) for label, parts in lines.items()]

    def verdict(self) -> str:
        """The text for the terminal."""
        outcome = self.outcome.replace("_", " ").upper()
        lines = [f"{self.headline(outcome)}: {self.reason}", *map(warning_line, self.warnings)]
        noticed = [f"at {each['time_s']:g} s, {each['kind']}: {each['detail']}" for each in self.anomalies]
        if len(noticed) > _LISTED_ANOMALIES:
            noticed[_LISTED_ANOMALIES - 1 :] = [f"{len(noticed) - _LISTED_ANOMALIES + 1} more are in summary.json"]
        lines += [f"  {'Anomaly':<12}{text}" for text in noticed]
        lines += [f"  {label:<12}{text}" for label, text in self.key_figures()]
        if [leg["name"] for leg in self.legs] not in (
            ["contact"],
            ["dock"],
            ["hold"],
            ["orbit"],
        ):  # as `mission.goal` names them
            lines += [f"  {f'Leg {number}':<12}{_leg_line(leg)}" for number, leg in enumerate(self.legs, 1)]
        return "\n".join(lines)


KEYS = [member.name for member in fields(Summary)]
# The keys that measure something
FIGURES = [key for key in KEYS[KEYS.index("steps") :] if key not in ("warnings", "safe", "legs", "anomalies")]


def anomaly_entry(anomaly: Anomaly) -> dict[str, Any]:
    """An anomaly as the summary lists it."""
    return {
        "time_s": anomaly.stamp / SECOND,
        "kind": anomaly.kind.name.lower(),
        "other_kind": anomaly.other_kind.name.lower() if anomaly.other_kind else None,
        "began_s": None if anomaly.began == NEVER else anomaly.began / SECOND,
        "delta_v_m_s": list(anomaly.delta_v) if any(anomaly.delta_v) else None,
        "angle_rad": anomaly.angle or None,
        "revises": anomaly.revises,
        "detail": anomaly.detail,
    }


def warning_line(warning: str) -> str:
    """A warning as the terminal shows it."""
    return f"  {'WARNING':<12}{warning}"


def _is_of_its_type(key: str, value: object) -> bool:
    if key == "warnings":
        return isinstance(value, list) and all(isinstance(item, str) for item in value)
    if key == "legs":
        return isinstance(value, list) and all(map(_is_a_leg, value))
    if key == "anomalies":
        return isinstance(value, list) and all(map(_is_an_anomaly, value))
    if key == "safe":
        return isinstance(value, bool | None)
    if isinstance(value, int) and value.bit_length() > 1000:  # beyond any float
        return False
    return isinstance(value, str if key in ("outcome", "reason") else int | float | None)


def _is_a_leg(leg: object) -> bool:
    if not (isinstance(leg, dict) and set(LEG_KEYS) <= set(leg) and isinstance(leg["name"], str)):
        return False
    return isinstance(leg["met"], bool | None) and all(isinstance(leg[key], int | float | None) for key in LEG_KEYS[1:])


def _is_an_anomaly(entry: object) -> bool:
    if not (isinstance(entry, dict) and all(isinstance(entry.get(key), str) for key in ("kind", "detail"))):
        return False
    return entry.get("time_s") is not None and _is_of_its_type("time_s", entry["time_s"])


def _leg_line(leg: dict[str, Any]) -> str:
    if leg["start_s"] is None or leg["end_s"] is None:
        return f"{leg['name']}: not flown"
    verdict = {True: "met", False: "NOT MET", None: "done"}[leg["met"]]
    line = f"{leg['name']}: {verdict}, {leg['start_s']:.0f} to {leg['end_s']:.0f} s, {leg['delta_v_m_s'] or 0:.3g} m/s"
    if leg["reached_s"] is not None and leg["reached_s"] < leg["end_s"]:
        line += f", of which {leg['station_delta_v_m_s'] or 0:.2g} m/s on station from {leg['reached_s']:.0f} s"
    return line


def _length(metres: float | None) -> str:
    if metres is None:
        return ""
    return f"{1e3 * metres:.2f} mm" if metres < 0.1 else f"{_rounded(metres, 4)} m"


def _rounded(value: float | None, digits: int = 3) -> str:
    """To so many significant digits, but a large number whole and with no exponent."""
    if value is None:
        return ""
    return f"{value:.0f}" if 10**digits - 1 <= value < 1e9 else f"{value:.{digits}g}"
