"""Our speed beside a peer's, in the same run: python benchmarks/speed.py [ROW ...]

It needs the `benchmark` extra, and an otherwise idle machine with two cores. A ratio is the median of its turns.
"""

import argparse
import contextlib
import csv
import json
import os
import subprocess
import tempfile
import threading
import time
from collections import defaultdict
from functools import cache
from pathlib import Path
from statistics import median
from typing import NamedTuple

from alirod_gnc.process import use_one_thread

use_one_thread()
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.setdefault("ROS_DOMAIN_ID", "57")

import installations
import numpy as np
import peers
import psutil

import alirod_gnc
from alirod_gnc.components.values import Estimate
from alirod_gnc.guidance.design.greedy import GreedyY
from alirod_gnc.runs import loop
from alirod_gnc.runs.design import problem_for
from alirod_gnc.settings.design import DesignOptions

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
working_tree, last_release = cache(installations.working_tree), cache(installations.last_release)


class Flight(NamedTuple):
    summary: dict
    seconds: float  # from the command to its exit
    first_epoch: float  # s from the command to the first line of progress


def fly(installation, *words, watch=None):
    """A mission that must arrive. `watch` gets the process at the first epoch, in a thread of its own."""
    with tempfile.TemporaryDirectory() as folder:
        start, first_epoch, lines = time.perf_counter(), None, []
        output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        with installation.start([*words, "out:=out"], folder, **output) as process:
            for line in process.stdout:
                lines.append(line)
                if first_epoch is None and line.split()[:2] == ["0", "s"]:
                    first_epoch = time.perf_counter() - start
                    threading.Thread(target=watch, args=[process], daemon=True).start()
        seconds = time.perf_counter() - start
        assert process.returncode == 0, "".join(lines)
        return Flight(json.loads(Path(folder, "out/summary.json").read_text()), seconds, first_epoch)


def epochs_a_second(*words):
    summary = fly(working_tree(), *words).summary
    return summary["steps"] / summary["wall_time_s"]


def fly_campaign(installation, runs, workers, **options):
    """Returns the seconds from the command to its exit, and those from its first row to its last."""
    with tempfile.TemporaryDirectory() as folder:
        table, start = Path(folder, "out/runs.csv"), time.perf_counter()
        words = ["campaign", f"runs:={runs}", f"workers:={workers}", "out:=out"]
        with installation.start(words, folder, **QUIET, **options) as process:
            while process.poll() is None and not (table.exists() and table.read_text().count("\n") > 1):
                time.sleep(0.02)
            first_row = table.stat().st_mtime
        seconds = time.perf_counter() - start
        with table.open() as file:
            outcomes = [row["outcome"] for row in csv.DictReader(file)]
        if outcomes != ["arrived"] * runs:
            print(f"  only {outcomes.count('arrived')} of {runs} runs arrived")
        return seconds, table.stat().st_mtime - first_row


def compare(label, unit, ours, theirs, turns=3):
    """In turns, so that a change in the machine's load falls on both. Each gives a rate."""
    rates = [(ours(), theirs()) for _ in range(turns)]
    a, b = (median(column) for column in zip(*rates))
    ratios = [a / b for a, b in rates]
    spread = f" ({min(ratios):.3g} to {max(ratios):.3g})" if turns > 1 else ""
    print(f"{label}: {a:.4g} beside {b:.4g} {unit}, ratio {median(ratios):.3g}{spread}", flush=True)


def campaign():
    """Campaign runs a second on one core, after the first run, beside the last release."""
    one_core = {min(os.sched_getaffinity(0))}

    def runs_a_second(installation, runs):
        _, flying = fly_campaign(installation, runs, 1, preexec_fn=lambda: os.sched_setaffinity(0, one_core))
        return (runs - 1) / flying

    ours, theirs = working_tree(), last_release()
    compare("campaign on one core", "runs/s", lambda: runs_a_second(ours, 41), lambda: runs_a_second(theirs, 9), 5)


def mission():
    """The wall time of `alirod run`, recording, and the time to its first epoch, beside the last release."""
    both = working_tree(), last_release()
    ours, theirs = zip(*([fly(installation, "run") for installation in both] for _ in range(2)))
    for label, figure in (("default mission on ROS", "seconds"), ("command to first epoch", "first_epoch")):
        a, b = (median(getattr(flight, figure) for flight in flights) for flights in (ours, theirs))
        print(f"{label}: {a:.3g} beside {b:.3g} s, {b / a:.3g} times faster", flush=True)


def sim():
    """Epochs a second of `alirod sim scenario:=paper`, beside Basilisk stepping two bare spacecraft."""
    compare("sim paper", "epochs/s", lambda: epochs_a_second("sim", "scenario:=paper"), peers.basilisk_rate)


def run():
    """Epochs a second of `alirod run scenario:=paper`, beside a bare ring of five rclpy processes."""
    compare("run paper", "epochs/s", lambda: epochs_a_second("run", "scenario:=paper"), peers.ring_rate)


def workers(runs=200):
    """A campaign on two workers beside one, from the command to its exit."""

    def runs_a_second(count):
        return runs / fly_campaign(working_tree(), runs, count)[0]

    compare(f"{runs} runs on two workers", "runs/s", lambda: runs_a_second(2), lambda: runs_a_second(1), turns=1)


def mpc():
    """The MPC beside CVXPY, over every step of the paper's mission."""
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
    """The Greedy-y design beside the paper's particle swarm."""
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


def guidance():
    """The time that guidance takes to answer an epoch."""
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
    """Each node's resident memory early and late in a mission, and its peak, the writing of the report included."""
    for name in ("vbar", "avanti"):
        sizes = defaultdict(list)

        def watch(process, sizes=sizes):
            while process.returncode is None:
                with contextlib.suppress(psutil.Error, IndexError):
                    for child in process.children():
                        sizes[Path(child.cmdline()[1]).name].append(child.memory_info().rss / 1e6)
                time.sleep(0.05)

        summary = fly(working_tree(), "run", f"scenario:={name}", watch=watch).summary
        print(f"memory, {name}, {summary['steps']} epochs over {summary['end_time_s'] / 3600:.1f} h:")
        for node, megabytes in list(sizes.items()):
            early, late = (megabytes[int(share * len(megabytes))] for share in (0.1, 0.7))
            print(f"  {node}: {early:.0f} MB early, {late:.0f} late, {max(megabytes):.0f} at most", flush=True)


def help():
    """The time that `alirod --help` takes."""

    def seconds(installation):
        start = time.perf_counter()
        installation.start(["--help"], "/", **QUIET).wait()
        return time.perf_counter() - start

    print(f"--help: {median(seconds(working_tree()) for _ in range(9)):.3f} s")


if __name__ == "__main__":
    rows = {row.__name__: row for row in (campaign, mission, sim, run, workers, guidance, memory, mpc, greedy, help)}
    listed = "\n".join(f"  {name:<10}{row.__doc__}" for name, row in rows.items())
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=f"rows:\n{listed}", formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("rows", nargs="*", metavar="ROW", help="by default, all of them")
    chosen = parser.parse_args().rows or list(rows)
    if unknown := [name for name in chosen if name not in rows]:
        parser.error(f"there is no row {unknown[0]!r}: choose from {', '.join(rows)}")
    for name in chosen:
        rows[name]()
