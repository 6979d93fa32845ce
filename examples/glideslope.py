"""A controller as a class. Fly it with: alirod sim nodes.guidance:=examples/glideslope.py:Glideslope

It flies the scenario's excitation burns, and then a glideslope: in along the corridor's axis, at a speed that falls
with the range. That is simple and costly. It burns many times the fuel of the built-in plan.
"""

import numpy as np

from alirod_gnc.plugins import SECOND, Command, Component, Estimate, IrodSolution, Mode, Phase


class Glideslope(Component):
    reads, writes = (IrodSolution, Estimate, Mode), (Command,)

    def __init__(self, settings):
        super().__init__()
        self.burns = iter(np.reshape(settings.excitation.delta_v, (-1, 3)))
        self.interval, self.step = settings.excitation.interval, settings.mission.step
        self.axis = np.array(settings.safety.axis) / np.linalg.norm(settings.safety.axis)
        self.side = np.linalg.svd([self.axis])[2][1]  # a unit vector across the axis
        self.time_constant = settings.plugin.get("time_constant", 400.0)  # s

    def receive(self, value):
        """Each epoch brings its IROD solution or its estimate, and then its mode, which is the cue to answer."""
        if not isinstance(value, Mode):
            self.navigation = value
            return None
        if value.phase is Phase.IROD or value.phase.is_last:
            return Command(value.stamp, next(self.burns, (0, 0, 0)), self.interval)
        position, velocity = np.split(np.array(self.navigation.state), 2)
        if value.phase is Phase.RETREAT:
            wanted = position / self.time_constant
        else:
            wanted = self.approach_velocity(position, value.stamp / SECOND)
        return Command(value.stamp, wanted - velocity, self.step, pointing=-position)

    def approach_velocity(self, position, time):
        """Close the range with the time constant, and weave about the axis: a straight line would hide the range."""
        along = position @ self.axis
        weave = 0.1 * min(along, 100.0) * np.sin(2 * np.pi * time / self.time_constant)
        offset = position - along * self.axis - weave * self.side
        creep = min(0.004, (along - 0.003) / 20)  # m/s: it ends the slope 3 mm short, which is contact
        closing = (along - 0.003) / self.time_constant + creep
        return -closing * self.axis - 10 * offset / self.time_constant
