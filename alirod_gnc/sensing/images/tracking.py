"""From an image to the direction of the target: the attitude from the stars, and the target as what is left."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.sensing.images import detection, plate, sky, sphere
from alirod_gnc.sensing.images.blobs import Blob, blob_at
from alirod_gnc.sensing.images.candidates import Candidate
from alirod_gnc.sensing.images.detection import Frame
from alirod_gnc.sensing.images.lens import Lens, directions_of
from alirod_gnc.sensing.images.plate import Plate
from alirod_gnc.sensing.images.solving import Search, Solution, Solver
from alirod_gnc.sensing.images.sources import USUAL_WIDTH, Points, Sources

_USUAL_WIDTH_ERROR = 0.1  # as a share of a star's width, until some have been seen
_LEARNT_WIDTH_ERROR = 0.01
_SHARPEST = 0.6  # of the width of a star
_DOMINANCE = 20.0  # times the light of anything else, for a target that outshines the stars
_STARLESS_CONTRAST = 50.0  # of its peak over the noise
_MOST_RIVALS = 6
_LONE_MAGNITUDE, _RIVAL_MAGNITUDE = 3.0, 6.0  # of the faintest star that may show alone, and beside such a target
_ATTITUDE_SLACK = 2e-3  # rad: how far from its foretold place a star may then be
_NEAR_A_PLANET = math.radians(5 / 60)
_SIZE_ERROR = 0.2  # of a radius that rests on an assumed albedo
_DARKEST_PHASE = math.radians(165)  # beyond which earthshine outdoes the crescent, so that light says little of size
_UNKNOWN_SUN_ERROR = 0.4  # radii


@dataclass(frozen=True)
class Assumptions:
    catalogue_limit: float  # magnitude
    target_albedo: float
    shape_error: float  # radii on each axis, by which the centre of light may stray from a matt sphere's
    attitude_sigma: float  # rad on each axis, of an attitude that is given


class Sighting(NamedTuple):
    direction: Array  # to the target's centre, in the ICRF
    sigma: float  # rad on each axis
    place: Array  # (x, y) of that centre in the image
    radius: float  # pixels
    light: Candidate | None = None  # as it was measured among the stars


@dataclass(frozen=True)
class Finding:
    """What one image showed. Places are in its pixels."""

    sighting: Sighting | None = None
    reason: str = ""  # why there is no sighting
    plate: Plate | None = None  # if the stars were recognised
    found: list[Sighting] = field(default_factory=list)  # all that is not a star and looks like a target
    points: Points = field(default_factory=Points)

    @property
    def attitude(self) -> Array | None:
        """From the ICRF to the optical frame, if the stars gave it."""
        return self.plate and self.plate.attitude

    @property
    def focal_length(self) -> float:
        return self.plate.focal_length if self.plate else 0.0

    @property
    def stars(self) -> Array:
        """The places of those that were recognised."""
        return self.plate.stars.places if self.plate else np.empty((0, 2))

    @property
    def others(self) -> Array:
        """The places of what might have been the target."""
        return np.reshape([each.place for each in self.found if each is not self.sighting], (-1, 2))

    def choosing(self, chosen: list[Sighting], reason_for_none: str) -> "Finding":
        """With only these of the objects found left in question."""
        if len(chosen) == 1:
            return replace(self, sighting=chosen[0], reason="")
        reason = f"unsure: {len(chosen)} objects are not stars" if chosen else reason_for_none
        return replace(self, sighting=None, reason=reason) if self.found else self


Chooser = Callable[[list[Sighting]], list[Sighting]]  # keeps those that may be the target, given earlier images


class Finder:
    """It remembers how wide a camera's stars are, to tell the size of a target that is seen without them."""

    def __init__(self, assumptions: Assumptions) -> None:
        self._assumed = assumptions
        self._width, self._width_error = USUAL_WIDTH, _USUAL_WIDTH_ERROR

    def find(
        self,
        pixels: Array,
        lens: Lens,
        view: sky.View,
        attitude: Array | None = None,
        choose: Chooser = list,
        search: Search | None = None,
    ) -> Finding:
        """`attitude`, from the ICRF to the optical frame, stands in for the stars if the target outshines them."""
        if min(pixels.shape) < detection.SMALLEST_SIDE:
            return Finding(reason=f"the image is too small: each side needs {detection.SMALLEST_SIDE} pixels")
        sources = Sources.of(Frame.of(np.ascontiguousarray(pixels)), min(self._width, 1.5))
        if not (len(sources.peaks) or sources.blobs):
            is_white = np.median(pixels[::8, ::8]) == sources.frame.saturation
            return Finding(reason=f"the image is {'saturated' if is_white else 'blank'}: no star stands out in it")
        lone = _lone_object(sources, lens, view, attitude)
        solver = Solver(sources, lens, view, self._assumed.catalogue_limit)
        if solution := solver.solve(attitude, lone is None or attitude is None, search):
            finding = self._among_stars(solution, view)
        elif lone is None:
            finding = Finding(reason=_why_unsolved(solver.most_stars, lens))
        elif attitude is None:
            finding = Finding(reason="one object outshines the stars, so they give no attitude")
        else:
            finding = self._without_stars(lone, lens, view, attitude)
        chosen = choose(finding.found) if solution else finding.found
        finding = replace(finding, points=sources.points())
        return finding.choosing(chosen, "unsure: what is not a star may be a passing satellite")

    def _among_stars(self, solution: Solution, view: sky.View) -> Finding:
        self._learn_width(solution.plate)
        found = [self._point_sighting(candidate, solution.plate, view) for candidate in solution.candidates]
        reason = "there is no target: all that is bright enough is a star"
        if found and len(planets := sky.planets(view)):
            found = [each for each in found if (planets @ each.direction).max() < math.cos(_NEAR_A_PLANET)]
            reason += " or a planet"
        return Finding(None, reason, solution.plate, found)

    def _learn_width(self, fitted: Plate) -> None:
        widths = fitted.stars.widths[fitted.stars.contrasts > 20]
        if len(widths) >= plate.FEWEST_STARS:
            pace = 1.0 if self._width_error == _USUAL_WIDTH_ERROR else 0.1
            self._width += pace * (float(np.median(widths)) - self._width)
            self._width_error = _LEARNT_WIDTH_ERROR

    def _point_sighting(self, candidate: Candidate, fitted: Plate, view: sky.View) -> Sighting:
        """Its brightness beside the stars gives its size, and so how far its centre is from its centre of light."""
        sunlight = fitted.zero_point * 10 ** (-0.4 * view.sun_magnitude)
        phase, sunward = math.pi / 2, None
        if view.sun is not None:
            attitude = fitted.attitude
            phase, sunward = sphere.lighting(attitude @ fitted.directions(candidate.place), attitude @ view.sun)
            sunward = sunward * (math.copysign(1, fitted.lens.fx), 1)
        unit_sphere = sphere.share_of_sunlight(self._assumed.target_albedo, 1.0, min(phase, _DARKEST_PHASE))
        radius = math.sqrt(candidate.flux / sunlight / unit_sphere) * fitted.focal_length
        place, error = self._centre(candidate.place, radius, _SIZE_ERROR * radius, phase, sunward)
        sigma = math.hypot(fitted.sigma_at(place, candidate.sigma), error) / fitted.focal_length
        return Sighting(fitted.directions(place), sigma, place, radius, candidate)

    def _without_stars(self, blob: Blob, lens: Lens, view: sky.View, attitude: Array) -> Finding:
        """The width of its light across the Sun's direction gives its size, whatever its phase."""
        short, long = blob.axes
        direction = directions_of(lens.ideal(blob.place))
        if blob.cut:
            return Finding(reason="the object is cut by the edge of the frame")
        if short < _SHARPEST * self._width:
            return Finding(reason="there is no target: the one bright object is a clump of hot pixels")
        if long > 2 * self._width and short**2 - self._width**2 < 0.02 * long**2:  # even a crescent is curved
            return Finding(reason="there is no target: the one bright object is a trail")
        if long < 3 * self._width and _is_at_a_star(direction @ attitude, view, _LONE_MAGNITUDE):
            return Finding(reason="unsure: the one bright object is where a star should be")

        phase, sunward = sphere.lighting(direction, attitude @ view.sun) if view.sun is not None else (0.0, None)
        across = np.array([-sunward[1], sunward[0]]) if sunward is not None else None
        variance = long**2 if across is None else across @ blob.spread @ across
        blur_error = math.hypot(2 * self._width_error * self._width**2, 4 * long * blob.sigma)
        smallest, radius, largest = (
            math.sqrt(max(variance - self._width**2 + error, 0) / sphere.VARIANCE_ACROSS)
            for error in (-blur_error, 0, blur_error)
        )
        radius_error = radius / 2 if blob.saturated else (largest - smallest) / 2
        place, error = self._centre(blob.place, radius, radius_error, phase, sunward)
        sigma = math.hypot(math.hypot(blob.sigma, error) / lens.fy, self._assumed.attitude_sigma)
        return Finding(found=[Sighting(directions_of(lens.ideal(place)) @ attitude, sigma, place, radius)])

    def _centre(
        self, light: Array, radius: float, radius_error: float, phase: float, sunward: Array | None
    ) -> tuple[Array, float]:
        """The centre of a sphere with this centre of light, and the σ that the step adds on each axis, in pixels."""
        if sunward is None:
            return light, math.hypot(_UNKNOWN_SUN_ERROR, self._assumed.shape_error) * radius
        offset = sphere.centre_of_light(phase)
        error = math.hypot(offset * radius_error / math.sqrt(2), self._assumed.shape_error * radius)
        return light - offset * radius * sunward, error


def _lone_object(sources: Sources, lens: Lens, view: sky.View, attitude: Array | None) -> Blob | None:
    """The brightest thing in the image, if it far outshines all else but a few stars that the attitude foretells."""
    frame, spots = sources.frame, sources.spots.where(sources.star_like())
    blobs = sources.blobs + [blob_at(frame, peak) for peak in sources.peaks[:1]]
    brightest = max(blobs, key=lambda blob: blob.flux)
    if brightest.flux < _STARLESS_CONTRAST * frame.noise * brightest.core:
        return None
    places = np.vstack([np.rint(spots.places).astype(int), *(blob.peak for blob in blobs)])
    fluxes = np.append(spots.fluxes, [blob.flux for blob in blobs])
    rivals = places[(_DOMINANCE * fluxes > brightest.flux) & ~brightest.covers(places)]
    if attitude is None or len(rivals) > _MOST_RIVALS:
        return None if len(rivals) else brightest
    directions = directions_of(lens.ideal(rivals.astype(float))) @ attitude
    return brightest if all(_is_at_a_star(each, view, _RIVAL_MAGNITUDE) for each in directions) else None


def _is_at_a_star(direction: Array, view: sky.View, faintest: float) -> bool:
    return len(sky.stars_around(direction, _ATTITUDE_SLACK, view, faintest).magnitudes) > 0


def _why_unsolved(count: int, lens: Lens) -> str:
    if count < plate.FEWEST_STARS:
        return f"too few stars: {count}, and an attitude needs {plate.FEWEST_STARS}"
    if not plate.NARROWEST_FIELD <= lens.field <= plate.WIDEST_FIELD:
        narrowest, widest = math.degrees(plate.NARROWEST_FIELD), math.degrees(plate.WIDEST_FIELD)
        return (
            f"unsolved: a focal length of {lens.fy:g} pixels gives a field of {math.degrees(lens.field):.3g}°, "
            f"and the catalogue serves {narrowest:g}° to {widest:g}°"
        )
    return f"unsolved: the stars match no part of the sky at a focal length of {lens.fy:g} pixels"
