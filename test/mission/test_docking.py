"""The manoeuvres and the monitor of docking alone, told the truth about a target that turns at 0.5°/s."""

import math

import numpy as np
import pytest
from leg_support import aboard, estimate, mode, order
from scipy.spatial.transform import Rotation
from support import TARGET, TWO_BODY, refusal

from alirod_gnc.components.values import Manoeuvre, Phase, Reason, Stage, TargetEstimate, nanoseconds
from alirod_gnc.dynamics.flight import BuiltinFlight
from alirod_gnc.dynamics.frames import Lvlh
from alirod_gnc.mission.legs.catalogue import LEGS
from alirod_gnc.mission.monitors.hull import HullMonitor
from alirod_gnc.shapes.catalogue import shape_named

HULL = shape_named("rocket_body", 0.0)
DOCKING = {"mission__goal": "dock", "target__shape": "rocket_body", "mission__step": 2}
SPIN, ORBIT_RATE = np.radians([0.1, 0.2, 0.445]), np.array([0.0, Lvlh.of(TARGET).rate_y, 0.0])
CENTRE, DOCKED = np.array(HULL.centre_of_mass), np.add(HULL.port.position, [1.0, 0.0, 0.0])


def quaternion(rotation):
    return tuple(np.roll(rotation.as_quat(), 1).tolist())


def attitude(time):
    return Rotation.from_rotvec(-ORBIT_RATE * time) * Rotation.from_rotvec(SPIN * time)


def target(time, **changes):
    stamp, turn = nanoseconds(time), quaternion(attitude(time))
    known = TargetEstimate(stamp, 0, 0.0, stamp, turn, 1e-3, tuple(SPIN), 1e-5, tuple(CENTRE), 1e-3, 3e-3)
    return known._replace(**changes)


def turning_with_it(place):
    """The state at time 0 of a chaser that is at rest in the body frame."""
    return (*(place - CENTRE).tolist(), *np.cross(SPIN - ORBIT_RATE, place - CENTRE).tolist())


def flown(manoeuvre, start, longest, **fields):
    """The last mode, the path in the body frame, the camera's last attitude in that frame, and any alarms."""
    plant, ours, time, path, alarms = BuiltinFlight(TWO_BODY, None, TARGET, start), aboard(**DOCKING), 0.0, [], []
    ours.target, now, given = target(0), estimate(0, start), order(manoeuvre, **fields)
    leg, monitor, camera = LEGS[manoeuvre](ours, given, now), HullMonitor(ours), None
    decided = mode(0, leg.phase)
    steering = LEGS[manoeuvre](ours, given, now)
    while decided.phase is leg.phase and time < longest:
        burn, _, coast = steering.steer(now)
        camera = steering.camera_attitude(now, burn, coast) or ours.target.camera_attitude
        plant.burn(burn)
        plant.coast(coast)
        time += coast
        ours.target, now = target(time, camera_attitude=camera), estimate(time, plant.state, target=plant.target)
        decided = leg.decide(decided, now)
        alarms += filter(None, [monitor.alarm(decided, now, given)])
        path.append(attitude(time).inv().apply(plant.state[:3]) + CENTRE)
    return decided, np.array(path), attitude(time).inv() * Rotation.from_quat(np.roll(camera, -1)), alarms


def test_it_goes_round_the_hull_from_behind_and_meets_the_port():
    decided, path, camera, alarms = flown(Manoeuvre.DOCK, (-25.0, 0.0, 0.0, 0.0, 0.0, 0.0), 1500)
    assert (decided.phase, alarms) == (Phase.ARRIVED, [])
    assert path[-1] == pytest.approx(DOCKED, abs=0.03)
    assert path[-1][0] < DOCKED[0] < path[-3][0] + 0.02
    assert math.degrees((camera.inv() * Rotation.from_quat(np.roll(HULL.port.attitude, -1))).magnitude()) < 0.1
    assert min(HULL.clearance(point) for point in path[::5] if point[0] < DOCKED[0] - 0.1) > 3


def test_the_operators_hold_keeps_its_place_in_the_corridor():
    place = np.add(DOCKED, [2.0, 0.0, 0.0])
    _, path, _, alarms = flown(Manoeuvre.DOCK, turning_with_it(place), 200, stage=Stage.PAUSED)
    assert (np.abs(path - place).max() < 0.1, alarms) == (True, [])


@pytest.mark.parametrize("offset", [(0.0, 0.0, 0.0), (0.5, 0.1, 0.0), (4.0, 0.0, -0.6), (-6.0, 9.0, 0.0)])
def test_the_escape_never_nears_the_hull_and_leaves_its_reach(offset):
    start = DOCKED + offset
    _, path, _, _ = flown(Manoeuvre.UNDOCK, turning_with_it(start), 160)
    assert min(HULL.clearance(point) for point in path[::3]) >= HULL.clearance(start) - 0.01
    assert np.linalg.norm(path[-1]) > 3 * HULL.radius


@pytest.mark.parametrize(
    ("offset", "speed", "changes", "expected"),
    [
        ((1.0, 0.0, 0.0), 0.02, {}, None),
        ((1.0, 0.0, 0.0), 0.09, {}, "closed at 0.09 m/s"),
        ((0.0, 0.5, 0.0), 0.0, {}, "outside the port's corridor"),
        ((1.0, 0.0, 0.0), 0.0, {"last_pose": -1}, "no usable pose"),
        ((1.0, 0.0, 0.0), 0.0, {"spin": (0.0, 0.0, 0.02)}, "now tumbles at 1.1°/s"),
    ],
)
def test_the_monitor_of_the_hull(offset, speed, changes, expected):
    ours, state = aboard(**DOCKING), np.subtract(turning_with_it(DOCKED + offset), [0, 0, 0, speed, 0, 0])
    ours.target = target(0, **changes)
    alarm = HullMonitor(ours).alarm(mode(0), estimate(0, state), order(Manoeuvre.DOCK))
    assert alarm is None if expected is None else expected in alarm.detail


def test_contact_is_given_up_on_a_target_that_has_shown_a_size():
    ours = aboard()
    ours.target = TargetEstimate(size=1.5)
    assert (
        "may be in its hull"
        in HullMonitor(ours).alarm(mode(0), estimate(0, (60, 0, 0)), order(Manoeuvre.CONTACT)).detail
    )


@pytest.mark.parametrize(
    ("changes", "known", "reason", "words"),
    [
        ({}, {}, Reason.NOMINAL, "settled"),
        ({}, {"spin": (0.0, 0.02, 0.0)}, Reason.TUMBLE_TOO_FAST, "docking.max_spin_deg allows only 0.6°/s"),
        ({"thruster__max_acceleration": 1e-3}, {}, Reason.TUMBLE_TOO_FAST, "the thrusters can follow"),
        ({}, {"last_pose": -1}, Reason.POSE_LACKING, "no usable pose"),
    ],
)
def test_the_survey_says_why_the_chaser_stays_outside(changes, known, reason, words):
    ours, now = aboard(**DOCKING, **changes), estimate(0, (60, 0, 0))
    ours.target = target(0, **known)
    decided = LEGS[Manoeuvre.SURVEY](ours, order(Manoeuvre.SURVEY, point=(60.0, 0.0, 0.0)), now).decide(mode(0), now)
    assert (decided.reason, words in decided.detail) == (reason, True)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("mission.goal:=dock", "a point has no port"),
        ("mission.goal:=hold pose_sensor.max_range:=50", "a point has no pose"),
        ("target.shape:=cubesat nodes.pose_sensor:=markers", "sensor:=images"),
        ("target.shape:=cubesat mission.legs:=a,b leg.a.type:=dock leg.b.type:=hold", "no leg can follow a dock"),
        ("target.shape:=rocket_body mission.goal:=dock safety.keep_out_radius:=8", "goes round this hull"),
    ],
)
def test_what_cannot_dock_is_refused(words, cause):
    assert cause in refusal("sim", *words.split())


def test_only_a_chaser_that_docks_is_told_the_hull():
    def told(goal):
        ours = aboard(mission__goal=goal, target__shape="satellite", pose_sensor__max_range=0)
        return ours.settings.seen_by("guidance").docking.hull

    assert (told("hold"), told("dock")) == ("point", "satellite")
