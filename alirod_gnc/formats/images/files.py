"""PNG, TIFF, FITS and JPEG files as grey pixels. The contents tell the format, whatever the file's name."""

import contextlib
import json
import logging
import math
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.formats.images.header_time import has_time
from alirod_gnc.sensing.images.pixels import grey

SUFFIXES = (".png", ".tif", ".tiff", ".fits", ".fit", ".fts", ".fz", ".fits.gz", ".jpg", ".jpeg")
MOST_PIXELS = 2**26
ZONELESS = "zoneless"  # a key of `Picture.header`: the time in it named no zone, and is taken as UTC

_MOST_BYTES = 8 * MOST_PIXELS + 2**24
_EXIF_DIRECTORY, _EXIF_FILE_TIME = 0x8769, 306
_EXIF_NAMES = {
    36867: "DateTimeOriginal",
    37521: "SubsecTimeOriginal",
    36881: "OffsetTimeOriginal",
    33434: "ExposureTime",
}


class Unreadable(ValueError):
    """The message is the reason, for the image's row."""


class Picture(NamedTuple):
    pixels: Array
    header: Mapping[str, Any]  # under the keywords of FITS

    @property
    def focal_length(self) -> float:
        """In pixels, if the header has it in mm with the pixels' size in µm. Else 0."""
        with contextlib.suppress(KeyError, TypeError, ValueError, ZeroDivisionError):
            pixels = 1000 * float(self.header["FOCALLEN"]) / float(self.header["XPIXSZ"])
            return pixels if 0 < pixels < math.inf else 0.0
        return 0.0


def read(path: Path) -> Picture:
    try:
        if path.exists() and not path.is_file():
            raise Unreadable("this is not a file")
        with path.open("rb") as file:
            head = file.read(8)
    except OSError as error:
        raise Unreadable(f"cannot read the file: {error.strerror}") from None
    if not head:
        raise Unreadable("the file is empty")
    name, reader = next(((name, reader) for marks, name, reader in _FORMATS if head.startswith(marks)), ("", None))
    if reader is None:
        raise Unreadable("this is not a PNG, TIFF, FITS or JPEG file")
    try:
        with _quietly():
            pixels, header = reader(path)
            return Picture(grey(pixels), header)
    except Unreadable:
        raise
    except MemoryError:
        raise Unreadable("the image is too large for this machine's memory") from None
    except Exception:  # each library has many kinds
        raise Unreadable(f"the {name} file is cut short or damaged") from None


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """The libraries warn of much that real files have, and the row gives the reason if it matters."""
    logging.disable(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.disable(logging.NOTSET)


def _check_size(width: int, height: int, planes: int = 1) -> None:
    """Call this before decoding, because a small file may hold a huge image."""
    if width * height > MOST_PIXELS:
        limit = f"{MOST_PIXELS / 1e6:.0f} million"
        raise Unreadable(f"the image is too large: it has {width} × {height} pixels, and the limit is {limit}")
    if planes > 4:
        raise _several_images(planes)


def _several_images(count: int) -> Unreadable:
    return Unreadable(f"the file holds {count} images: save each in a file of its own")


def _png(path: Path) -> tuple[Array, dict[str, Any]]:
    """Pillow would drop half of the bits of 16-bit colour, so it reads only the header."""
    import imagecodecs
    from PIL import PngImagePlugin

    image = PngImagePlugin.PngImageFile(path)
    with image:
        _check_size(*image.size)
        if path.stat().st_size > _MOST_BYTES:
            raise Unreadable("the file is too large")
        texts = {name.upper(): text for name, text in image.text.items()}  # this decodes it, and finds any damage
        described = _from_description(texts.get("DESCRIPTION", "")) | texts
        header = _or_else(_or_else(described, _from_exif(_exif_of(image))), _from_creation_time(texts))
        if image.mode in ("RGB", "RGBA"):
            return imagecodecs.png_decode(path.read_bytes()), header
        return np.asarray(image.convert("RGB") if image.mode == "P" else image), header


def _jpeg(path: Path) -> tuple[Array, dict[str, Any]]:
    from PIL import JpegImagePlugin

    with JpegImagePlugin.JpegImageFile(path) as image:
        _check_size(*image.size)
        return np.asarray(image.convert("L")), _from_exif(_exif_of(image))


def _tiff(path: Path) -> tuple[Array, dict[str, Any]]:
    import tifffile

    with tifffile.TiffFile(path) as file:
        page: Any = file.pages[0]
        _check_size(page.imagewidth, page.imagelength, page.samplesperpixel * page.imagedepth)
        if (count := sum(other.shape == page.shape for other in file.pages)) > 1:
            raise _several_images(count)
        if max(map(sum, zip(page.dataoffsets, page.databytecounts))) > file.filehandle.size:
            raise EOFError
        pixels = page.asrgb() if page.colormap is not None and page.photometric == 3 else page.asarray()
        if page.axes.startswith("S"):
            pixels = np.moveaxis(pixels, 0, -1)
        if page.photometric == tifffile.PHOTOMETRIC.MINISWHITE:
            pixels = pixels.max() - pixels
        exif = {"DateTime": page.tags.valueof(_EXIF_FILE_TIME), **(page.tags.valueof(_EXIF_DIRECTORY) or {})}
        if isinstance(fraction := exif.get("ExposureTime"), tuple):
            exif["ExposureTime"] = fraction[0] / (fraction[1] or 1)
        return pixels, _or_else(_from_description(page.description), _from_exif(exif))


def _fits(path: Path) -> tuple[Array, dict[str, Any]]:
    """The first image in the file, with the keywords of the primary header under its own."""
    from astropy.io import fits

    with fits.open(path, memmap=False, ignore_missing_simple=True) as units:
        unit = next((unit for unit in units if unit.is_image and len(unit.shape) >= 2), None)
        if unit is None:
            raise Unreadable("the FITS file holds no image, or is cut short")
        *planes, height, width = unit.shape
        _check_size(width, height, count := math.prod(planes))
        if count not in (1, 3):
            raise _several_images(count)
        header = {}
        for card in [*units[0].header.cards, *unit.header.cards]:
            with contextlib.suppress(fits.VerifyError):
                if isinstance(card.value, str | int | float):
                    header[card.keyword] = card.value
        return np.moveaxis(unit.data.reshape(count, height, width), 0, -1), header


def _exif_of(image: Any) -> dict[str, Any]:
    exif = image.getexif()
    named = {_EXIF_NAMES[tag]: value for tag, value in exif.get_ifd(_EXIF_DIRECTORY).items() if tag in _EXIF_NAMES}
    return {"DateTime": exif.get(_EXIF_FILE_TIME), **named}


def _from_exif(exif: Mapping[str, Any]) -> dict[str, Any]:
    written = str(exif.get("DateTimeOriginal") or exif.get("DateTime"))
    if not (match := re.match(r"([12]\d{3})[:-](\d\d)[:-](\d\d)[ T](\d\d:\d\d:\d\d)(\.\d*)?", written)):
        return {}
    fraction, zone = (str(exif.get(name, "")).strip("\0 :") for name in ("SubsecTimeOriginal", "OffsetTimeOriginal"))
    time = f"{match[1]}-{match[2]}-{match[3]}T{match[4]}{match[5] or '.' + fraction}{zone}"
    return {"DATE-OBS": time, "XPOSURE": exif.get("ExposureTime", 0), ZONELESS: not zone}


def _from_description(text: str) -> dict[str, Any]:
    """Programs that save TIFF or PNG often put FITS keywords there, as JSON or a line each."""
    with contextlib.suppress(ValueError, AttributeError, RecursionError):
        return {name.upper(): value for name, value in json.loads(text).items()}
    cards = re.findall(r"^ *([\w-]+) *[=:] *'?([^'/\r\n]*)", text, re.MULTILINE)
    return {name.upper(): value.strip() for name, value in cards}


def _from_creation_time(texts: Mapping[str, Any]) -> dict[str, Any]:
    """PNG's own keyword for when the picture was taken. It is free text, so only ISO 8601 is trusted."""
    time = str(texts.get("CREATION TIME", "")).strip()
    match = re.fullmatch(r"\d{4}-\d\d-\d\d[T ][\d:.]+ ?(Z|UTC|[+-][\d:]+)?", time)
    return {"DATE-OBS": time, ZONELESS: not match[1]} if match else {}


def _or_else(header: dict[str, Any], fallback: dict[str, Any]) -> dict[str, Any]:
    """The header, with the fallback's time if it has none of its own."""
    return header if has_time(header) else fallback | header


_FORMATS: list[tuple[tuple[bytes, ...], str, Callable[[Path], tuple[Array, dict[str, Any]]]]] = [
    ((b"\x89PNG",), "PNG", _png),
    ((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), "TIFF", _tiff),
    ((b"SIMPLE", b"\x1f\x8b"), "FITS", _fits),
    ((b"\xff\xd8\xff",), "JPEG", _jpeg),
]
