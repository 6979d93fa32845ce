"""Other orbits and other bodies: python benchmarks/worlds.py [--runs N] [--seed N] [STUDY ...]

A study is `spread`, or a scenario as in `mev` or `mev:brahe`. By default it flies them all.
"""

import argparse
import math
import re
from collections import Counter
from multiprocessing import Pool

from missions import fly  # before NumPy, which it keeps to one thread

# isort: split
import numpy as np

import alirod_gnc
from alirod_gnc.dynamics.bodies import BODIES

STUDIES = ["mev", "very_low", "lunar", "mars_sample", "mev:brahe", "very_low:brahe", "spread"]
ALTITUDES = {"earth": (250e3, 36e6), "moon": (50e3, 5e6), "mars": (200e3, 17e6)}  # m
# What ends a mission that does not arrive, by the words of its reason. The first that fits counts.
CAUSES = {
    "a force rules the goal out": r"differential|steady force",
    "the ellipse does not fit": r"smallest safe ellipse reaches",
    "the Sun hides the target": r"the Sun",
    "the target is lost": r"target was (lost|never seen)",
    "no range is found": r"at the sighting limit",
    "navigation is too poor": r"σ is|diverged",
}


def spread(seed):
    """The camera of `imperfect` in the Sun's light, in a random world. Navigation and guidance have their defaults."""
    random, name = np.random.default_rng([seed, 2]), list(BODIES)[seed % len(BODIES)]

    def between(low, high):
        return math.exp(random.uniform(math.log(low), math.log(high)))

    body = BODIES[name]
    radius = body.radius + between(*ALTITUDES[name])
    period, angle = math.tau * math.sqrt(radius**3 / body.mu), random.choice([-1, 1]) * between(2e3, 50e3) / radius
    changes = {
        "scenario": "imperfect",
        "seed": seed,
        "mission.body": name,
        "mission.goal": random.choice(["hold", "orbit"]),
        "mission.start_utc": f"{np.datetime64('2026-01-01') + random.integers(730)}T12:00:00",
        "target.semi_major_axis": radius,
        "target.inclination_deg": random.uniform(0, 100),
        "target.raan_deg": random.uniform(0, 360),
        "chaser.initial_state": [radius * math.sin(angle), 0, radius * (math.cos(angle) - 1), 0, 0, 0],
        "truth.model": "j2_drag",
        "navigation.model": "j2",
        "camera.sun": True,
        "camera.spot_period": period,
        "camera.bias_period": period,
        "thruster.noise": 0.01,
        "thruster.scale_error": 0.02,
    }
    changes["truth.density"] = alirod_gnc.load(overrides={"mission.body": name}).truth.density * between(0.3, 3)
    for craft in ("target", "chaser"):
        changes |= {f"{craft}.{kind}_coefficient": between(0.005, 0.04) for kind in ("ballistic", "solar")}
    return changes


def cause_of(summary):
    return next((cause for cause, words in CAUSES.items() if re.search(words, summary.reason)), "no cause is named")


def print_row(name, flown):
    summaries, seconds = zip(*flown)
    arrived = [summary for summary in summaries if summary.arrived]

    def spans(values, digits):
        return f"{np.median(values):.{digits}f}, {max(values):.{digits}f}" if values else ""

    cells = [
        name,
        f"{len(arrived)} of {len(summaries)}",
        sum(not summary.safe for summary in summaries),
        f"{np.mean([summary.nees_mean for summary in summaries if summary.nees_mean is not None]):.1f}",
        spans([summary.delta_v_m_s for summary in arrived], 2),
        spans([summary.end_time_s / 86400 for summary in arrived], 1),
        spans(seconds, 1),
    ]
    print("| " + " | ".join(map(str, cells)) + " |")
    others = [summary for summary in summaries if not (summary.arrived and summary.safe)]
    for (outcome, cause), count in Counter((summary.outcome, cause_of(summary)) for summary in others).items():
        print(f"    {count} {outcome}: {cause}")
    for summary in others:
        print(f"    seed {summary.seed}, {summary.outcome}{'' if summary.safe else ', UNSAFE'}: {summary.reason}")
    print(end="", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=STUDIES, metavar="STUDY")
    parser.add_argument("--runs", type=int, default=100, help="of each row: `spread` has a row for each body")
    parser.add_argument("--seed", type=int, default=1000, help="that of the first run")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    print("| Row | Arrived | Unsafe | Mean NEES | Δv: median, worst (m/s) | Days: median, worst | CPU (s), likewise |")
    print("|---" * 7 + "|")
    with Pool(options.workers) as workers:
        for study in options.studies:
            if study == "spread":
                cases = [spread(options.seed + index) for index in range(len(BODIES) * options.runs)]
                rows = {name: [case for case in cases if case["mission.body"] == name] for name in BODIES}
            else:
                scenario, _, dynamics = study.partition(":")
                changes = {"scenario": scenario, "dynamics": dynamics or "builtin"}
                rows = {study: [changes | {"seed": options.seed + index} for index in range(options.runs)]}
            for row, cases in rows.items():
                print_row(row, workers.map(fly, cases, 1))
