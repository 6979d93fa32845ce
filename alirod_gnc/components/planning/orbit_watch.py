"""Following the relative orbit in mean elements, a few times an orbit."""

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.components.values import NEVER, SECOND, Estimate, nanoseconds
from alirod_gnc.dynamics.relative_elements import HEIGHT, mean_relative_elements
from alirod_gnc.guidance.relative_orbit import Drag, DragTrend, RelativeOrbit
from alirod_gnc.guidance.spiral import PLANS_AN_ORBIT
from alirod_gnc.settings import derived, forces
from alirod_gnc.settings.mission import Settings


def relative_orbit(settings: Settings, target: Vector, state: Vector, covariance: Array) -> RelativeOrbit:
    """That of one estimate, with nothing yet known of the drag."""
    mean_orbit, elements, jacobian = mean_relative_elements(derived.assumed_gravity(settings), target, state)
    drag = Drag(0.0, forces.drag_sigma(settings, target))
    return RelativeOrbit(mean_orbit, elements, jacobian @ covariance[:6, :6] @ jacobian.T, drag)


class OrbitWatch:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._trend: DragTrend | None = None
        self._last_burn = NEVER
        self.due = NEVER  # the stamp of the next look

    def look(self, estimate: Estimate) -> RelativeOrbit | None:
        """The orbit of this estimate, or None if it is too soon for another look."""
        if estimate.stamp < self.due:
            return None
        orbit = relative_orbit(self._settings, estimate.target, estimate.state, estimate.covariance)
        self._trend = self._trend or DragTrend(orbit.drag.sigma)
        burned, self._last_burn = estimate.last_burn != self._last_burn, estimate.last_burn
        self.due = estimate.stamp + nanoseconds(orbit.target.period / PLANS_AN_ORBIT)
        time, rate = estimate.stamp / SECOND, orbit.target.rate
        return orbit._replace(drag=self._trend.add(time, orbit.elements[HEIGHT], orbit.sigma(HEIGHT), rate, burned))
