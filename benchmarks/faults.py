"""Missions in which something goes wrong: python benchmarks/faults.py [--runs N] [STUDY ...]

`faulty` flies to the hold point with one fault of a random kind, time and direction. The fault begins beyond 300 m, is
worth up to 0.1 m/s, and leaves the thrusters able. `dead` flies to contact, and the thrusters die at a random time.
The fault's time is drawn from a flight with no fault: of the same seed if it must fall on a burn, and else of seed 0.
`named` flies each of the particular faults in `NAMED`.

A fault is notable if it is worth over 1 cm/s or 1 mrad. It is noticed if an anomaly comes within ten minutes of its
beginning, and named if the last word on that anomaly has the true kind as one of its two.
"""

import argparse
from collections import defaultdict
from functools import cache, partial
from itertools import takewhile
from multiprocessing import Pool
from pathlib import Path
from typing import NamedTuple

from alirod_gnc.process import use_one_thread

use_one_thread()

import numpy as np

import alirod_gnc
from alirod_gnc.plugins import SECOND, LineOfSight
from alirod_gnc.runs import loop
from alirod_gnc.scoring.nees_spans import FALSE_ALARM
from alirod_gnc.settings.groups.faults import OF_THE_CAMERA, OF_THE_PLANT

KINDS = (*OF_THE_PLANT, *OF_THE_CAMERA)
NEAREST = 300.0  # m
HANDOVER = 1800.0  # s, with no fault
LARGEST_BURN = 0.1  # m/s
LARGEST_TURN = {"false_target": 5e-3, "boresight_jump": 2e-3}  # rad
STUCK_FOR, LASTS_FOR = (5.0, 60.0), (60.0, 1800.0)  # s
NOTABLE_BURN, NOTABLE_TURN, IN_TIME = 0.01, 1e-3, 600.0  # m/s, rad and s
TRUE_KINDS = {
    "target_burn": "velocity_change",
    "thruster_stuck": "velocity_change",
    "thruster_dead": "burn_failed",
    "missed_burn": "burn_failed",
    "camera_blind": "target_lost",
    "false_target": "sensor_fault",
    "boresight_jump": "sensor_fault",
}
PARTS = Path(__file__).with_name("foreign_parts.py")
HOLD = {"mission.goal": "hold"}


class Flown(NamedTuple):
    row: str
    changes: dict
    summary: alirod_gnc.Summary
    entered: bool  # the sphere: at all on the way to the hold point, and outside the cone on the way to contact
    kind: str = ""  # of the anomaly that a notable fault should raise
    began: float | None = None  # s, for a fault that has one beginning

    @property
    def noticed(self):
        """The first anomaly after the fault began, and its revisions."""
        later = [each for each in self.summary.anomalies if each["time_s"] >= (self.began or 0.0)]
        return later[:1] + list(takewhile(lambda each: each["revises"], later[1:]))

    @property
    def is_noticed(self):
        return bool(self.noticed) and (self.began is None or self.noticed[0]["time_s"] <= self.began + IN_TIME)

    @property
    def is_named(self):
        return bool(self.noticed) and self.kind in (self.noticed[-1]["kind"], self.noticed[-1]["other_kind"])


def ranges_of(trajectory):
    return np.linalg.norm([trajectory[axis] for axis in "xyz"], axis=0)


def direction(random, axes):
    vector = random.standard_normal(3) * (np.arange(3) < axes)
    return vector / np.linalg.norm(vector)


def random_fault(kind, random, sound):
    """The fault's section, given the trajectory of the mission without it."""
    times, burns = sound["time_s"], sound["delta_v"]
    near = np.flatnonzero(ranges_of(sound) < NEAREST)
    latest = times[near[0] - 1] if len(near) else times[-1]
    at, duration = random.uniform(0, latest), random.uniform(*LASTS_FOR)
    if kind in ("missed_burn", "thruster_dead"):  # it begins at a burn, and a larger burn is the likelier
        weights = burns * (burns <= LARGEST_BURN) * (times <= latest)
        first = random.choice(len(times), p=weights / weights.sum())
        too_much = times[first:][np.cumsum(burns[first:]) > LARGEST_BURN]
        duration = min([duration, *(too_much[:1] - times[first] - 1e-3)]) if kind == "thruster_dead" else 0.0
        return {"at": times[first] - min(times[first], 1e-6), "duration": duration}
    if kind == "camera_blind":
        return {"at": at, "duration": duration}
    if kind in LARGEST_TURN:
        turn = random.uniform(0, LARGEST_TURN[kind]) * direction(random, axes=2)
        return {"at": at, "duration": duration if kind == "false_target" else 0.0, "vector": turn}
    delta_v = random.uniform(0, LARGEST_BURN) * direction(random, axes=3)
    if kind == "target_burn":
        return {"at": at, "vector": delta_v}
    duration = random.uniform(*STUCK_FOR)
    return {"at": at, "duration": duration, "vector": delta_v / duration}


def is_notable(kind, fault, sound):
    size = np.linalg.norm(fault.get("vector", 0.0))
    if kind in LARGEST_TURN:
        return size > NOTABLE_TURN
    if kind in ("missed_burn", "thruster_dead"):
        burns = sound["delta_v"][sound["time_s"] >= fault["at"]]
        during = sound["time_s"][sound["time_s"] >= fault["at"]] < fault["at"] + fault.get("duration", np.inf)
        return max(burns[during].sum(), burns[:1].sum()) > NOTABLE_BURN
    return size * (fault["duration"] if kind == "thruster_stuck" else 1.0) > NOTABLE_BURN


def injected(kind, name="f", **fault):
    section = {f"fault.{name}.{key}": np.asarray(value).tolist() for key, value in fault.items()}
    return {"mission.faults": name, f"fault.{name}.type": kind} | section


def jumps_after_eclipses(random):
    """Of 0.5 mrad, at the end of each gap in the sightings that the mission has without them."""
    changes = {"scenario": "avanti"}
    times = seen_at("avanti")
    ends = times[1:][np.diff(times) > 900.0] - 300.0
    for index, end in enumerate(ends):
        changes |= injected("boresight_jump", f"j{index}", at=end, vector=5e-4 * direction(random, axes=2))
    return changes | {"mission.faults": [f"j{index}" for index in range(len(ends))]}


@cache
def seen_at(scenario):
    stamps = []

    def watch(value):
        if isinstance(value, LineOfSight) and value.valid:
            stamps.append(value.stamp)

    loop.fly(alirod_gnc.load(scenario), watch=watch)
    return np.array(stamps) / SECOND


# Each gives its settings, from a random stream. The scenario `vbar` brakes at 6490 s.
NAMED = {
    "target burn of 0.1 m/s": lambda r: HOLD | injected("target_burn", at=4690, vector=0.1 * direction(r, 3)),
    "target burn of 2 cm/s": lambda r: HOLD | injected("target_burn", at=4690, vector=0.02 * direction(r, 3)),
    "thruster stuck for 20 s": lambda r: (
        HOLD | injected("thruster_stuck", at=5600, duration=20, vector=0.01 * direction(r, 3))
    ),
    "missed braking burn": lambda r: HOLD | injected("missed_burn", at=6485, duration=10),
    "hot pixel for 30 min": lambda r: (
        HOLD | injected("false_target", at=3000, duration=1800, vector=2e-3 * direction(r, 2))
    ),
    "pulses of 1 mm/s": lambda r: {"thruster.pulse": 1e-3},
    "tail of 0.3 mm/s": lambda r: {"thruster.tail": 3e-4},
    "a picture every 120 s": lambda r: HOLD | {"sensor": f"{PARTS}:Slow", "camera.field_of_view_deg": 12},
    "jumps after eclipses": jumps_after_eclipses,
}


def fly_named(row, seed):
    changes = NAMED[row](np.random.default_rng([seed, 3])) | {"seed": seed}
    kind = changes.get("fault.f.type") or changes.get("fault.j0.type") or "missed_burn"
    if "sensor" in changes:  # a slow camera is no fault
        return fly(row, changes)[0]
    return fly(row, changes)[0]._replace(kind=TRUE_KINDS[kind], began=changes.get("fault.f.at"))


def fly(row, changes):
    given = dict(changes)
    run = alirod_gnc.fly(alirod_gnc.load(given.pop("scenario", "vbar"), given))
    nearest = run.summary.closest_approach_m or np.inf
    if changes.get("mission.goal") == "hold":
        nearest = min(nearest, ranges_of(run.trajectory).min())
    return Flown(row, changes, run.summary, nearest < run.settings.safety.keep_out_radius), run.trajectory


@cache
def sound_trajectory(goal, seed):
    return fly("", {"seed": seed, "mission.goal": goal})[1]


def fly_random(study, seed):
    """The kinds take turns, so that each has as many runs."""
    random, goal = np.random.default_rng([seed, 2]), "hold" if study == "faulty" else "contact"
    kind = KINDS[seed % len(KINDS)] if study == "faulty" else "thruster_dead"
    if study == "faulty":
        sound = sound_trajectory(goal, seed if TRUE_KINDS[kind] == "burn_failed" else 0)
        fault = random_fault(kind, random, sound)
    else:
        sound = sound_trajectory(goal, 0)
        fault = {"at": random.uniform(0, sound["time_s"][-1])}
    faulty, _ = fly(f"`{kind}`", {"seed": seed, "mission.goal": goal} | injected(kind, **fault))
    notable = TRUE_KINDS[kind] if is_notable(kind, fault, sound) else ""
    return faulty._replace(kind=notable, began=fault["at"] if study == "faulty" else None)


def print_row(name, flights):
    summaries = [flight.summary for flight in flights]
    chances = [summary.nees_span_chance for summary in summaries if summary.nees_span_chance is not None]
    notable = [flight for flight in flights if flight.kind]
    cells = [
        name,
        len(flights),
        sum(flight.entered for flight in flights),
        sum(summary.safe is False for summary in summaries),
        sum(summary.arrived for summary in summaries),
        sum(bool(summary.refuted_claims) for summary in summaries),
        sum(chance < FALSE_ALARM for chance in chances),
        f"{np.mean([summary.nees_mean for summary in summaries if summary.nees_mean is not None]):.3g}",
        sum(bool(summary.anomalies) for summary in summaries),
        len(notable),
        sum(flight.is_noticed for flight in notable),
        sum(flight.is_named for flight in notable),
        f"{np.median([summary.delta_v_m_s for summary in summaries]):.2f}",
    ]
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_heading(study):
    safety = "Runs | Entered the sphere | Not safe | Arrived | False claims | NEES spells | Mean NEES"
    print(f"\n| `{study}` | {safety} | With an anomaly | Notable faults | Noticed | Named | Δv (m/s) |")
    print("|---" * 13 + "|")


def print_study(study, faulty):
    print_heading(study)
    rows = defaultdict(list)
    for flight in faulty:
        rows[flight.row].append(flight)
    for name, flights in rows.items():
        print_row(name, flights)
    if len(rows) > 1:
        for name, is_early in (("any before the handover", True), ("any after it", False)):
            print_row(name, [flight for flight in faulty if (flight.began < HANDOVER) == is_early])
        print_row("any fault", faulty)
    amiss = [
        each for each in faulty if each.summary.refuted_claims or (study == "faulty" and each.summary.safe is False)
    ]
    amiss += [each for each in faulty if study == "faulty" and not each.summary.arrived and each not in amiss]
    for flight in amiss[:20]:
        words = " ".join(f"'{name}:={value}'" for name, value in flight.changes.items())
        print(f"\n{flight.summary.verdict().splitlines()[0]}\n    alirod sim {words}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=["faulty", "dead", "named"], metavar="STUDY")
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0, help="that of the first run")
    parser.add_argument("--rows", nargs="*", default=NAMED, choices=NAMED, help="of the study `named`")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    if unknown := set(options.studies) - {"faulty", "dead", "named"}:
        parser.error(f"there is no study {unknown.pop()}: choose faulty, dead or named")
    with Pool(options.workers) as workers:
        for chosen in options.studies:
            seeds = range(options.seed, options.seed + options.runs)
            if chosen == "named":
                print_heading(chosen)
                for name in options.rows:
                    print_row(name, workers.map(partial(fly_named, name), seeds, 1))
            else:
                print_study(chosen, workers.map(partial(fly_random, chosen), seeds, 1))
