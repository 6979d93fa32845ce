"""Flying a fuel-optimal plan: a transfer outside the keep-out sphere, or a move along the corridor."""

import math
from functools import partial

import numpy as np

from alirod_gnc.arrays import ZERO, Array, Vector
from alirod_gnc.components.values import SECOND, Estimate, LegOrder, Manoeuvre, Source, nanoseconds
from alirod_gnc.guidance.mpc import pd_acceleration
from alirod_gnc.guidance.planner import SOFT_TICKS, Plan, Planner
from alirod_gnc.guidance.tracker import LOOK_AHEAD, Course, Tracker, Tube
from alirod_gnc.guidance.uncertainty import Split, position_sigma, split_scale
from alirod_gnc.mission.aboard import Aboard, Step
from alirod_gnc.mission.pilots.probing import Probing
from alirod_gnc.mission.pilots.trim import Trim
from alirod_gnc.settings import derived

_STRETCHES = (1.0, 1.15, 1.4, 2.0, 4.0)  # of the time allowed, tried in turn when there is no plan
_SHORTEST_PLAN = {False: 20, True: 2}  # ticks, outside the corridor and in it
_PLAN_REST = 10  # ticks between plans, unless the tracker cannot follow
_STANDOFF_ENDS = 150  # ticks before the end of the transfer
_MISS = 0.01  # of the range: a deviation that is worth a new transfer plan
# Near the end less is allowed, because a chaser that stops 0.3 m too low drifts 11 m in an orbit.
_LAST_MISS, _LAST_TICKS = 0.002, 40


class PlanPilot:
    """It acts once a tick. Errors far out go to a new plan, which spreads their correction over the time left."""

    def __init__(self, aboard: Aboard, order: LegOrder, first: Estimate, tick: float) -> None:
        settings, mpc = aboard.settings, aboard.settings.mpc
        self._aboard, self._settings, self._order, self._seconds = aboard, settings, order, tick
        self._in_corridor = order.manoeuvre is not Manoeuvre.TRANSFER
        self._corridor, self._max_burn = derived.corridor(settings, order.axis), derived.acceleration(settings) * tick
        if not self._in_corridor:  # no margin may move the sphere out past either end of the way
            ends = math.hypot(*first.state[:3]), math.hypot(*order.point)
            self._corridor = self._corridor._replace(hold_range=min(self._corridor.hold_range, *ends))
        # A plan leaves the tracker room for the scale error that the thrusters are expected to cause.
        expected_scale = 1.5 * derived.priors(settings).range_floor if settings.safety.separate_scale else 0.0
        slower = self._corridor._replace(contact_speed=self._corridor.for_scale_error(expected_scale).contact_speed)
        self._planner = Planner(aboard.gravity, slower, tick, self._max_burn, order.weak)
        rate = aboard.body.mean_motion(first.target)
        self._tracker = Tracker(rate, tick, mpc.horizon, self._max_burn, mpc.max_iterations)
        self._origin, self._period = first.stamp, nanoseconds(tick)
        self._tick, self._quiet_ticks = -1, 0
        self._plan: Plan | None = None
        self._planned_at, self._planned_standoff = -_PLAN_REST, 0.0
        self._probing = Probing(settings, tick) if settings.guidance.probing else None
        self._trim = Trim(aboard, tick) if order.manoeuvre is Manoeuvre.CONTACT else None
        # The tick of the last burn. A transfer leaves one tick for the next manoeuvre to be decided.
        self._end = round(order.duration / tick) - (not self._in_corridor)

    def steer(self, estimate: Estimate) -> Step:
        before = self._tick
        step = *self.burn(estimate), self._aboard.coast(estimate, partial(self._step_within, estimate.stamp))
        return self._trim.applied(step, estimate, self._tick != before) if self._trim else step

    def is_over(self, estimate: Estimate) -> bool:
        """Whether the plan's last burn lies in the past."""
        return (estimate.stamp - self._origin) // self._period > self._end

    def until_next_tick(self, stamp: int) -> float:
        return (self._period - (stamp - self._origin) % self._period) / SECOND

    def _step_within(self, stamp: int, longest: float) -> float:
        """The longest step that passes over no tick that may call for a burn."""
        first, tick = self.until_next_tick(stamp), self._seconds
        if self._tick == self._end and any(self._order.point):  # so that the arrival is decided within this tick
            longest = min(longest, tick / 2)
        return min(longest, first + tick * self._quiet_ticks)

    def burn(self, estimate: Estimate) -> tuple[Vector, Source]:
        tick, lag = divmod(estimate.stamp - self._origin, self._period)
        if tick == self._tick:
            return ZERO, Source.COAST
        skipped, self._tick = tick > self._tick + 1 + self._quiet_ticks, tick
        if lag:  # the plant keeps its own pace: take the state as it was at the tick
            state = np.array(estimate.state)
            state[:3] -= state[3:] * lag / SECOND
            estimate = estimate._replace(state=tuple(state.tolist()))
        self._split = self._split_scale(estimate)
        if skipped or self._wants_new_plan(estimate):
            self._replan(estimate)

        steered = self._track(estimate)
        if steered is None and self._planned_at != tick and self._plan is not None:
            self._replan(estimate)
            steered = self._track(estimate)
        if steered is None:
            self._aboard.health.note("fallback", f"no safe solve at {estimate.stamp / SECOND} s: the fallback steers")
            steered = self._fallback(estimate), Source.FALLBACK
        burn, source = steered
        if self._probing and tick * self._seconds > self._order.duration + self._settings.approach.max_hold / 4:
            self._probing.stay()
        if self._probing and (probe := self._probing.burn(estimate, burn)) is not None:
            burn, source = burn + probe, Source.ACTIVE_LEARNING
        self._quiet_ticks = self._count_quiet_ticks() if source in (Source.COAST, Source.PLAN) else 0
        return tuple(np.clip(burn, -self._max_burn, self._max_burn).tolist()), source

    def _count_quiet_ticks(self) -> int:
        """The coming ticks that can be passed over: they have no planned burn, and the tracker has looked past them."""
        most = min(int(self._settings.mission.max_step / self._seconds), LOOK_AHEAD)
        if self._plan is None or self._in_corridor or most < 2:
            return 0
        coming = self._plan.burns[self._tick - self._planned_at + 1 :][:most]
        return int(np.append(coming.any(axis=1), True).argmax())

    def _split_scale(self, estimate: Estimate) -> Split:
        if self._settings.safety.separate_scale:
            return split_scale(estimate.state, estimate.covariance)
        return Split(0.0, estimate.covariance)

    def _guarded_radius(self, estimate: Estimate) -> float:
        """The hold point is in the cone, so an error of scale need not move the sphere out past it."""
        corridor = self._corridor.for_scale_error(self._split.scale)
        radius = corridor.guarded_radius(estimate.state, self._split.shape)
        return max(radius, min(radius + self._aboard.target.size, 0.95 * corridor.hold_range))

    def _wants_new_plan(self, estimate: Estimate) -> bool:
        age = self._tick - self._planned_at
        if self._plan is None:
            return age >= _PLAN_REST
        if self._tick > self._end:
            return True
        if self._in_corridor or age < _PLAN_REST or self._end - self._tick < _SHORTEST_PLAN[False]:
            return False
        if self._standoff(estimate) < self._planned_standoff / 4:
            return True
        error = np.array(estimate.state) - self._plan.states[age]
        lead = min(self._end - self._tick, 100) * self._seconds
        miss = np.linalg.norm(error[:3] + lead * error[3:])
        noise = position_sigma(self._split.shape)
        is_last = self._settings.safety.separate_scale and self._end - self._tick <= _LAST_TICKS
        share = _LAST_MISS if is_last else _MISS
        return bool(miss > max(share * math.hypot(*estimate.state[:3]), noise))

    def _standoff(self, estimate: Estimate) -> float:
        """How much farther out to aim while the range is in doubt, so that a thruster failure stays harmless.

        The thrusters' scale error needs none: it scales the burns to come along with the range, and so the miss too.
        """
        scale, shape = self._split
        distance, harmless = math.hypot(*estimate.state[:3]), min(scale, self._settings.navigation.burn_scale_error)
        range_sigma = distance * math.sqrt(scale**2 - harmless**2)
        margin = self._corridor.sigmas * math.hypot(position_sigma(shape), range_sigma)
        if self._end - self._tick < _STANDOFF_ENDS or margin < 0.1 * self._corridor.radius:
            return 0.0
        return min(margin, 0.1 * distance)

    def _replan(self, estimate: Estimate) -> None:
        order = self._order
        soft = order.manoeuvre is Manoeuvre.CONTACT and self._settings.approach.soft_contact
        wanted = max(self._end - self._tick, self._soft_ticks(estimate) if soft else _SHORTEST_PLAN[self._in_corridor])
        guess = None if self._plan is None else self._plan.burns[self._tick - self._planned_at :]
        radius = self._guarded_radius(estimate)
        self._planned_at, self._planned_standoff = self._tick, self._standoff(estimate)
        for stretch in _STRETCHES:
            ticks = math.ceil(wanted * stretch)
            if self._in_corridor:
                self._plan = self._planner.along_corridor(estimate.target, estimate.state, order.point, ticks, soft)
            else:
                guess = guess if guess is not None and len(guess) == ticks + 1 else None
                self._plan = self._planner.transfer(
                    estimate.target,
                    estimate.state,
                    (*order.point, *order.velocity),
                    ticks,
                    radius,
                    self._planned_standoff,
                    guess,
                )
            if self._plan is not None:
                self._course = Course(self._corridor, self._plan, self._settings.mpc.horizon)
                self._end = self._tick + ticks
                if stretch > 1:
                    delay = (ticks - wanted) * self._seconds
                    self._aboard.health.note(
                        "arrival_delayed", f"no safe plan arrives on time: taking {delay:g} s more"
                    )
                return

    def _soft_ticks(self, estimate: Estimate) -> int:
        """Those needed to halve the range until it is within the cone's mouth."""
        halvings = math.log2(1 + 3 * math.hypot(*estimate.state[:3]) / self._corridor.mouth)
        return min(max(math.ceil(halvings), _SHORTEST_PLAN[True]), SOFT_TICKS)

    def _track(self, estimate: Estimate) -> tuple[Array, Source] | None:
        if self._plan is None:
            return None
        corridor = self._corridor.for_scale_error(self._split.scale)
        tube = Tube(corridor, self._course, self._tick - self._planned_at, estimate.state, self._split.shape)
        if self._tracker.needs_no_correction(tube):
            return tube.burns[0], Source.PLAN if tube.burns[0].any() else Source.COAST
        correction = self._tracker.correction(tube)
        return None if correction is None else (tube.burns[0] + correction, Source.MPC)

    def _fallback(self, estimate: Estimate) -> Array:
        """Near the target, stop and make for the corridor's axis. Farther off, keep the drift clear."""
        corridor, tick, state = self._corridor, self._seconds, np.array(estimate.state)
        if self._in_corridor:
            axis = np.array(corridor.axis)
            state[:3] -= max(state[:3] @ axis, corridor.mouth) * axis
            speed = 0.25 * corridor.speed_limit(math.hypot(*estimate.state[:3]))
            return tick * pd_acceleration(state.tolist(), derived.acceleration(self._settings), speed, 2 * tick)
        radius = 1.1 * self._guarded_radius(estimate)
        coast = self._aboard.drift(estimate, 3 * self._settings.mpc.horizon * tick)
        return coast.clear_burn(np.zeros(3), radius)
