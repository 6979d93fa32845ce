"""Cameras and a plant for sensors.py. They share no error model with the package, and declare nothing to it."""

import numpy as np
from scipy.spatial.transform import Rotation

from alirod_gnc.plugins import Burn, Component, Dynamics, LineOfSight, Truth

SIGMA = 1e-4 / 2**0.5  # rad on each axis, as the default camera has
ORBIT = 5568.0  # s
BODY_TO_OPTICAL = np.array([[0.0, -1.0, 0.0], [0.0, 0.0, -1.0], [1.0, 0.0, 0.0]])


class Pinhole(Component):
    """Gaussian noise on the image plane. Each subclass changes one thing."""

    reads, writes = (Truth,), (LineOfSight,)
    stated_sigma = SIGMA

    def __init__(self, settings):
        super().__init__()
        self.random = np.random.default_rng([settings.seed, 2026])
        heading = self.random.normal(size=3)
        self.heading = heading / np.linalg.norm(heading)  # a direction that lasts for the run
        self.phases = self.random.uniform(0, 2 * np.pi, 2)

    def receive(self, truth):
        time, (w, *xyz) = truth.stamp / 1e9, truth.attitude
        sight = Rotation.from_quat([*xyz, w]).apply(self.spot(time) - truth.state[:3], inverse=True)
        x, y, z = BODY_TO_OPTICAL @ sight
        ray = np.append(self.image(np.array([x, y]) / z, time), 1.0)
        direction = tuple(ray / np.linalg.norm(ray))
        return [LineOfSight(self.stamp(truth.stamp), "camera_optical", direction, self.stated_sigma, bool(z > 0))]

    def spot(self, time):
        return np.zeros(3)

    def image(self, point, time):
        return point + SIGMA * self.random.normal(size=2)

    def stamp(self, stamp):
        return stamp


class Pixels(Pinhole):
    focal_length = 4000.0
    stated_sigma = 1 / (focal_length * 12**0.5)

    def image(self, point, time):
        return np.round(self.focal_length * point) / self.focal_length


class Biased(Pinhole):
    def image(self, point, time):
        return super().image(point, time) + 2e-4 * np.array([np.cos(self.phases[0]), np.sin(self.phases[0])])


class Swinging(Pinhole):
    def image(self, point, time):
        return super().image(point, time) + 1e-4 * np.sin(2 * np.pi * time / ORBIT + self.phases)


class Spot(Pinhole):
    def spot(self, time):
        return 0.3 * self.heading


class Correlated(Pinhole):
    error, time = np.zeros(2), -np.inf

    def image(self, point, time):
        kept = np.exp((self.time - time) / 60)
        self.error, self.time = kept * self.error + SIGMA * np.sqrt(1 - kept**2) * self.random.normal(size=2), time
        return point + self.error


class Understated(Pinhole):
    stated_sigma = SIGMA / 2


class Late(Pinhole):
    def stamp(self, stamp):
        return stamp + int(self.random.integers(1_000_000, 3_000_001))


class Slow(Pinhole):
    """It takes a picture every two minutes, as StarFOX's did."""

    due = 0

    def receive(self, truth):
        (sighting,) = super().receive(truth)
        is_due = truth.stamp >= self.due
        self.due = truth.stamp + 120 * 10**9 if is_due else self.due
        return [sighting._replace(valid=sighting.valid and is_due)]


class Webcam(Pinhole):
    """Pixels of 0.8 mrad, which it states as a tenth of one, behind a lens whose focal length is 2 % off."""

    stated_sigma = 8e-5

    def image(self, point, time):
        return 8e-4 * np.round(super().image(1.02 * point, time) / 8e-4)


class Glinting(Pinhole):
    """Heavy-tailed noise that is four times as large for a third of each orbit, with a vibration of period 47 s."""

    def image(self, point, time):
        gain = 4.0 if np.sin(2 * np.pi * time / ORBIT + self.phases[0]) > 0.5 else 1.0
        vibration = SIGMA * np.sin(2 * np.pi * time / 47 + self.phases)
        return point + gain * SIGMA * self.random.standard_t(3, 2) / 3**0.5 + vibration


class StrongThrusters(Dynamics):
    """Every burn is 2 % larger or smaller than commanded, and telemetry reports the command."""

    def __init__(self, settings):
        super().__init__(settings)
        self.gain = 1.02 if settings.seed % 2 else 0.98

    def receive(self, command):
        values = super().receive(command._replace(delta_v=tuple(self.gain * v for v in command.delta_v)))
        reported = (Burn(command.stamp, command.delta_v),) if any(command.delta_v) else ()
        return [value if isinstance(value, Truth) else value._replace(burns=reported) for value in values]
