"""A rigid chaser on Basilisk's reaction wheels, under its MRP steering law and its rate servo."""

import math

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.fswAlgorithms import attTrackingError, mrpSteering, rateServoFullNonlinear, rwMotorTorque
from Basilisk.simulation import reactionWheelStateEffector, simpleNav, spacecraft
from Basilisk.utilities import RigidBodyKinematics, SimulationBaseClass, simIncludeRW

from alirod_gnc.dynamics.attitude_control import CONTROL_STEP, AttitudeController
from alirod_gnc.dynamics.rigid_body import Rotation
from alirod_gnc.dynamics.rotations import rotate

_WHEEL_INERTIA = 2e-3  # of the body's least moment
_SERVO_LAG = CONTROL_STEP  # s, about the axis of the least moment


class BasiliskWheels:
    """Three wheels along the body's axes. Of our controller it takes only the inertia and the two limits."""

    def __init__(self, limits: AttitudeController, mass: float, start: Rotation) -> None:
        self.rotation, self._max_rate, self._now = start, limits.max_rate, 0
        inertia = np.diag(limits.inertia)
        self._craft = craft = spacecraft.Spacecraft()
        craft.hub.mHub, craft.hub.IHubPntBc_B = mass, inertia.tolist()
        craft.hub.sigma_BNInit, craft.hub.omega_BN_BInit = RigidBodyKinematics.EP2MRP(start.attitude), start.rate
        factory, wheels = simIncludeRW.rwFactory(), reactionWheelStateEffector.ReactionWheelStateEffector()
        for axis in np.eye(3).tolist():
            factory.create("custom", axis, Js=_WHEEL_INERTIA * min(limits.inertia), u_max=limits.max_torque)
        factory.addToSpacecraft("wheels", wheels, craft)

        navigation, error = simpleNav.SimpleNav(), attTrackingError.attTrackingError()
        self._steering, servo = mrpSteering.mrpSteering(), rateServoFullNonlinear.rateServoFullNonlinear()
        motors = rwMotorTorque.rwMotorTorque()
        # The law knows of no limit to the torque, so its time constant must leave room to brake from full speed.
        slowest_lag = _SERVO_LAG * max(limits.inertia) / min(limits.inertia)  # the servo has one gain for all axes
        time_constant = max(3 * slowest_lag, 0.5 * limits.max_rate / limits.acceleration)
        self._steering.K1, self._steering.K3 = 4 / time_constant, 0.0
        self._steering.omega_max = limits.max_rate
        servo.P, servo.Ki = min(limits.inertia) / _SERVO_LAG, -1.0
        motors.controlAxes_B = np.eye(3).ravel().tolist()

        self._reference = messaging.AttRefMsg().write(messaging.AttRefMsgPayload())
        vehicle = messaging.VehicleConfigMsg().write(messaging.VehicleConfigMsgPayload(ISCPntB_B=inertia.ravel()))
        layout = factory.getConfigMessage()
        for reader, message in (
            (navigation.scStateInMsg, craft.scStateOutMsg),
            (error.attNavInMsg, navigation.attOutMsg),
            (error.attRefInMsg, self._reference),
            (self._steering.guidInMsg, error.attGuidOutMsg),
            (servo.guidInMsg, error.attGuidOutMsg),
            (servo.rateSteeringInMsg, self._steering.rateCmdOutMsg),
            (servo.vehConfigInMsg, vehicle),
            (servo.rwParamsInMsg, layout),
            (servo.rwSpeedsInMsg, wheels.rwSpeedOutMsg),
            (motors.vehControlInMsg, servo.cmdTorqueOutMsg),
            (motors.rwParamsInMsg, layout),
            (wheels.rwMotorCmdInMsg, motors.rwMotorTorqueOutMsg),
        ):
            reader.subscribeTo(message)
        self._kept = factory, vehicle, layout  # Basilisk holds bare pointers to them
        self._control = [navigation, error, self._steering, servo, motors, wheels]
        self._simulation = SimulationBaseClass.SimBaseClass()
        self._simulation.CreateNewProcess("attitude").addTask(self._simulation.CreateNewTask("attitude", 1))
        for module in (craft, *self._control):
            self._simulation.AddModelToTask("attitude", module)
        self._simulation.InitializeSimulation()
        craft.UpdateState(0)

    def follow(self, goal: Rotation, duration: float) -> None:
        reference = messaging.AttRefMsgPayload()
        reference.sigma_RN, reference.omega_RN_N = RigidBodyKinematics.EP2MRP(goal.attitude), rotate(*goal)
        self._reference.write(reference, self._now)
        for module in self._control:
            module.UpdateState(self._now)
        self._share_the_rate_limit()
        self._now += round(duration * 1e9)
        self._craft.UpdateState(self._now)
        state = self._craft.scStateOutMsg.read()
        self.rotation = Rotation(tuple(RigidBodyKinematics.MRP2EP(state.sigma_BN).tolist()), tuple(state.omega_BN_B))

    def hold(self, goal: Rotation, duration: float) -> bool:
        return False

    def _share_the_rate_limit(self) -> None:
        """The law limits each axis on its own. So the limit is lowered until the three together keep to it."""
        asked = self._steering.rateCmdOutMsg.read().omega_BastR_B
        fastest = max(map(abs, asked))
        self._steering.omega_max = self._max_rate * (fastest / math.hypot(*asked) if fastest else 1.0)
