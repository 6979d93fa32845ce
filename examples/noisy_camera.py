"""A camera as a class. Fly it with: alirod sim sensor:=examples/noisy_camera.py:NoisyCamera plugin.sigma:=2e-4"""

import numpy as np

from alirod_gnc.plugins import Component, LineOfSight, Truth


class NoisyCamera(Component):
    reads, writes = (Truth,), (LineOfSight,)

    def __init__(self, settings):
        super().__init__()
        self.sigma = settings.plugin.get("sigma", 1e-4)  # rad on each axis
        self.random = np.random.default_rng(settings.seed)

    def receive(self, truth):
        toward = -np.array(truth.state[:3])  # truth places the chaser, and the camera looks back at the target
        direction = toward / np.linalg.norm(toward) + self.sigma * self.random.standard_normal(3)
        return [LineOfSight(truth.stamp, "lvlh", direction / np.linalg.norm(direction), self.sigma)]
