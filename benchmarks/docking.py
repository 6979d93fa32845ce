"""Large targets and docking: python benchmarks/docking.py [--runs N] [--seed S] [ROW ...]"""

import argparse
import math
import time
from multiprocessing import Pool

from alirod_gnc.process import use_one_thread

use_one_thread()

import numpy as np

import alirod_gnc
from alirod_gnc.runs import loop

SHORTEST, ORBIT = 20.0, 5570.0  # s, the periods of tumble
THRUSTERS = {"thruster.noise": 0.01, "thruster.scale_error": 0.02}


def period(random):
    """One run in eight is steady. The others' periods are spread evenly over their logarithm."""
    return 0.0 if random.random() < 1 / 8 else SHORTEST * (ORBIT / SHORTEST) ** random.random()


def spin(random, rate):
    """About a random axis."""
    axis = random.normal(size=3)
    return (rate * axis / np.linalg.norm(axis)).tolist()


def spot(random):
    return "vbar", {"mission.goal": "hold", "camera.spot_offset": 2.5, "camera.spot_period": period(random)}


def stage(random):
    turn = period(random)
    tumble = {"target.shape": "rocket_body", "target.spin_deg": spin(random, turn and 360 / turn)}
    return "vbar", {"mission.goal": "hold", **tumble, **THRUSTERS}


def simulated_pose(random):
    """Half of the chasers are rigid, and a third of the targets turn at the full 0.5°/s."""
    return "vbar", {
        "mission.goal": "dock",
        "chaser.attitude": random.choice(["instant", "rigid"]),
        "target.shape": random.choice(["cubesat", "satellite", "rocket_body"]),
        "target.spin_deg": spin(random, min(0.75 * random.random(), 0.5)),
        "pose_sensor.flip_probability": 0.05,
        "pose_sensor.outlier_probability": 0.02,
        **THRUSTERS,
    }


ROWS = {
    "spot": spot,
    "stage": stage,
    "pose": simulated_pose,
    "adras": lambda _: ("adras", {}),
    "docking": lambda _: ("docking", {}),
}


def fly(case):
    row, seed = case
    scenario, changes = ROWS[row](np.random.default_rng([seed, 24]))
    began = time.process_time()
    return loop.fly(alirod_gnc.load(scenario, {**changes, "seed": seed})), time.process_time() - began


def line(row, summaries, seconds):
    def figures(key, scale=1.0):
        return [scale * value for summary in summaries if (value := getattr(summary, key)) is not None]

    def spread(values, digits):
        return f"{np.median(values):.{digits}f}, {max(values):.{digits}f}"

    if docked := [summary for summary in summaries if summary.arrived and summary.docking_offset_m is not None]:
        offset, angle = (
            max(getattr(each, key) for each in docked) for key in ("docking_offset_m", "docking_angle_deg")
        )
        end = f"{100 * offset:.1f} cm, {angle:.2f}°, {100 * max(each.contact_speed_m_s for each in docked):.1f} cm/s"
    else:
        misses, speeds = figures("final_position_error_m"), figures("final_velocity_error_m_s", 100)
        as_for_a_point = sum(miss < 15 and speed < 1 for miss, speed in zip(misses, speeds))
        end = f"{max(misses):.1f} m, {max(speeds):.1f} cm/s; {as_for_a_point} within 15 m and 1 cm/s" if misses else ""
    cells = [
        row,
        f"{sum(summary.arrived for summary in summaries)} of {len(summaries)}",
        sum(not summary.safe for summary in summaries),
        f"{np.mean(figures('nees_mean')):.1f}",
        spread(figures("delta_v_m_s"), 2),
        end,
        f"{least:.2f}" if (least := min(figures("hull_clearance_m"), default=math.inf)) < math.inf else "",
        sum(bool(summary.anomalies) for summary in summaries),
        spread(seconds, 1),
    ]
    return "| " + " | ".join(map(str, cells)) + " |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)}")
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1000, help="that of the first run")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    print(
        "| Row | Arrived | Unsafe | Mean NEES | Δv: median, worst (m/s) | Worst at the end | Least clearance (m) "
        "| Runs with an anomaly | CPU: median, worst (s) |"
    )
    print("|---" * 9 + "|")
    with Pool(options.workers) as pool:
        for name in options.rows or ROWS:
            flown, times = zip(*pool.map(fly, [(name, options.seed + k) for k in range(options.runs)], 1))
            print(line(name, flown, times), flush=True)
            for summary in [summary for summary in flown if not (summary.arrived and summary.safe)][:8]:
                print(f"    seed {summary.seed}, {summary.outcome}: {summary.reason}", flush=True)
