"""Plug-ins with the slips that users make, and with allowed imperfections. `plugin.case` picks one."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from alirod_gnc.plugins import (
    SECOND,
    Burn,
    Camera,
    Component,
    Dynamics,
    Ekf,
    Estimate,
    Guidance,
    LineOfSight,
    Range,
    RangeSensor,
    Truth,
)

UNIX_TIME = 1_790_000_000 * SECOND
BODY_TO_OPTICAL = np.array([[0.0, -1, 0], [0, 0, -1], [1, 0, 0]])
SIGMA = 7e-5


def hill(vector):
    return (vector[2], vector[0], vector[1])


def from_hill(vector):
    return (vector[1], vector[2], vector[0])


def ccsds(vector):
    return (vector[0], -vector[1], -vector[2])


def conjugate(q):
    return (q[0], -q[1], -q[2], -q[3])


def w_last(q):
    return (*q[1:], q[0])


def w_first(q):
    return (q[3], *q[:3])


def times(factor):
    return lambda vector: tuple(factor * value for value in vector)


def same(value):
    return value


class Sensor(Component):
    """A camera as a user would write it. Each entry of a case replaces one step."""

    reads, writes = (Truth,), (LineOfSight,)

    def __init__(self, settings):
        super().__init__()
        self.case = SENSORS[settings.plugin["case"]]
        self.random = np.random.default_rng(settings.seed)

    def receive(self, truth):
        def step(name, value):
            return self.case.get(name, same)(value)

        toward = step("spot", -np.array(truth.state[:3]))
        toward = toward / np.linalg.norm(toward) + step("noise", SIGMA) * self.random.standard_normal(3)
        if self.random.random() < step("outliers", 0.0):
            toward += 0.3 * self.random.standard_normal(3)
        body = Rotation.from_quat(w_last(step("attitude", truth.attitude))).inv().apply(toward)
        optical = step("mounting", BODY_TO_OPTICAL) @ body
        frame = step("frame", "camera_optical")
        direction = step("direction", {"lvlh": toward, "optical": optical}[self.case.get("axes", "optical")])
        stamp = step("stamp", truth.stamp)
        return [LineOfSight(stamp, frame, tuple(map(float, direction)), step("sigma", SIGMA))]


def always(value):
    return lambda _: value


def in_lvlh(direction=same):
    return {"axes": "lvlh", "frame": always("lvlh"), "direction": direction}


def turned(degrees):
    return {"mounting": lambda matrix: matrix @ Rotation.from_euler("z", -degrees, degrees=True).as_matrix()}


def in_pixels(d):
    return (*np.round(4000 * d[:2] / d[2]), 4000)


# By name: the steps that differ, and the words that the reason must have
WRONG_SENSORS = {
    "reversed": ({"direction": times(-1)}, "is reversed"),
    "reversed_lvlh": (in_lvlh(times(-1)), "is reversed"),
    "body_axes": ({"mounting": always(np.eye(3))}, "body axes"),
    "reversed_body_axes": ({"mounting": always(-np.eye(3))}, "body axes.*also reversed"),
    "transposed": ({"mounting": np.transpose}, "wrong way"),
    "hill": (in_lvlh(hill), "Hill"),
    "ccsds": (in_lvlh(ccsds), "CCSDS"),
    "y_up": ({"direction": lambda d: (d[0], -d[1], d[2])}, "y axis is flipped"),
    "rows_for_columns": ({"direction": lambda d: (d[1], d[0], d[2])}, "swapped"),
    "lvlh_called_optical": ({"axes": "lvlh"}, "in lvlh, but its frame says optical"),
    "optical_called_lvlh": ({"frame": always("lvlh")}, "optical axes, but its frame says lvlh"),
    "frame_name": ({"frame": always("camera_link")}, "unknown frame 'camera_link'"),
    "no_frame": ({"frame": always("")}, "no frame name"),
    "mounting": (turned(30), "mounting.*pitch of about 0° and a yaw of 30°"),
    "degrees": ({"direction": lambda d: (*np.degrees(d[:2] / d[2]), 1)}, "degrees were taken for radians"),
    "w_first": ({"attitude": w_first}, "w-first"),
    "w_last": ({"attitude": w_last}, "w-first"),
    "conjugated": ({"attitude": conjugate}, "conjugated"),
    "wall_clock": ({"stamp": lambda stamp: UNIX_TIME + stamp // 1000}, "wall clock"),
    "seconds": ({"stamp": lambda stamp: stamp // SECOND}, "wrong unit"),
    "thousandfold": ({"stamp": lambda stamp: stamp * 1000}, "wrong unit"),
    "no_stamp": ({"stamp": always(0)}, "no stamp"),
    "sigma_degrees": ({"sigma": math.degrees}, "sigma looks like degrees"),
    "sigma_pixels": ({"sigma": always(0.29)}, "sigma looks like pixels"),
    "sigma_arcseconds": ({"sigma": always(14.0)}, "arcseconds"),
    "sigma_unset": ({"sigma": always(0.0)}, "not set"),
    "variance": ({"sigma": np.square}, "variance"),
}
IMPERFECT_SENSORS = {
    "plain": {},
    "noiseless": in_lvlh() | {"noise": always(0.0)},
    "bias": turned(0.02),
    "large_bias": turned(2),
    "pixels": {"noise": always(0.0), "direction": in_pixels},
    "outliers": {"outliers": always(0.3)},
    "bright_spot": {"spot": lambda toward: toward + np.array([0.1, 0.2, -0.2])},
    "overstated": {"sigma": always(5 * SIGMA)},
    "understated": {"sigma": always(SIGMA / 5)},
    "coarse_and_overstated": {"noise": always(1e-3), "sigma": always(4e-3)},
    "late_stamps": {"stamp": lambda stamp: stamp + 3_000_000},
    "leading_slash": {"frame": always("/camera_optical")},
}
SENSORS = {name: case for name, (case, _) in WRONG_SENSORS.items()} | IMPERFECT_SENSORS


class OurCamera(Camera):
    """The built-in camera with its own faults, checked as if it were the user's."""


class Plant(Dynamics):
    """The built-in plant behind a user's conversions. Each entry of a case replaces one of them."""

    def __init__(self, settings):
        super().__init__(settings)
        self.case = PLANTS[settings.plugin["case"]]
        self.asked = []

    def step(self, name, value):
        return self.case.get(name, same)(value)

    def receive(self, command):
        if command.stamp != self.step("stamp", self.stamp):
            return ()
        self.asked = [Burn(self.stamp, command.delta_v)] if any(command.delta_v) else []
        return super().receive(command._replace(stamp=self.stamp, delta_v=self.step("applied", command.delta_v)))

    def observe(self):
        truth, telemetry = super().observe()
        position, velocity = (self.step("state", part) for part in (truth.state[:3], truth.state[3:]))
        stamp, attitude = self.step("stamp", self.stamp), self.step("attitude", truth.attitude)
        burns = [Burn(self.step("burn_stamp", burn.stamp), self.step("reported", burn.delta_v)) for burn in self.asked]
        return (
            Truth(
                self.step("truth_stamp", stamp),
                (*position, *self.step("velocity", velocity)),
                self.step("truth_attitude", attitude),
                self.step("truth_burns", truth.burns),
            ),
            telemetry._replace(
                stamp=stamp,
                target=self.step("target", telemetry.target),
                attitude=self.step("telemetry_attitude", attitude),
                burns=self.step("burns", tuple(burns)),
            ),
        )


WRONG_PLANTS = {
    "kilometres": ({"state": times(1e-3), "target": times(1e-3)}, "telemetry is in kilometres"),
    "orbit_km_s": ({"target": lambda t: (*t[:3], *times(1e-3)(t[3:]))}, "velocity is in km/s"),
    "no_orbit": ({"target": times(0)}, "no orbit"),
    "truth_km": ({"state": times(1e-3)}, "truth is in kilometres"),
    "truth_km_s": ({"velocity": times(1e-3)}, "velocity is in km/s"),
    "truth_reversed": ({"state": times(-1)}, "truth has the sign reversed"),
    "truth_hill": ({"state": hill}, "truth is in Hill"),
    "all_hill": ({"state": hill, "applied": from_hill}, "works in Hill"),
    "truth_ccsds": ({"state": ccsds}, "truth is in CCSDS"),
    "all_ccsds": ({"state": ccsds, "applied": ccsds}, "works in CCSDS"),
    "burns_hill": ({"applied": from_hill}, "applies burns in Hill"),
    "burns_reversed": ({"applied": times(-1)}, "applies burns with the sign reversed"),
    "not_applied": ({"applied": times(0)}, "burns are not applied"),
    "not_reported": ({"burns": always(())}, "burns are not reported"),
    "ignored": ({"burns": always(()), "applied": times(0)}, "burns are not reported"),
    "reported_km_s": ({"reported": times(1e-3)}, "reports its burns in km/s"),
    "burn_unstamped": ({"burn_stamp": always(0)}, "burns with the wrong stamp"),
    "burn_stamped_late": ({"burn_stamp": lambda stamp: stamp + 600 * SECOND}, "burns with the wrong stamp"),
    "telemetry_w_first": ({"telemetry_attitude": w_first}, "telemetry's attitude quaternion, .* w-first"),
    "telemetry_conjugated": ({"telemetry_attitude": conjugate}, "telemetry's attitude quaternion, .* conjugated"),
    "truth_w_first": ({"truth_attitude": w_last}, "truth's attitude quaternion, .* w-first"),
    "truth_conjugated": ({"truth_attitude": conjugate}, "truth's attitude quaternion, .* conjugated"),
    "telemetry_no_attitude": ({"telemetry_attitude": always((1.0, 0.0, 0.0, 0.0))}, "left at the identity"),
    "zero_quaternion": ({"attitude": times(0)}, "norm of 0"),
    "wall_clock": ({"stamp": lambda stamp: UNIX_TIME + stamp // 50000}, "wall clock"),
    "milliseconds": ({"stamp": lambda stamp: stamp // 10**6}, "wrong unit"),
    "no_stamp": ({"stamp": always(0)}, "no stamp"),
    "truth_no_stamp": ({"truth_stamp": always(0)}, "truth has no stamp"),
}
IMPERFECT_PLANTS = {
    "plain": {},
    "strong_thrusters": {"applied": times(1.2)},
    "no_attitude": {"attitude": always((1.0, 0.0, 0.0, 0.0))},
    "dated": dict.fromkeys(["stamp", "burn_stamp"], lambda stamp: stamp + UNIX_TIME),
    "negated_quaternion": {"telemetry_attitude": times(-1)},
}
HARMLESS_PLANTS = {"no_true_burns": {"truth_burns": always(())}, "both_conjugated": {"attitude": conjugate}}
PLANTS = {name: case for name, (case, _) in WRONG_PLANTS.items()} | IMPERFECT_PLANTS | HARMLESS_PLANTS


class FilterInKilometres(Ekf):
    def receive(self, value):
        answers = super().receive(value)
        return [each._replace(state=times(1e-3)(each.state)) if type(each) is Estimate else each for each in answers]


class RangeInMillimetres(RangeSensor):
    def receive(self, truth):
        return [Range(truth.stamp, 1000 * math.hypot(*truth.state[:3]), 0.0, 0.0, 1e9)]


class GuidanceWithNoStamp(Guidance):
    def receive(self, value):
        return [command._replace(stamp=0) for command in super().receive(value)]
