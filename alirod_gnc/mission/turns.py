"""A chaser that has to turn to burn: how long that takes, and what guidance does meanwhile."""

import math
from collections import deque
from statistics import fmean

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.components.values import SECOND, Command, Estimate, IrodSolution, nanoseconds
from alirod_gnc.dynamics.attitude_control import ALIGNED, THRUST_AXIS
from alirod_gnc.dynamics.frames import Lvlh
from alirod_gnc.dynamics.gravity import Gravity
from alirod_gnc.dynamics.propagation import propagate
from alirod_gnc.dynamics.rotations import compose, rotate, rotation_vector, shortest_turn, turn_between, unit
from alirod_gnc.sensing.camera import attitude_for
from alirod_gnc.settings import derived, spacecraft
from alirod_gnc.settings.mission import Settings

_RECHECK = 10.0  # s between epochs while a turn takes longer than was foreseen
_ROUNDS = 3  # each cuts the error of a turn's time by the orbit's rate over the slew's
_REMEMBERED = 4  # turns, whose mean overrun is expected of the next
_PATIENCE = 3.0  # times the foreseen time, after which a burn that telemetry has not shown is given up


class Turns:
    """Guidance has no attitude of its own, and takes the chaser to have the one for the camera's direction."""

    def __init__(self, settings: Settings) -> None:
        self._controller, self._mount = spacecraft.attitude_controller(settings), derived.camera_mount(settings)
        self._acceleration = settings.guidance.max_acceleration or math.inf
        self._longest_burn = spacecraft.longest_burn(settings)
        self.orbit_rate = 0.0  # rad/s at which LVLH turns about y, which helps a turn or hinders it
        self._overruns: deque[float] = deque(maxlen=_REMEMBERED)

    @property
    def overrun(self) -> float:
        """The seconds by which this plant's turns take longer than our controller's."""
        return fmean(self._overruns) if self._overruns else 0.0

    def learn(self, lateness: float) -> None:
        """A burn came this many seconds after `to_burn` said."""
        self._overruns.append(self.overrun + lateness)

    def burn_time(self, delta_v: Vector) -> float:
        return math.hypot(*delta_v) / self._acceleration

    def to_burn(self, looking: Vector, delta_v: Vector) -> float:
        """The time from the command to the middle of the burn."""
        axis = rotate(attitude_for(looking, self._mount), THRUST_AXIS)
        return self._slew_time(rotation_vector(shortest_turn(axis, delta_v))) + self.burn_time(delta_v) / 2

    def back(self, looking: Vector, delta_v: Vector, then_looking: Vector) -> float:
        """The time from the middle of the burn until the camera is back."""
        first, last = attitude_for(looking, self._mount), attitude_for(then_looking, self._mount)
        burning = compose(shortest_turn(rotate(first, THRUST_AXIS), delta_v), first)
        return self.burn_time(delta_v) / 2 + self._slew_time(rotate(burning, turn_between(burning, last)))

    def longest(self) -> float:
        """What `to_burn` or `back` can be at most."""
        return self._slew_time((0.0, math.pi, 0.0)) + self._longest_burn / 2

    def _slew_time(self, turn: Vector) -> float:
        """For a rotation vector in LVLH. The limits are inertial, so the frame's own turn meanwhile adds to it."""
        (x, y, z), time = turn, 0.0
        if math.hypot(*turn) <= ALIGNED:
            return 0.0
        for _ in range(_ROUNDS):
            time = self._controller.slew_time(math.hypot(x, y + self.orbit_rate * time, z))
        return max(time + self.overrun, 0.0)


class BlindSpells:
    """Any manoeuvre's burn is followed by a coast that lasts until the camera is back, with no other burn in it."""

    def __init__(self, settings: Settings, turns: Turns) -> None:
        self._settings, self._turns, self._gravity = settings, turns, derived.assumed_gravity(settings)
        self._looking: Vector = ZERO
        self._commanded = self._back = self._given_up = 0  # stamps, of the last burn's spell
        self._expected: int | None = None  # the stamp of its middle, until the plant has reported that

    def is_busy(self, value: IrodSolution | Estimate) -> bool:
        """The plant says when it has burnt, which may be later than was foreseen."""
        if value.stamp >= self._given_up:
            return False
        if value.last_burn < self._commanded:
            return True
        lateness = 0 if self._expected is None else max(value.last_burn - self._expected, 0)
        return value.stamp < self._back + 2 * lateness  # the turn back will overrun as much

    def allowed_for(self, command: Command, value: IrodSolution | Estimate) -> Command:
        """The command, with the coast and the pointing that its turns need."""
        orbit = value.target
        self._turns.orbit_rate = Lvlh.of(orbit).rate_y if self._gravity.body.is_in_orbit(orbit) else 0.0
        if self._expected is not None and value.last_burn >= self._commanded and not self.is_busy(value):
            self._turns.learn((value.last_burn - self._expected) / SECOND)
            self._expected, self._given_up = None, 0
        looking = self._looking if any(self._looking) else command.pointing
        if any(command.delta_v):
            command = self._with_turns(command, value, looking if any(looking) else [-v for v in command.delta_v])
        elif self.is_busy(value):
            command = command._replace(coast=self._in_steps(_RECHECK), pointing=looking)
        self._looking = command.pointing if any(command.pointing) else looking
        return command

    def _with_turns(self, command: Command, value: IrodSolution | Estimate, looking: Vector) -> Command:
        delta_v, pointing = command.delta_v, command.pointing if any(command.pointing) else looking
        there = self._turns.to_burn(looking, delta_v)
        back = self._turns.back(looking, delta_v, pointing)
        if isinstance(value, Estimate):
            target, state = propagate(self._gravity, value.target, value.state, there)
            state = (*state[:3], *(v + dv for v, dv in zip(state[3:], delta_v)))
            coast = max(back, command.coast - there)
            pointing = unit([-p for p in propagate(self._gravity, target, state, coast)[1][:3]])
            back = self._turns.back(looking, delta_v, pointing)
        self._commanded, self._expected = command.stamp, command.stamp + nanoseconds(there)
        self._back = command.stamp + nanoseconds(there + back)
        self._given_up = command.stamp + nanoseconds(_PATIENCE * (there + back) + _RECHECK)
        return command._replace(coast=max(command.coast, self._in_steps(there + back)), pointing=pointing)

    def _in_steps(self, duration: float) -> float:
        step = self._settings.mission.step
        return step * math.ceil(duration / step) if self._settings.lockstep else step


def blind_spells(settings: Settings, turns: Turns) -> BlindSpells | None:
    return BlindSpells(settings, turns) if spacecraft.turns_to_burn(settings) else None


def later(estimate: Estimate, gravity: Gravity, stamp: int) -> Estimate:
    """The estimate as it would be after a coast until this stamp, or back to it, with no better or worse covariance."""
    target, state = propagate(gravity, estimate.target, estimate.state, (stamp - estimate.stamp) / SECOND)
    last_sighting = estimate.last_sighting + stamp - estimate.stamp
    return estimate._replace(stamp=stamp, target=target, state=state, last_sighting=last_sighting)
