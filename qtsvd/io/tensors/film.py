"""Frames in, a tensor out: cropped and scaled one at a time, so a long film needs little memory."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from qtsvd.checks import Array
from qtsvd.io.tensors.excerpt import TIME, Excerpt, ascending, restore_order
from qtsvd.io.tensors.limits import MAX_DECODED_PIXELS, check_size

Frames = Generator[Array, None, None]
FRAMES_PER_SECOND = 10


@dataclass(frozen=True)
class Film:
    """Pictures not yet decoded. `read` yields those at some ascending indices."""

    height: int
    width: int
    length: int
    read: Callable[[range], Frames]


def read_film(film: Film, excerpt: Excerpt, path: Path, *, colour: bool) -> Array:
    """The selected part of `film`, as height x width x time, with 3 channels last if `colour`."""
    channels = (3,) if colour else ()
    kept = excerpt.indices((film.height, film.width, film.length, *channels), path)
    shape = excerpt.result_shape(kept, path, "use size, crop or frames to make it smaller")
    times = range(film.length)[ascending(kept[TIME])]
    decoded = (film.height, film.width, times.stop)
    check_size(decoded, MAX_DECODED_PIXELS, f"the part of {path} to decode", "use frames")

    within_frame = kept[:TIME] + kept[TIME + 1 :]
    region = tuple(map(ascending, within_frame))
    tensor = np.empty(shape)
    count = 0
    with closing(film.read(times)) as frames:
        for count, frame in enumerate(frames, start=1):
            tensor[:, :, count - 1] = excerpt.finish(frame[region])
    if not count:
        raise EOFError("it has fewer frames than it says")
    # A video can list more frames than it shows.
    return np.ascontiguousarray(restore_order(tensor[:, :, :count], kept))
