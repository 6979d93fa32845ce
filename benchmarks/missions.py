"""Missions from far out: python benchmarks/missions.py [--runs N] [STUDY or SCENARIO ...]

The studies are `safety`, `starts`, `cases`, `fuel`, `near` and `collision`. Any other word is a scenario, as in
`avanti` or `avanti:brahe`.
"""

import argparse
import math
import time
from multiprocessing import Pool

from alirod_gnc.process import use_one_thread

use_one_thread()

import numpy as np

import alirod_gnc
from alirod_gnc.components.values import Estimate, Mode, Truth
from alirod_gnc.dynamics.arc import burn_to
from alirod_gnc.dynamics.relative_elements import mean_relative_elements
from alirod_gnc.runs import loop
from alirod_gnc.settings import derived

FLOWN = ["argon", "avanti", "starling", "electric"]
STARTS = {f"{km} km": {"chaser.initial_state": [1e3 * km, 0, 0, 0, 0, 0]} for km in (30, 52, 100, -30, -52, -100)}
CASES = {
    "An eclipse in each orbit": {"camera.sun": True},
    "`mpc.max_acceleration:=1e-4`": {"mpc.max_acceleration": 1e-4},
    "`thruster.max_acceleration:=2e-5`": {"thruster.max_acceleration": 2e-5},
    "Differential drag, not declared": {"truth.model": "j2_drag", "navigation.model": "j2"},
    "A 10° camera and a cue 5° off": {"camera.field_of_view_deg": 10, "chaser.pointing_error_deg": 5},
    "`realistic`, passively safe": {"scenario": "realistic", "safety.passive": "enforced"},
    "1 % of thrust noise, passively safe": {"thruster.noise": 0.01, "safety.passive": "enforced"},
    "`thruster.min_impulse:=5e-3`": {"thruster.min_impulse": 5e-3},
}


def settings_of(changes):
    changes = dict(changes)
    return alirod_gnc.load(changes.pop("scenario", "vbar"), changes)


def fly(changes):
    """The summary, and the CPU time."""
    start = time.process_time()
    return loop.fly(settings_of(changes)), time.process_time() - start


def fly_informed(changes):
    """Guidance and the mode manager are given the true state from the handover on, with next to no covariance."""
    settings, latest = settings_of(changes), {}
    components = loop.assemble(settings)

    def informed(receive):
        def take(value):
            if isinstance(value, Estimate):
                value = value._replace(state=latest[Truth].state, covariance=1e-12 * np.eye(6))
            return receive(value)

        return take

    for name in ("guidance", "mode_manager"):
        components[name].receive = informed(components[name].receive)
    return loop.fly(settings, watch=lambda value: latest.update({type(value): value}), components=components)


def spread_start(seed, farthest=1e5):
    """A start from 1 km out, ahead or behind, on a random ellipse that is seldom a safe one, and a random drift.

    Even seeds fly in the world of `avanti`, and odd ones in that of `vbar`.
    """
    random = np.random.default_rng([seed, 1])
    changes = {"scenario": "vbar" if seed % 2 else "avanti", "seed": seed, "thruster.noise": 0.01}
    changes |= {"mission.goal": "orbit", "safety.passive": "enforced"}
    along = random.choice([-1, 1]) * 10 ** random.uniform(3, math.log10(farthest))
    wanted = random.normal(0, 2 * math.sqrt(abs(along)), 6) * [0.2, 0, 1, 1, 1, 1] + [0, along, 0, 0, 0, 0]
    settings, state = settings_of(changes), np.array([along, 0, 0, 0, 0, 0])
    for _ in range(4):
        _, elements, slopes = mean_relative_elements(
            derived.true_gravity(settings), derived.target_state(settings), state.tolist()
        )
        state += np.linalg.solve(slopes, wanted - elements)
    return changes | {"chaser.initial_state": state.tolist()}


def collision_start(seed):
    """From 1 to 5 km, in any direction, on a drift that hits the target in 10 to 60 minutes."""
    random, settings = np.random.default_rng([seed, 4]), alirod_gnc.load()
    position = random.standard_normal(3) * [3, 1, 1]
    position *= random.uniform(1e3, 5e3) / np.linalg.norm(position)
    gravity, target = derived.true_gravity(settings), derived.target_state(settings)
    state, duration = np.append(position, np.zeros(3)), random.uniform(600, 3600)
    for _ in range(3):
        state[3:] += burn_to(gravity, target, state.tolist(), np.zeros(3), duration)
    return {"seed": seed, "chaser.initial_state": state.tolist()}


def least_range_before_handover(start):
    """Epochs are far apart, so the scoring's own search gives it, with the cone shut."""
    modes, shut = [], {"safety.cone_half_angle_deg": 1, "safety.axis": [1, 1, 1]}

    def watch(value):
        if isinstance(value, Mode):
            modes.append(value)

    settings = settings_of(start | shut)
    summary = loop.fly(settings, watch=watch, stop=lambda: "handed over" if modes and modes[-1].phase else None)
    return summary.closest_approach_m or math.inf, summary.handover_time_s is not None, start["seed"]


def print_near(pool, starts):
    flown = sorted(pool.map(least_range_before_handover, starts, 1))
    radius = alirod_gnc.load().safety.keep_out_radius
    print(f"Of {len(flown)} starts, {sum(each[1] for each in flown)} handed over,", end=" ")
    print(f"and {sum(each[0] < radius for each in flown)} entered the sphere first.")
    print("The nearest:", ", ".join(f"{least:.0f} m (seed {seed})" for least, _, seed in flown[:8]))


def rows_of(study, seeds):
    """Each row's name, and the changes of its runs."""
    if study == "safety":
        return {"1 to 100 km": [spread_start(seed) for seed in seeds]}
    scenario, _, dynamics = study.partition(":")
    named = {"starts": STARTS, "cases": CASES}.get(study) or {
        study: {"scenario": scenario, "dynamics": dynamics or "builtin"}
    }
    return {name: [{**changes, "seed": seed} for seed in seeds] for name, changes in named.items()}


def print_row(name, flown):
    summaries, seconds = zip(*flown)

    def figures(key):
        return [value for summary in summaries if (value := getattr(summary, key)) is not None] or [math.nan]

    cells = [
        name,
        f"{sum(summary.arrived for summary in summaries)} of {len(summaries)}",
        f"{np.mean(figures('nees_mean')):.1f}",
        f"{np.median(figures('delta_v_m_s')):.2f}, {max(figures('delta_v_m_s')):.2f}",
        f"{np.median(figures('end_time_s')) / 3600:.1f}",
        f"{min(figures('passive_miss_m')):.0f}",
        sum(map(bool, figures("constraint_violations"))),
        f"{np.median(seconds):.1f}",
    ]
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    for summary in [summary for summary in summaries if not summary.arrived or summary.constraint_violations][:8]:
        print(f"    seed {summary.seed}, {summary.outcome}: {summary.reason}", flush=True)


def print_fuel(pool, seeds):
    print("| Scenario | Median Δv (m/s) | Given the true state | Ratio |\n|---|---|---|---|")
    for scenario in ["vbar", *FLOWN]:
        runs = [{"scenario": scenario, "seed": seed} for seed in seeds]
        flown = np.median([summary.delta_v_m_s for summary, _ in pool.map(fly, runs, 1)])
        informed = np.median([summary.delta_v_m_s for summary in pool.map(fly_informed, runs, 1)])
        print(f"| `{scenario}` | {flown:.2f} | {informed:.2f} | {flown / informed:.2f} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=FLOWN, metavar="STUDY")
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0, help="that of the first run")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    all_seeds = range(options.seed, options.seed + options.runs)
    print("| Row | Arrived | Mean NEES | Δv: median, worst (m/s) | Hours | Least miss (m) | Violations | CPU (s) |")
    print("|---" * 8 + "|")
    with Pool(options.workers) as workers:
        for chosen in options.studies:
            if chosen == "fuel":
                print_fuel(workers, all_seeds)
            elif chosen == "near":
                print_near(workers, [spread_start(seed, 5e3) for seed in all_seeds])
            elif chosen == "collision":
                print_near(workers, [collision_start(seed) for seed in all_seeds])
            else:
                for row, cases in rows_of(chosen, all_seeds).items():
                    print_row(row, workers.map(fly, cases, 1))
