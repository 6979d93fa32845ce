"""Checks that involve more than one setting."""

import math
import re
from collections.abc import Iterator

from alirod_gnc.dynamics import cw
from alirod_gnc.dynamics.bodies import slowness
from alirod_gnc.dynamics.frames import Lvlh
from alirod_gnc.navigation.closed_form import MIN_STEERABLE
from alirod_gnc.settings import derived, section_checks, spacecraft, worlds
from alirod_gnc.settings.groups.faults import OF_THE_PLANT, WITH_A_SIZE
from alirod_gnc.settings.mission import TABLE, Settings
from alirod_gnc.settings.plugin import is_class
from alirod_gnc.settings.section_checks import Refusal


def refusals(settings: Settings) -> Iterator[Refusal]:
    """Each may take it that those before it have passed."""
    for check in (section_checks.refusals, worlds.refusals, _orbits, _timing, _geometry, _wiring, spacecraft.refusals):
        yield from check(settings)


def cautions(settings: Settings) -> Iterator[str]:
    """What is allowed, for tests of robustness, but is more often an oversight."""
    yield from section_checks.cautions(settings)
    yield from _model_cautions(settings)
    yield from worlds.cautions(settings)
    yield from _image_cautions(settings)
    yield from _fault_cautions(settings)
    yield from spacecraft.cautions(settings)
    if settings.excitation.min_range <= settings.safety.keep_out_radius:
        yield "excitation.min_range is not above safety.keep_out_radius, so no burn is made before IROD has a range"
    is_timed = settings.guidance.controller == "planned" and not settings.mission.automatic_timeout
    if is_timed and settings.approach.duration > settings.mission.timeout:
        yield "approach.duration is longer than mission.timeout"


def overruled(settings: Settings) -> Iterator[str]:
    """Stating a default is not the same as leaving it out, so each such setting is named where that matters."""
    is_low = round(slowness(derived.body(settings).period(derived.target_state(settings)))) == 1
    for switch in sorted(settings.overruled - {"mission.automatic_pace"} if is_low else settings.overruled):
        given = " and ".join(name for name in TABLE[switch].unless if name in settings.stated)
        yield f"{given} is given, which turns the automatic choice off ({switch}); leave it out to have that"


def _model_cautions(settings: Settings) -> Iterator[str]:
    truth, assumed = settings.truth.model, settings.navigation.model
    if settings.is_external("dynamics") or (is_class(settings.dynamics) and truth == TABLE["truth.model"].default):
        return  # what the user's plant flies is unknown
    if settings.dynamics == "brahe":
        truth = "j2_drag"  # the nearest of our models to its full force model
        if assumed != "j2":
            yield f"Brahe flies the Earth's full gravity but navigation.model is {assumed}: set it to j2"
    elif truth.removesuffix("_drag") != assumed:
        yield f"truth.model is {truth} but navigation.model is {assumed}: the residuals may not fit"
    allows_for_drag = settings.navigation.adaptive and settings.navigation.natural_forces
    if truth == "j2_drag" and not (allows_for_drag or settings.navigation.drag_sigma):
        yield "the truth has drag but navigation.drag_sigma is 0: the filter will be overconfident"


def _image_cautions(settings: Settings) -> Iterator[str]:
    if settings.sensor != "images":
        return
    if settings.images.interval > settings.safety.lost_timeout:
        yield "images.interval is longer than safety.lost_timeout: the target will count as lost"
    unused = sorted(name for name in settings.stated if TABLE[name].readers == ("camera",))
    if unused:
        yield f"with images, the errors come from renderer.*, so these do nothing to the sensor: {', '.join(unused)}"


def _fault_cautions(settings: Settings) -> Iterator[str]:
    for name, fault in settings.fault.items():
        if fault.type in WITH_A_SIZE and fault.type != "false_target" and not any(fault.vector):
            yield f"fault.{name}.vector is zero, so this {fault.type} does nothing"
        node = "dynamics" if fault.type in OF_THE_PLANT else "renderer" if settings.sensor == "images" else "camera"
        if settings.is_external(node) or (node == "dynamics" and settings.has_users_simulator):
            yield f"fault.{name} is not injected, because the {node} node is external"
        elif is_class(settings.choice_for(node)):
            yield f"fault.{name} is injected only if {settings.choice_for(node)} is a subclass of {node.title()}"


def _orbits(settings: Settings) -> Iterator[Refusal]:
    body = derived.body(settings)
    perigee = settings.target.semi_major_axis * (1 - settings.target.eccentricity)
    if perigee < body.radius + (body.air.lowest_orbit if body.air else 0.0):
        place = f"inside {body.title}" if perigee < body.radius else "in the atmosphere"
        yield (
            ("target.semi_major_axis", "target.eccentricity"),
            f"the orbit is {place}: its perigee altitude is {(perigee - body.radius) / 1e3:.0f} km "
            f"(the semi-major axis is in metres, from {body.title}'s centre)",
        )
    target, state = derived.target_state(settings), derived.initial_state(settings)
    distance = math.hypot(*state[:3])
    names = ("chaser.initial_state", "safety.keep_out_radius")
    if distance < 1:
        yield names, f"the range is {distance:.3g} m: the spacecraft are together, so there is no line of sight"
    if distance <= settings.safety.keep_out_radius and settings.guidance.controller == "planned":
        yield names, f"the chaser starts {distance:.3g} m away, inside the keep-out sphere"
    if distance > 1e6:
        yield names, f"the range is {distance / 1e3:.0f} km, and the limit is 1000 km"
    offset = Lvlh.of(target).offset(state)
    chaser = [target_part + offset_part for target_part, offset_part in zip(target, offset)]
    escape_speed = math.sqrt(2 * body.mu / math.hypot(*chaser[:3]))
    if math.hypot(*chaser[3:]) >= escape_speed:
        yield names, f"the chaser would escape {body.title}"
    semi_major_axis, eccentricity, *_ = body.elements_of(chaser)
    if semi_major_axis * (1 - eccentricity) < body.radius:
        yield names, f"the chaser's orbit passes inside {body.title}"


def _timing(settings: Settings) -> Iterator[Refusal]:
    excitation = settings.excitation
    rate = derived.body(settings).mean_motion(derived.target_state(settings))
    one_sighting_a_burn = settings.lockstep and not excitation.step
    if one_sighting_a_burn and cw.steerable(rate, excitation.interval) < MIN_STEERABLE:
        yield (
            ("excitation.interval", "target.semi_major_axis"),
            f"sightings {excitation.interval:g} s apart cannot fix the velocity: Φ_rv is singular there "
            f"(as at every multiple of the half period, {math.pi / rate:.0f} s)",
        )
    if 0 < excitation.step < 0.01:
        yield ("excitation.step",), "the step must be 0 or at least 0.01 s"
    if settings.approach.duration < settings.approach.final_duration + 100:
        yield (
            ("approach.duration", "approach.final_duration"),
            f"the approach must last at least 100 s longer than its final {settings.approach.final_duration:g} s",
        )
    if settings.mission.step > settings.mpc.step:
        yield ("mission.step", "mpc.step"), "mission.step must not exceed mpc.step"
    outages = settings.camera.outages
    for start, end in zip(outages[::2], outages[1::2]):
        if end <= start:
            yield ("camera.outages",), f"the window from {start:g} s to {end:g} s ends before it starts"
    if settings.camera.latency > settings.ekf.max_latency:
        yield ("camera.latency", "ekf.max_latency"), "the filter would drop every sighting: raise ekf.max_latency"


def _geometry(settings: Settings) -> Iterator[Refusal]:
    if math.hypot(*settings.safety.axis) < 1e-9:
        yield ("safety.axis",), "the corridor's axis must not be zero"
    if settings.approach.hold_range < 1.25 * settings.safety.keep_out_radius:
        yield (
            ("approach.hold_range", "safety.keep_out_radius"),
            "approach.hold_range must be at least 1.25 times safety.keep_out_radius",
        )


def _wiring(settings: Settings) -> Iterator[Refusal]:
    if not re.fullmatch(r"/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*/?)?", settings.namespace, re.ASCII):
        yield ("namespace",), "use letters, digits and _ between slashes, and no digit first"
    if len(settings.namespace) > 200:
        yield ("namespace",), "the name must be at most 200 characters long"
    if settings.camera.frame_id.lstrip("/") in ("", "lvlh", "chaser_lvlh"):
        yield ("camera.frame_id",), "the optical frame needs a name of its own"
    if not settings.lockstep and not settings.real_time_factor and not settings.has_users_simulator:
        yield ("real_time_factor",), "a free-running plant needs a pace above 0"
    if settings.dynamics == "basilisk" and settings.truth.model == "cw":
        yield ("truth.model",), "Basilisk has no cw model: choose two_body, j2 or j2_drag"
    if is_class(settings.nodes.range_sensor) and not settings.range_sensor.max_range:
        yield ("nodes.range_sensor",), "there is no rangefinder unless range_sensor.max_range is above 0"
    topics = {f"odometry.{name}": topic for name, topic in vars(settings.odometry).items()}
    for name, topic in topics.items():
        if not re.fullmatch(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", topic, re.ASCII) or len(topic) > 200:
            yield (name,), "use up to 200 letters, digits and _ between slashes, and no digit first"
    if len(set(topics.values())) < len(topics):
        yield tuple(topics), "the three topics must differ"
