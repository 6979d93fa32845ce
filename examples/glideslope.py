"""A controller as a class. Fly it with: alirod sim nodes.guidance:=examples/glideslope.py:Glideslope

It flies the scenario's excitation burns, and then a glideslope: straight in along the corridor's axis, at a speed that
falls with the range. That is simple and costly. It uses several times the fuel of the built-in plan.
"""

import numpy as np

from alirod_gnc.plugins import Command, Component, Estimate, IrodSolution, Mode, Phase


class Glideslope(Component):
    reads, writes = (IrodSolution, Estimate, Mode), (Command,)

    def __init__(self, settings):
        super().__init__()
        self.burns = iter(np.reshape(settings.excitation.delta_v, (-1, 3)))
        self.interval, self.step = settings.excitation.interval, settings.mission.step
        self.axis = np.array(settings.safety.axis) / np.linalg.norm(settings.safety.axis)
        self.time_constant = settings.plugin.get("time_constant", 400.0)  # s
        self.contact_speed = settings.mission.velocity_tolerance / 2

    def receive(self, value):
        """Each epoch brings its IROD solution or its estimate, and then its mode, which is the cue to answer."""
        if not isinstance(value, Mode):
            self.navigation = value
            return None
        if value.phase is Phase.IROD or value.phase.is_last:
            return Command(value.stamp, next(self.burns, (0, 0, 0)), self.interval)
        position, velocity = np.split(np.array(self.navigation.state), 2)
        wanted = position / self.time_constant if value.phase is Phase.RETREAT else self.approach_velocity(position)
        return Command(value.stamp, wanted - velocity, self.step, pointing=-position)

    def approach_velocity(self, position):
        """Close the distance along the axis with the time constant, and any offset from it ten times as fast."""
        along = position @ self.axis
        offset = position - along * self.axis
        speed = along / self.time_constant + np.sign(along) * self.contact_speed
        return -speed * self.axis - offset * min(10 / self.time_constant, 0.5 / self.step)
