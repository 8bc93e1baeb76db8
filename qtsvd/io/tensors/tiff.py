"""The TIFF files that Pillow refuses or misreads in silence, read through tifffile instead."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np

from qtsvd.checks import Array
from qtsvd.errors import InputError, require
from qtsvd.io.tensors.formats import pillow, reading
from qtsvd.io.tensors.limits import MAX_ENTRIES, check_size

_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# The numbers of TIFF's tags, and of some of their values.
_SUBFILE, _BITS, _DESCRIPTION, _SAMPLES, _PLANES, _FORMAT = 254, 258, 270, 277, 284, 339
_COMPRESSION = 259
_UNSIGNED, _SIGNED, _FLOAT, _SEPARATE, _THUMBNAIL = 1, 2, 3, 2, 1
_GREYS_OF_PILLOW = {(12, _UNSIGNED), (16, _UNSIGNED), (16, _SIGNED), (32, _SIGNED), (32, _FLOAT)}


def read_unusual_tiff(path: Path) -> Array | None:
    """Return height x width x frames x channels, or None for a file that Pillow is to read."""
    with reading(path):
        with path.open("rb") as file:
            if file.read(4) not in _SIGNATURES or _suits_pillow(path):
                return None
        purpose = "a TIFF file with such numbers, bands or pages"
        tifffile = require("tifffile", extra="files", purpose=purpose)
        with _complaints_as_errors(), tifffile.TiffFile(path) as tiff:
            stacks = [series for series in tiff.series if not series.keyframe.is_reduced]
            if len(stacks) != 1:
                raise InputError(f"{path} holds {len(stacks)} stacks: save the one you want alone")
            stack, page = stacks[0], stacks[0].keyframe
            check_size(stack.shape, MAX_ENTRIES, str(path), "save it as .npy, then use crop")
            if page.compression not in tifffile.TIFF.DECOMPRESSORS:
                raise InputError(
                    f"{path} is compressed by {page.compression.name}: install the package "
                    "imagecodecs, or save the file without compression"
                )
            values = _frames_then_channels(stack.asarray(), stack.axes)
            is_colour = page.photometric == tifffile.PHOTOMETRIC.RGB
            return values[..., :3] if is_colour else values


def _suits_pillow(path: Path) -> bool:
    images = pillow()
    try:
        with warnings.catch_warnings(action="ignore"), images.open(path) as image:
            return _has_plain_numbers(image) and _has_plain_pages(image)
    except images.UnidentifiedImageError:
        return False
    except images.DecompressionBombError:  # the usual reader words this refusal
        return True


def _has_plain_numbers(image: Any) -> bool:
    tags = image.tag_v2
    bits, kind = np.max(tags.get(_BITS, 1)), np.max(tags.get(_FORMAT, _UNSIGNED))
    if tags.get(_SAMPLES, 1) == 1 and (bits, kind) in _GREYS_OF_PILLOW:
        # Pillow swaps the bytes of other such numbers twice.
        return bool(kind == _UNSIGNED or tags.prefix == b"II" or tags.get(_COMPRESSION, 1) == 1)
    if kind != _UNSIGNED or tags.get(_SAMPLES, 1) > len(image.getbands()):
        return False
    is_one_deep_picture = bits == 16 and tags.get(_PLANES) != _SEPARATE and not image.is_animated
    return bool(bits <= 8 or is_one_deep_picture)


def _has_plain_pages(image: Any) -> bool:
    """Say whether each page is one frame. ImageJ may put many frames behind a single page."""
    description = str(image.tag_v2.get(_DESCRIPTION, ""))
    if not image.is_animated:
        return not re.search(r'\bimages=(?!1\b)\d|"truncated": true', description)
    image.seek(1)
    return not image.tag_v2.get(_SUBFILE, 0) & _THUMBNAIL


def _frames_then_channels(values: Array, axes: str) -> Array:
    """tifffile calls the height Y, the width X and the channels S. All other axes are frames."""
    if "S" not in axes:
        values, axes = values[..., None], axes + "S"
    ordered = np.moveaxis(values, [axes.index(axis) for axis in "YXS"], [0, 1, -1])
    return ordered.reshape(*ordered.shape[:2], -1, ordered.shape[-1])


@contextmanager
def _complaints_as_errors() -> Iterator[None]:
    """Where a file is cut short, tifffile may only log that, and give fewer frames or zeros."""
    logger, complaints = logging.getLogger("tifffile"), BufferingHandler(capacity=2**62)
    complaints.setLevel(logging.WARNING)
    logger.addHandler(complaints)
    try:
        yield
    finally:
        logger.removeHandler(complaints)
    if complaints.buffer:
        raise ValueError(complaints.buffer[0].getMessage())
