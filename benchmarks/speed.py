"""Our speed beside a peer's, in the same run: python benchmarks/speed.py [NAME ...]

It needs the `benchmark` extra, and an otherwise idle machine. Each figure is the median of three turns.
"""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from alirod_gnc.process import use_one_thread

use_one_thread()
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"

import numpy as np
import peers
import psutil

import alirod_gnc
from alirod_gnc.components.values import Estimate
from alirod_gnc.guidance.design.greedy import GreedyY
from alirod_gnc.runs import loop
from alirod_gnc.runs.design import problem_for
from alirod_gnc.settings.design import DesignOptions

ALIROD = [sys.executable, "-m", "alirod_gnc.cli"]


def alirod(*words, watch=lambda process: time.sleep(0.02)):
    """Run a command. Returns its summary, if it leaves one, and the seconds that it took."""
    with tempfile.TemporaryDirectory() as out:
        start = time.perf_counter()
        process = psutil.Popen([*ALIROD, *words, f"out:={out}"], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while watch and process.poll() is None:
            watch(process)
        process.wait()
        summary = Path(out, "summary.json")
        return summary.exists() and json.loads(summary.read_text()), time.perf_counter() - start


def rate(*words):
    summary = alirod(*words, watch=None)[0]
    assert summary["outcome"] == "arrived", summary
    return summary["steps"] / summary["wall_time_s"]


def compare(label, unit, ours, theirs):
    """In turns, so that a change in the machine's load falls on both. Each gives a rate."""
    turns = [(ours(), theirs()) for _ in range(3)]
    a, b = (median(column) for column in zip(*turns))
    print(f"{label}: {a:.4g} beside {b:.4g} {unit}, ratio {median(a / b for a, b in turns):.3g}", flush=True)


def sim():
    for name in ("paper", "vbar"):
        compare(f"sim {name}", "epochs/s", lambda name=name: rate("sim", f"scenario:={name}"), peers.basilisk_rate)


def run():
    for name in ("paper", "vbar"):
        compare(f"run {name}", "epochs/s", lambda name=name: rate("run", f"scenario:={name}"), peers.ring_rate)


def mpc():
    """Over every step of the paper's mission."""
    settings, states = alirod_gnc.load("paper"), []
    loop.fly(settings, watch=lambda value: isinstance(value, Estimate) and states.append(value.state))
    answers = {}

    def steps_a_second(make):
        solve, start = make(settings), time.perf_counter()
        answers[make] = np.array([solve(state) for state in states])
        return len(states) / (time.perf_counter() - start)

    compare("MPC", "steps/s", lambda: steps_a_second(peers.our_mpc), lambda: steps_a_second(peers.cvxpy_mpc))
    gaps = np.abs(answers[peers.our_mpc] - answers[peers.cvxpy_mpc]).max(axis=1)
    print(f"  their inputs differ by {np.nanmedian(gaps):.1e} m/s² in the median")


def greedy():
    problem = problem_for(alirod_gnc.load("paper"), DesignOptions())
    objective, costs = GreedyY(problem.motion, problem.weights), {"gradient": [], "swarm": []}

    def solves_a_second(name, solve, starts):
        start = time.perf_counter()
        found = [solve(each) for each in starts]
        seconds = time.perf_counter() - start
        costs[name] += map(objective.cost, found)
        return len(starts) / seconds

    compare(
        "Greedy-y",
        "solves/s",
        lambda: solves_a_second("gradient", lambda start: problem.allowed.descend(objective, start), problem.draws(30)),
        lambda: solves_a_second(
            "swarm", lambda seed: peers.swarm(objective.cost, problem.allowed, seed), [len(costs["swarm"])]
        ),
    )
    ours, best = np.array(costs["gradient"]), min(costs["swarm"])
    print(f"  cost over the swarm's best: median {np.median(ours) / best - 1:+.3%}, worst {ours.max() / best - 1:+.3%}")


def campaign(runs=40):
    def runs_a_second(workers):
        return runs / alirod("campaign", f"runs:={runs}", f"workers:={workers}", watch=None)[1]

    compare("campaign on two workers and one", "runs/s", lambda: runs_a_second(2), lambda: runs_a_second(1))


def guidance():
    for name in ("paper", "vbar"):
        settings, seconds = alirod_gnc.load(name), []
        components = loop.assemble(settings)

        def timed(value, receive=components["guidance"].receive, seconds=seconds):
            start = time.perf_counter()
            if commands := receive(value):
                seconds.append(time.perf_counter() - start)
            return commands

        components["guidance"].receive = timed
        loop.fly(settings, components=components)
        print(
            f"guidance step, {name}:",
            "median {:.3f}, p99 {:.2f}, worst {:.0f} ms".format(*np.percentile(seconds, [50, 99, 100]) * 1e3),
        )


def memory():
    """The default mission, and the same with ten times the epochs."""
    for step in (1, 0.1):
        peaks = {}

        def watch(process, peaks=peaks):
            time.sleep(0.25)
            with contextlib.suppress(psutil.Error, IndexError):
                for child in process.children():
                    name = Path(child.cmdline()[1]).name
                    peaks[name] = max(peaks.get(name, 0), child.memory_info().rss / 1e6)

        summary = alirod("run", f"mission.step:={step}", watch=watch)[0]
        sizes = ", ".join(f"{name} {size:.0f}" for name, size in peaks.items())
        print(f"{summary['steps']} epochs in {summary['wall_time_s']:.1f} s, {summary['outcome']}; MB: {sizes}")


def help():
    def seconds():
        start = time.perf_counter()
        subprocess.run([*ALIROD, "--help"], stdout=subprocess.DEVNULL, check=True)
        return time.perf_counter() - start

    print(f"--help: {median(seconds() for _ in range(9)):.3f} s")


if __name__ == "__main__":
    for benchmark in (sim, run, mpc, greedy, campaign, guidance, memory, help):
        if benchmark.__name__ in sys.argv or len(sys.argv) == 1:
            benchmark()
