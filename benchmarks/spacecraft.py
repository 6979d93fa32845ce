"""A chaser that turns, and a target that tumbles: python benchmarks/spacecraft.py [--runs N] [--seed N] [ROW ...]"""

import argparse
import math
import time

from alirod_gnc.process import use_one_thread

use_one_thread()

import numpy as np
from scipy.spatial.transform import Rotation

import alirod_gnc
from alirod_gnc.components.target_motion import TargetMotion
from alirod_gnc.components.values import nanoseconds
from alirod_gnc.dynamics.frames import Lvlh
from alirod_gnc.runs import loop
from alirod_gnc.settings import derived, spacecraft
from alirod_gnc.shapes.builtin import SHAPES

ONE_THRUSTER = {
    "chaser.attitude": "rigid",
    "chaser.max_slew_rate_deg": 1,
    "thruster.layout": "single",
    "camera.field_of_view_deg": 12,
    "mission.goal": "hold",
}
ROWS = {
    "single": ONE_THRUSTER,
    "single_basilisk": ONE_THRUSTER | {"dynamics": "basilisk"},
    "instant": ONE_THRUSTER | {"chaser.attitude": "instant", "thruster.layout": "all_axes"},
    "finite_burns": ONE_THRUSTER | {"thruster.max_acceleration": 0.01},
    "eclipses": ONE_THRUSTER | {"camera.sun": True},
    "slow": ONE_THRUSTER | {"chaser.max_slew_rate_deg": 0.5, "chaser.max_torque": 0.01},
}


def fly(row, seed):
    """The scenario `realistic`, from 2 to 8 km ahead or behind, up to 300 m across the plane and 50 m off in height."""
    random = np.random.default_rng(seed)
    along, across, up = random.choice([-1, 1]) * random.uniform(2e3, 8e3), *random.uniform(-1, 1, 2) * (300, 50)
    start = {"chaser.initial_state": [along, across, up, -1.5 * 1.13e-3 * up, 0, 0], "seed": seed}
    return loop.fly(alirod_gnc.load("realistic", ROWS[row] | start))


def line(row, summaries, seconds):
    def figures(key):
        return [value for summary in summaries if (value := getattr(summary, key)) is not None]

    cells = [
        row,
        f"{sum(summary.arrived for summary in summaries)} of {len(summaries)}",
        sum(figures("safe")),
        f"{np.mean(figures('nees_mean')):.1f}",
        f"{np.median(figures('delta_v_m_s')):.2f}, {max(figures('delta_v_m_s')):.2f}",
        f"{min(figures('closest_approach_m')):.0f}",
        sum(bool(summary.anomalies) for summary in summaries),
        f"{seconds / len(summaries):.1f}",
    ]
    return "| " + " | ".join(map(str, cells)) + " |"


def tumble(shape, seed, duration=5570.0):
    """The errors after an orbit: in energy and in momentum as shares, and against Basilisk in degrees."""
    from Basilisk.simulation import spacecraft as basilisk
    from Basilisk.utilities import SimulationBaseClass

    spin = np.random.default_rng(seed).uniform(-6, 6, 3)
    settings = alirod_gnc.load("vbar", {"target.shape": shape, "target.spin_deg": spin, "seed": seed})
    body, orbit = spacecraft.target_shape(settings), derived.target_state(settings)
    motion, to_inertial = (
        TargetMotion(settings, body, orbit),
        Rotation.from_matrix(np.reshape(Lvlh.of(orbit).axes, (3, 3)).T),
    )

    def attitude(time):
        return to_inertial * Rotation.from_quat(motion.at(nanoseconds(time), orbit).attitude, scalar_first=True)

    craft, simulation = basilisk.Spacecraft(), SimulationBaseClass.SimBaseClass()
    craft.hub.IHubPntBc_B = body.inertia.tolist()
    craft.hub.sigma_BNInit, craft.hub.omega_BN_BInit = attitude(0).as_mrp(), np.radians(spin)
    simulation.CreateNewProcess("tumble").addTask(simulation.CreateNewTask("tumble", nanoseconds(0.1)))
    simulation.AddModelToTask("tumble", craft)
    simulation.InitializeSimulation()
    simulation.ConfigureStopTime(nanoseconds(duration))
    simulation.ExecuteSimulation()

    first, last = np.radians(spin), (attitude(duration - 1e-3).inv() * attitude(duration + 1e-3)).as_rotvec() / 2e-3
    before, after = attitude(0).apply(body.inertia @ first), attitude(duration).apply(body.inertia @ last)
    return (
        abs(last @ body.inertia @ last / (first @ body.inertia @ first) - 1),
        np.linalg.norm(after - before) / np.linalg.norm(before),
        math.degrees((attitude(duration).inv() * Rotation.from_mrp(craft.scStateOutMsg.read().sigma_BN)).magnitude()),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)}, tumble")
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0, help="that of the first run")
    options = parser.parse_args()
    rows, seeds = options.rows or [*ROWS, "tumble"], range(options.seed, options.seed + options.runs)
    print("| Row | Arrived | Safe | Mean NEES | Δv: median, worst (m/s) | Closest (m) | Anomalies | CPU (s) |")
    print("|---" * 8 + "|")
    for name in [row for row in rows if row != "tumble"]:
        began, flown = time.process_time(), [fly(name, seed) for seed in seeds]
        print(line(name, flown, time.process_time() - began), flush=True)
        for summary in [summary for summary in flown if not (summary.arrived and summary.safe)][:5]:
            print(f"    seed {summary.seed}, {summary.headline(summary.outcome)}: {summary.reason}", flush=True)
    for name in SHAPES if "tumble" in rows else ():
        energy, momentum, angle = np.max([tumble(name, seed) for seed in seeds], axis=0)
        print(f"{name}, at worst: energy {energy:.1e}, momentum {momentum:.1e}, {angle:.1e}° from Basilisk", flush=True)
