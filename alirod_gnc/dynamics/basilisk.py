"""Both spacecraft flown by Basilisk, with our constants for the central body."""

import numpy as np
from Basilisk.simulation import dragDynamicEffector, exponentialAtmosphere, gravityEffector, spacecraft
from Basilisk.simulation.sphericalHarmonicsGravityModel import SphericalHarmonicsGravityModel
from Basilisk.utilities import SimulationBaseClass

from alirod_gnc.arrays import Vector
from alirod_gnc.dynamics.basilisk_sunlight import BasiliskSunlight
from alirod_gnc.dynamics.bodies import Body
from alirod_gnc.dynamics.drag import REFERENCE_ALTITUDE, Drag
from alirod_gnc.dynamics.gravity import Gravity, Oblate
from alirod_gnc.dynamics.sunlight import Sunlight

_STEP = 1_000_000_000  # ns, the longest step of its Runge-Kutta integrator


class BasiliskFlight:
    """A `Flight`. Epochs come at any times, so its modules are stepped directly and not by a task's rate."""

    def __init__(
        self, gravity: Gravity, drag: Drag | None, target: Vector, state: Vector, sunlight: Sunlight | None = None
    ) -> None:
        self._gravity, self._now = gravity, 0
        self._body = central_body(gravity.body, isinstance(gravity, Oblate))
        chaser = np.add(target, gravity.frame(target).offset(state))
        self._crafts = [self._spacecraft(np.array(inertial)) for inertial in (target, chaser)]
        self._modules = list(self._crafts)
        if drag:
            self._modules += self._drag_modules(drag)
        self._sunlight = BasiliskSunlight(sunlight, self._crafts) if sunlight else None
        if self._sunlight:
            self._modules += self._sunlight.modules
        self._simulation = SimulationBaseClass.SimBaseClass()
        process = self._simulation.CreateNewProcess("flight")
        process.addTask(self._simulation.CreateNewTask("flight", _STEP))
        for module in self._modules:
            self._simulation.AddModelToTask("flight", module)
        self._simulation.InitializeSimulation()
        self._update()
        self.target, self.state = target, state

    def coast(self, duration: float) -> None:
        if self._sunlight:
            self._sunlight.place_sun(self._now / 1e9 + duration / 2)
        end = self._now + round(duration * 1e9)
        while self._now < end:
            self._now = min(self._now + _STEP, end)
            self._update()
        self._read()

    def burn(self, delta_v: Vector) -> None:
        self._kick(self._crafts[1], delta_v)

    def burn_target(self, delta_v: Vector) -> None:
        self._kick(self._crafts[0], delta_v)

    def _kick(self, craft: spacecraft.Spacecraft, delta_v: Vector) -> None:
        kick = self._gravity.frame(self.target).offset((0.0, 0.0, 0.0, *delta_v))[3:]
        velocity = self._states(craft)[1]
        after = np.ravel(velocity.getState()) + kick
        velocity.setState(after.reshape(3, 1).tolist())
        self._read()

    def _update(self) -> None:
        for module in self._modules:
            module.UpdateState(self._now)

    def _read(self) -> None:
        target, chaser = map(self._inertial_state, self._crafts)
        self.target = tuple(target.tolist())
        self.state = self._gravity.frame(self.target).state((chaser - target).tolist())

    def _inertial_state(self, craft: spacecraft.Spacecraft) -> np.ndarray:
        return np.ravel([part.getState() for part in self._states(craft)])

    @staticmethod
    def _states(craft: spacecraft.Spacecraft) -> list:
        """Basilisk's objects for the position and the velocity."""
        names = craft.hub.nameOfHubPosition, craft.hub.nameOfHubVelocity
        return [craft.dynManager.getStateObject(name) for name in names]

    def _spacecraft(self, inertial: np.ndarray) -> spacecraft.Spacecraft:
        craft = spacecraft.Spacecraft()
        craft.hub.mHub = 1.0  # so that an area is a ballistic coefficient
        craft.hub.r_CN_NInit, craft.hub.v_CN_NInit = inertial[:3].tolist(), inertial[3:].tolist()
        craft.gravField.gravBodies = spacecraft.GravBodyVector([self._body])
        return craft

    def _drag_modules(self, drag: Drag) -> list:
        air = exponentialAtmosphere.ExponentialAtmosphere()
        air.planetRadius, air.scaleHeight = drag.body.radius, drag.scale_height
        air.baseDensity = drag.density * np.exp(REFERENCE_ALTITUDE / drag.scale_height)
        modules = [air]
        for index, ballistic in enumerate((drag.target_ballistic, drag.chaser_ballistic)):
            air.addSpacecraftToModel(self._crafts[index].scStateOutMsg)
            effector = dragDynamicEffector.DragDynamicEffector()
            effector.coreParams.projectedArea, effector.coreParams.dragCoeff = ballistic, 1.0
            effector.atmoDensInMsg.subscribeTo(air.envOutMsgs[index])
            self._crafts[index].addDynamicEffector(effector)
            modules.append(effector)
        return modules


def central_body(body: Body, oblate: bool) -> gravityEffector.GravBodyData:
    """Basilisk's own factory of bodies is of no use here, because importing it reaches for the network."""
    data = gravityEffector.GravBodyData()
    data.planetName, data.mu, data.radEquator, data.isCentralBody = body.name, body.mu, body.radius, True
    if oblate:
        field = SphericalHarmonicsGravityModel()
        field.muBody, field.radEquator, field.maxDeg = body.mu, body.radius, 2
        field.cBar = [[1.0], [0.0, 0.0], [-body.j2 / 5**0.5, 0.0, 0.0]]  # fully normalised
        field.sBar = [[0.0], [0.0, 0.0], [0.0, 0.0, 0.0]]
        data.gravityModel = field
    return data
