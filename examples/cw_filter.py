"""A textbook EKF as a class. Fly it with:

    alirod sim nodes.ekf:=examples/cw_filter.py:CwFilter truth.model:=cw navigation.model:=cw

It assumes Clohessy-Wiltshire motion, exact burns, and sightings that are on time. It has no outlier gate.
"""

import numpy as np
from scipy.linalg import expm
from scipy.spatial.transform import Rotation

from alirod_gnc.plugins import NEVER, SECOND, Component, Estimate, LineOfSight, Mode, Telemetry, Update

# The default mounting looks along body x. The columns are image right, image down and the boresight.
OPTICAL_TO_BODY = np.array([[0.0, 0.0, 1.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]])


def cw_matrix(target):
    """A in ẋ = A x, for x along-track, y along the orbit normal and z radially outward."""
    n = np.linalg.norm(target[3:]) / np.linalg.norm(target[:3])
    matrix = np.eye(6, k=3)
    matrix[3, 5], matrix[4, 1], matrix[5, 2], matrix[5, 3] = -2 * n, -(n**2), 3 * n**2, 2 * n
    return matrix


class CwFilter(Component):
    reads, writes = (Telemetry, LineOfSight, Mode), (Estimate,)

    def __init__(self, settings):
        super().__init__()
        self.density = settings.plugin.get("process_noise", 1e-12)  # m²/s³, of white acceleration on each axis
        self.mean = self.covariance = None  # until the handover
        self.last_burn = NEVER

    def receive(self, value):
        """Each epoch brings its telemetry, then its sighting, and after the answer its mode."""
        if isinstance(value, Telemetry):
            self.predict(value)
        elif isinstance(value, Mode):
            return self.follow(value)
        elif self.mean is not None and value.published == self.telemetry.stamp:
            on_time = value.valid and not value.latency
            return self.update(value) if on_time else self.estimate(Update.COASTED)
        return None

    def follow(self, mode):
        self.timeline = mode.timeline
        if not mode.phase.is_filtered:
            self.mean = None
        if mode.handover is None:
            return None
        self.mean, self.covariance = mode.handover.mean[:6], mode.handover.covariance[:6, :6]
        self.last_sighting = mode.stamp
        return self.estimate(Update.COASTED)

    def predict(self, telemetry):
        """x ← Φ (x + Δv) and P ← Φ P Φᵀ + Q. In lockstep a burn is made at the start of the step."""
        if self.mean is not None:
            step = (telemetry.stamp - self.telemetry.stamp) / SECOND
            transition = expm(cw_matrix(telemetry.target) * step)
            noise = self.density * np.kron([[step**3 / 3, step**2 / 2], [step**2 / 2, step]], np.eye(3))
            for burn in telemetry.burns:
                self.mean[3:] += burn.delta_v
            self.mean = transition @ self.mean
            self.covariance = transition @ self.covariance @ transition.T + noise
        self.last_burn = max([self.last_burn, *(burn.stamp for burn in telemetry.burns)])
        self.telemetry = telemetry

    def update(self, sighting):
        """The measurement is u = -r/|r|, with H = -(I - u uᵀ)/|r|. The covariance is updated in Joseph's form."""
        seen = np.array(sighting.direction)
        if sighting.frame != "lvlh":
            w, x, y, z = self.telemetry.attitude
            seen = Rotation.from_quat([x, y, z, w]).apply(OPTICAL_TO_BODY @ seen)
        distance = np.linalg.norm(self.mean[:3])
        expected = -self.mean[:3] / distance
        across = np.eye(3) - np.outer(expected, expected)
        innovation, sensitivity = across @ seen, np.hstack([-across / distance, np.zeros((3, 3))])
        weight = np.linalg.inv(sensitivity @ self.covariance @ sensitivity.T + sighting.sigma**2 * np.eye(3))
        gain = self.covariance @ sensitivity.T @ weight
        kept = np.eye(6) - gain @ sensitivity
        self.mean = self.mean + gain @ innovation
        self.covariance = kept @ self.covariance @ kept.T + sighting.sigma**2 * gain @ gain.T
        self.last_sighting = sighting.stamp
        return self.estimate(Update.UPDATED, innovation, innovation @ weight @ innovation)

    def estimate(self, status, innovation=(0, 0, 0), nis=0):
        return Estimate(
            stamp=self.telemetry.stamp,
            timeline=self.timeline,
            state=self.mean,
            covariance=self.covariance,
            status=status,
            innovation=innovation,
            nis=nis,
            diverged=False,
            last_sighting=self.last_sighting,
            last_burn=self.last_burn,
            target=self.telemetry.target,
        )
