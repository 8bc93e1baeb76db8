"""The part of a file to keep: the options `crop`, `frames`, `missing` and `size`."""

import numbers
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array

from qtsvd.checks import Array, as_integer
from qtsvd.errors import InputError
from qtsvd.io.tensors.limits import MAX_ENTRIES, check_size, show_shape

TIME = 2


@dataclass(frozen=True)
class Excerpt:
    """Checked options, which apply in the order of these fields."""

    crop: tuple[slice, ...]
    frames: int | None
    missing: float | None
    size: tuple[int, int] | None

    @classmethod
    def parse(cls, *, crop: Any, frames: Any, missing: Any, size: Any) -> Self:
        """Check the options as a user gives them."""
        if isinstance(missing, bool) or not isinstance(missing, numbers.Real | None):
            raise InputError(f"missing must be a real number, such as 0 or -1, not {missing!r}")
        return cls(
            crop=() if crop is None else _parse_crop(crop),
            frames=None if frames is None else as_integer(frames, "frames", 1),
            missing=None if missing is None else float(missing),
            size=None if size is None else _parse_size(size),
        )

    def cut(self, mode: int) -> slice:
        """The crop of one mode."""
        return self.crop[mode] if mode < len(self.crop) else slice(None)

    def counts_from_end(self, mode: int) -> bool:
        """Whether the crop of one mode has a negative bound or step."""
        cut = self.cut(mode)
        return min(cut.start or 0, cut.stop or 0, cut.step or 0) < 0

    def frames_needed(self) -> int | None:
        """How many of a film's first frames settle which are kept; None if it takes them all."""
        time = self.cut(TIME)
        if self.counts_from_end(TIME):
            return None
        if self.frames is None:
            return time.stop
        return (time.start or 0) + (self.frames - 1) * (time.step or 1) + 1

    def indices(self, shape: Sequence[int], source: object) -> list[range]:
        """The indices kept in each mode of a tensor of this shape."""
        if len(self.crop) > len(shape):
            raise InputError(
                f"crop has {len(self.crop)} ranges, but {source} has {len(shape)} modes: "
                "give at most one range per mode"
            )
        kept = [range(length)[self.cut(mode)] for mode, length in enumerate(shape)]
        kept[TIME] = kept[TIME][: self.frames]
        for mode, indices in enumerate(kept):
            if not indices:
                raise InputError(
                    f"crop keeps nothing of mode {mode + 1} of {source}, which is "
                    f"{show_shape(shape)}: give a range within 0:{shape[mode]}"
                )
        return kept

    def result_shape(self, kept: Sequence[range], source: object, advice: str) -> list[int]:
        """The shape after scaling, if it is within the limit."""
        shape = [len(indices) for indices in kept]
        shape[:TIME] = self.size or shape[:TIME]
        check_size(shape, MAX_ENTRIES, f"the tensor from {source}", advice)
        return shape

    def finish(self, stored: Array) -> Array:
        """Turn cropped values into floating point, mark the missing ones, and scale."""
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.array(stored, complex if stored.dtype.kind == "c" else float, order="C")
            if self.missing is not None:
                # Compared as stored: -999.9 in single precision is not -999.9 in double.
                values[stored == self.missing] = np.nan
        return self.scaled(values)

    def scaled(self, values: Array) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            return values if self.size is None else _scale(values, self.size)


def ascending(indices: range) -> slice:
    """The same indices from first to last, as files and streams must be read."""
    first, last = sorted((indices[0], indices[-1]))
    return slice(first, last + 1, abs(indices.step) if first < last else 1)


def restore_order(values: Array, kept: Sequence[range]) -> Array:
    """Reverse the modes that were read `ascending` but asked for backwards."""
    return np.flip(values, tuple(mode for mode, indices in enumerate(kept) if indices.step < 0))


def _parse_crop(crop: Any) -> tuple[slice, ...]:
    try:
        if isinstance(crop, str):
            return tuple(_parse_range(text) for text in crop.strip("[]() ").split(","))
        cuts = [crop] if isinstance(crop, slice) else crop
        return tuple(_checked_slice(cut.start, cut.stop, cut.step) for cut in cuts)
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            "crop must give start:stop or start:stop:step for each mode, in whole numbers and "
            f"with no step of 0, such as 0:16,8:24,::2, not {' '.join(repr(crop).split())}"
        ) from None


def _parse_range(text: str) -> slice:
    return _checked_slice(*(int(bound) if bound.strip() else None for bound in text.split(":")))


def _checked_slice(start: Any, stop: Any, step: Any = None) -> slice:
    if step == 0:
        raise ValueError("a step of 0")
    return slice(*(None if part is None else operator.index(part) for part in (start, stop, step)))


def _parse_size(size: Any) -> tuple[int, int]:
    if not isinstance(size, tuple | list) or len(size) != 2:
        raise InputError(f"size must be two whole numbers, a height and a width, not {size!r}")
    return as_integer(size[0], "size's height", 1), as_integer(size[1], "size's width", 1)


def _scale(values: Array, size: tuple[int, int]) -> Array:
    """Scale the first two modes to `size`. Each cell is the mean of the known area it covers."""
    unknown = np.isnan(values)
    if not unknown.any():
        return _area_sums(values, size) / (values.shape[0] * values.shape[1])
    sums = _area_sums(np.where(unknown, 0, values), size)
    known_area = _area_sums(~unknown, size)
    return np.divide(sums, known_area, out=np.full_like(sums, np.nan), where=known_area > 0)


def _area_sums(values: Array, size: tuple[int, int]) -> Array:
    # A mode that shrinks goes first, which keeps the intermediate array small.
    for mode in sorted((0, 1), key=lambda mode: size[mode] > values.shape[mode]):
        lines = values.swapaxes(0, mode)
        sums = _overlaps(len(lines), size[mode]) @ lines.reshape(len(lines), -1)
        values = sums.reshape(-1, *lines.shape[1:]).swapaxes(0, mode)
    return values


def _overlaps(old: int, new: int) -> csr_array:
    """The length each new cell shares with each old one, on a line `old * new` long.

    Whole lengths keep the sums of whole numbers exact.
    """
    edges = np.union1d(np.arange(old + 1) * new, np.arange(new + 1) * old)
    starts = edges[:-1]
    return csr_array((np.diff(edges), (starts // old, starts // new)), (new, old), dtype=float)
