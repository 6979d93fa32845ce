"""A simulator that gives odometry and takes a wrench. It shares no code with the package."""

import itertools
from collections import deque

import numpy as np
from transforms3d.quaternions import mat2quat, qmult, quat2mat

from alirod_gnc.components.plugin.adapters import build
from alirod_gnc.components.simulator.adapter import OdometryAdapter
from alirod_gnc.components.simulator.odometry import Odometry, Pair, Wrench
from alirod_gnc.scoring.scorer import Scorer

MU, RADIUS, TILT = 3.986004418e14, 6.79e6, 0.9


class Simulator:
    """A circular orbit, with the chaser 100 m ahead and looking back. Its state is r, v, q and ω."""

    def __init__(self, rate=1.0, mass=150.0, inertia=(15.0, 20.0, 18.0), start=0):
        self.step, self.mass, self.inertia = 1 / rate, mass, np.array(inertia)
        self.count, self.start = 0, start
        self.target, self.chaser = self._on_orbit(0.7), self._on_orbit(0.7 + 100 / RADIUS)
        self.delta_v = np.zeros(3)  # that the force has given, in the inertial frame

    @staticmethod
    def _on_orbit(angle):
        node, ahead = np.array([1.0, 0, 0]), np.array([0, np.cos(TILT), np.sin(TILT)])
        up, forward = np.cos(angle) * node + np.sin(angle) * ahead, np.cos(angle) * ahead - np.sin(angle) * node
        attitude = mat2quat(np.column_stack([-forward, np.cross(up, forward), -up]))
        return np.concatenate([RADIUS * up, (MU / RADIUS) ** 0.5 * forward, attitude, np.zeros(3)])

    def pair(self):
        stamp = self.start + round(self.count * self.step * 1e9)
        return Pair(*(self.odometry(stamp, state) for state in (self.chaser, self.target)))

    def odometry(self, stamp, state):
        linear = quat2mat(state[6:10]).T @ state[3:6]
        return Odometry(stamp, *(tuple(part.tolist()) for part in (state[:3], state[6:10], linear, state[10:])))

    def inertial_force(self, attitude, force):
        return quat2mat(attitude) @ force

    def advance(self, *wrenches):
        """One step, which these share equally."""
        seconds = self.step / len(wrenches)
        for wrench in wrenches:
            self.chaser = self._flown(self.chaser, np.array(wrench.force), np.array(wrench.torque), seconds)
            self.delta_v += self.inertial_force(self.chaser[6:10], np.array(wrench.force)) / self.mass * seconds
            self.target = self._flown(self.target, np.zeros(3), np.zeros(3), seconds)
        self.count += 1

    def _flown(self, state, force, torque, seconds):
        def slope(s):
            pushed = self.inertial_force(s[6:10], force) / self.mass if force.any() else 0.0
            (a, b, c), (p, q, r) = self.inertia, s[10:]
            spun = (torque + np.array([(b - c) * q * r, (c - a) * r * p, (a - b) * p * q])) / self.inertia
            pulled = -MU * s[:3] / (s[:3] @ s[:3]) ** 1.5
            return np.concatenate([s[3:6], pulled + pushed, qmult(s[6:10], (0, p, q, r)) / 2, spun])

        first = slope(state)
        second = slope(state + seconds / 2 * first)
        third = slope(state + seconds / 2 * second)
        return state + seconds / 6 * (first + 2 * second + 2 * third + slope(state + seconds * third))


def wrenches_in(outputs):
    return [output for output in outputs if type(output) is Wrench]


def fly(settings, simulator, delays=None, watch=lambda value: None):
    """A whole mission. The simulator waits, or else takes up each wrench after the next of these many half steps."""
    adapter, scorer = OdometryAdapter(settings.seen_by("dynamics")), Scorer(settings)
    parts = [adapter, *(build(node, settings) for node in settings.nodes_in_use()[1:])]
    delays, held, coming = delays or itertools.repeat(0), Wrench(0), []
    while not adapter.finished:
        queue = deque(adapter.hear(simulator.pair()))
        while queue:
            watch(value := queue.popleft())
            if type(value) is Wrench:
                coming.append((2 * simulator.count + next(delays), value))
                continue
            scorer.add(value)
            queue.extend(output for part in parts if type(value) in part.reads for output in part.receive(value))
        halves = []
        for now in 2 * simulator.count, 2 * simulator.count + 1:
            held = max([held, *(wrench for due, wrench in coming if due <= now)], key=lambda wrench: wrench.stamp)
            halves.append(held)
        coming = [(due, wrench) for due, wrench in coming if wrench.stamp > held.stamp]
        simulator.advance(*dict.fromkeys(halves))
    return scorer.finish()
