"""The fields of sensor_msgs/Image and CameraInfo that follow their header."""

import re

import numpy as np

from alirod_gnc.components.values import CameraInfo, Image
from alirod_gnc.formats.cdr import Reader, Writer
from alirod_gnc.sensing.images.lens import Lens
from alirod_gnc.sensing.images.pixels import grey, without_mosaic

_NAMED = re.compile(r"(mono|rgba?|bgra?|bayer_[rgb]{4})(8|16)")  # as in sensor_msgs/image_encodings.hpp
_OF_OPENCV = re.compile(r"(8U|16U|16S|32S|32F|64F)C([134])")
_KINDS = {"U": "u", "S": "i", "F": "f"}
_IDENTITY = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0)


def write_image(out: Writer, image: Image) -> None:
    pixels = image.pixels.astype(image.pixels.dtype.newbyteorder("<"), copy=False)
    out.numbers("I I", *pixels.shape)
    out.text({"uint8": "mono8", "uint16": "mono16", "float32": "32FC1"}[pixels.dtype.name])
    out.numbers("? I I", False, pixels[0].nbytes, pixels.nbytes)
    out.data += pixels.tobytes()


def read_image(fields: Reader, stamp: int, frame: str) -> Image:
    (height, width), encoding = fields.numbers("I I"), fields.text()
    is_big_endian, step, size = fields.numbers("? I I")
    (data,) = fields.numbers(f"{size}s")
    kind, channels = _layout_of(encoding)
    dtype = np.dtype((">" if is_big_endian else "<") + kind)
    used = width * channels * dtype.itemsize
    if not (height and width and used <= step and step * height == size):
        raise ValueError(f"{size} bytes in rows of {step} are not {width} × {height} pixels of {encoding}")
    rows = np.ascontiguousarray(np.frombuffer(data, np.uint8).reshape(height, step)[:, :used])
    pixels = grey(rows.view(dtype).reshape(height, width, channels))
    return Image(stamp, frame, without_mosaic(pixels) if encoding.startswith("bayer") else pixels)


def write_camera_info(out: Writer, info: CameraInfo) -> None:
    width, height, fx, fy, cx, cy, distortion, model = info.lens
    out.numbers("I I", height, width)
    out.text(model)
    out.numbers(f"I {len(distortion)}d", len(distortion), *distortion)
    out.numbers("9d 9d", fx, 0, cx, 0, fy, cy, 0, 0, 1, *_IDENTITY)
    out.numbers("12d", fx, 0, cx, 0, 0, fy, cy, 0, 0, 0, 1, 0)
    out.numbers("2I 4I ?", *[0] * 6, False)  # no binning, and the whole frame


def read_camera_info(fields: Reader, stamp: int, frame: str) -> CameraInfo:
    """The calibration is for the whole sensor. The lens is for the image, which may be a binned part of it."""
    (height, width), model = fields.numbers("I I"), fields.text()
    distortion = fields.numbers(f"{fields.count()}d")
    fx, _, cx, _, fy, cy, *_ = fields.numbers("9d 9d 12d")
    across, down, left, top, part_height, part_width, _ = fields.numbers("2I 4I ?")
    across, down = across or 1, down or 1
    if (across, down, left, top) != (1, 1, 0, 0):
        cx, cy = (cx - left + 0.5) / across - 0.5, (cy - top + 0.5) / down - 0.5
    size = (part_width or width) // across, (part_height or height) // down
    return CameraInfo(stamp, frame, Lens(*size, fx / across, fy / down, cx, cy, distortion, model))


def _layout_of(encoding: str) -> tuple[str, int]:
    """NumPy's code for one channel, and the number of channels."""
    if match := _NAMED.fullmatch(encoding):
        is_colour = match[1].startswith(("rgb", "bgr"))
        return f"u{int(match[2]) // 8}", len(match[1]) if is_colour else 1
    if match := _OF_OPENCV.fullmatch(encoding):
        return f"{_KINDS[match[1][-1]]}{int(match[1][:-1]) // 8}", int(match[2])
    raise ValueError(f"the encoding {encoding[:20]!r} is not supported: use mono8, mono16, rgb8 or the like")
