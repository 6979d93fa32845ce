"""Sunlight's pressure on Basilisk's spacecraft, by its own models of a sphere and of the shadow."""

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.simulation import eclipse, radiationPressure, spacecraft

from alirod_gnc.dynamics.sunlight import Sunlight


class BasiliskSunlight:
    """The spacecraft must have a mass of 1 kg, so that an area is a coefficient."""

    def __init__(self, sunlight: Sunlight, crafts: list[spacecraft.Spacecraft]) -> None:
        self._track = sunlight.sun
        self._sun, self._body = messaging.SpicePlanetStateMsg(), messaging.SpicePlanetStateMsg()
        self._body.write(messaging.SpicePlanetStateMsgPayload(PlanetName=self._track.body.name, J20002Pfix=np.eye(3)))
        self.place_sun(0.0)
        shadow = eclipse.Eclipse()
        shadow.sunInMsg.subscribeTo(self._sun)
        shadow.addPlanetToModel(self._body)
        self.modules = [shadow]
        for index, coefficient in enumerate((sunlight.target_coefficient, sunlight.chaser_coefficient)):
            shadow.addSpacecraftToModel(crafts[index].scStateOutMsg)
            effector = radiationPressure.RadiationPressure()
            effector.area, effector.coefficientReflection = coefficient, 1.0
            effector.sunEphmInMsg.subscribeTo(self._sun)
            effector.sunEclipseInMsg.subscribeTo(shadow.eclipseOutMsgs[index])
            crafts[index].addDynamicEffector(effector)
            self.modules.append(effector)

    def place_sun(self, time: float) -> None:
        """Hold it where it is at this time, which should be the middle of the coming coast."""
        self._sun.write(
            messaging.SpicePlanetStateMsgPayload(PlanetName="sun", PositionVector=self._track.position(time))
        )
