"""What is left in an image once its stars are known, and could be the target."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from alirod_gnc.arrays import Array
from alirod_gnc.sensing.images import centroids, sky
from alirod_gnc.sensing.images.blobs import Blob
from alirod_gnc.sensing.images.detection import Frame
from alirod_gnc.sensing.images.plate import Solved
from alirod_gnc.sensing.images.sources import Sources

MAGNITUDE_MARGIN = 1.5  # above the catalogue's limit, for the colours of stars and the errors of photometry
LEAST_CONTRAST = 10.0  # of a target's peak over the noise

_EXCESS = 5.0  # times the light that the catalogue expects in a place, up to which it is still a star's
_STAR_SLACK = math.radians(10 / 3600)  # how far from its entry a star may be, for its own motion
_MOST_EXAMINED = 24
_NARROWEST, _WIDEST = 0.72, 5.5  # of a star's width
_MOST_ELONGATION = 1.5  # over a star's
_ROUND = 1.06  # the long axis of a blob over its short one
_LARGEST_FITTED = 60  # pixels above half of the peak
_LEAST_SKIRT = 17.0  # σ of a pixel: the light round a peak that noise round a hot pixel cannot mimic, 6σ of eight
_MOST_DEFICIT = 0.25
_WORST_SIGMA = 0.35  # pixels


class Candidate(NamedTuple):
    place: Array  # (x, y)
    flux: float  # counts
    sigma: float  # pixels on each axis, of the centre of light


class _Catalogue:
    """The stars, with the places and the fluxes that they should have in this image."""

    def __init__(self, solved: Solved) -> None:
        plate, stars = solved
        self.zero_point = plate.zero_point
        self.places, self.fluxes = plate.pixels(stars.directions), self.zero_point * 10 ** (-0.4 * stars.magnitudes)
        self.width = float(np.median(plate.stars.widths))
        plate_error = plate.sigma_at(plate.lens.corners[0])
        self.slack = max(1.0, self.width, 3 * plate_error, _STAR_SLACK * plate.focal_length)  # pixels
        self._tree = cKDTree(self.places, balanced_tree=False)

    def near(self, places: Array) -> tuple[Array, Array]:
        """The distances to the few stars nearest to each place, and their indices."""
        return self._tree.query(places, k=list(range(1, min(len(self.places), 4) + 1)))

    def explains(self, places: Array, fluxes: Array, slack: float = 0.0) -> Array:
        distances, stars = self.near(places)
        expected = self.fluxes[stars] * np.exp(-0.5 * (distances / max(slack, self.slack)) ** 2)
        return fluxes < _EXCESS * expected.sum(axis=1)

    def light_in_stamps(self, peaks: Array) -> tuple[Array, Array]:
        """What the stars put in the stamps round these pixels, and the same with their halos."""
        _, stars = self.near(peaks)
        centres = (self.places[stars] - peaks[:, None, :]).reshape(-1, 2)

        def light(width: float) -> Array:
            each = centroids.gaussians(centres, np.full(len(centres), width))
            return (each.reshape(*stars.shape, *each.shape[1:]) * self.fluxes[stars][:, :, None, None]).sum(axis=1)

        core = light(self.width)
        return core, core + 0.5 * light(1.6 * self.width)


def candidates(sources: Sources, solved: Solved, faintest: float) -> list[Candidate]:
    """Brightest first. Hot pixels are too sharp to be among them, trails too long, and unlisted stars too faint."""
    catalogue = _Catalogue(solved)
    least_flux = catalogue.zero_point * 10 ** (-0.4 * (faintest - MAGNITUDE_MARGIN))
    most_elongation = _MOST_ELONGATION * float(np.median(solved.plate.stars.elongations))
    found, strangers = [], _unexplained_peaks(sources, catalogue, least_flux)
    for blob in sources.blobs:
        short, long = blob.axes
        if blob.flux < least_flux or catalogue.explains(blob.place[None], np.array([blob.flux]), short / 2)[0]:
            continue
        # Beside the stars, a sunlit target of any size saturates. A wide patch that does not is a nebula or a cloud.
        is_compact = blob.saturated or long < _WIDEST * catalogue.width
        if is_compact and long < _ROUND * short and not blob.cut:
            found.append(_from_blob(blob))
        elif blob.core < _LARGEST_FITTED:  # an edge or a star may have spoilt its shape
            strangers = np.vstack([strangers, blob.peak])
        elif is_compact and long < most_elongation * short and not blob.cut:
            found.append(_from_blob(blob))
    if len(strangers):
        found += _points(sources.frame, strangers, solved, catalogue, least_flux, most_elongation)
    distinct: list[Candidate] = []
    for candidate in sorted(found, key=lambda each: -each.flux):
        is_repeat = any(math.dist(candidate.place, other.place) < 2 for other in distinct)
        if not (is_repeat or _is_a_nebula(candidate, solved, catalogue)):
            distinct.append(candidate)
    return distinct


def _unexplained_peaks(sources: Sources, catalogue: _Catalogue, least_flux: float) -> Array:
    frame, peaks, first = sources.frame, sources.peaks, sources.spots
    fitted = len(first.places)
    is_own = np.abs(first.places - peaks[:fitted]).max(axis=1) < 1.5  # or else the fit slid to a brighter neighbour
    is_own |= frame.pixels[peaks[:fitted, 1], peaks[:fitted, 0]] >= frame.saturation
    places, fluxes = peaks.astype(float), sources.rough_fluxes.copy()
    places[:fitted][is_own], fluxes[:fitted][is_own] = first.places[is_own], first.fluxes[is_own]
    heights = frame.pixels[peaks[:, 1], peaks[:, 0]] - frame.level_at(*peaks.T)
    is_bright = (fluxes > least_flux / 2) & (heights > 0.8 * LEAST_CONTRAST * frame.noise)
    return peaks[is_bright][~catalogue.explains(places[is_bright], fluxes[is_bright])][:_MOST_EXAMINED]


def _points(
    frame: Frame, peaks: Array, solved: Solved, catalogue: _Catalogue, least_flux: float, most_elongation: float
) -> list[Candidate]:
    """These peaks are fitted again, with the light of the stars beside them taken away."""
    spots = centroids.fit(frame, peaks, catalogue.width, catalogue.light_in_stamps(peaks))
    narrow_star = np.sort(solved.plate.stars.widths)[len(solved.plate.magnitudes) // 4]
    is_star_like = (spots.widths > _NARROWEST * narrow_star) & (spots.widths < _WIDEST * catalogue.width)
    is_star_like &= (spots.elongations < most_elongation) & (spots.deficits < _MOST_DEFICIT)
    is_clear = (spots.contrasts > LEAST_CONTRAST) & (spots.fluxes > least_flux) & (spots.sigmas < _WORST_SIGMA)
    is_clear &= spots.fluxes / frame.noise - spots.contrasts > _LEAST_SKIRT
    is_new = ~catalogue.explains(spots.places, spots.fluxes) & solved.plate.lens.holds(spots.places, 0.25)
    spots = spots.where(is_star_like & is_clear & is_new)
    return [Candidate(*each) for each in zip(spots.places, spots.fluxes, spots.sigmas)]


def _is_a_nebula(candidate: Candidate, solved: Solved, catalogue: _Catalogue) -> bool:
    """The core of a globular cluster or a galaxy looks like a star, and is in no catalogue of stars."""
    directions, magnitudes, radii = sky.nebulae()
    angles = np.linalg.norm(directions - solved.plate.directions(candidate.place), axis=1)
    is_near = angles < radii + catalogue.slack / solved.plate.focal_length
    return bool((candidate.flux < 2 * catalogue.zero_point * 10 ** (-0.4 * magnitudes[is_near])).any())


def _from_blob(blob: Blob) -> Candidate:
    """Any unevenness of its outline moves a saturated blob's centre."""
    short, long = blob.axes
    unevenness = math.hypot(0.03 * long, (long - short) / 2) if blob.saturated else 0.0
    return Candidate(blob.place, blob.flux, math.hypot(blob.sigma, unevenness))
