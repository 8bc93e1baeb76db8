"""Which entries are seen, and which of those are set aside to judge a completion by."""

import itertools
import math

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.checks import Array, as_fraction, as_numbers
from qtsvd.errors import InputError

_HELD_OUT_SHARE = 0.05
# A small tensor holds out up to this many entries or blocks, but never over a sixth of them.
_ENOUGH, _ONE_IN = 10, 6
_MOSTLY = 0.75
_IN_HOLES = 0.5  # the correlation of neighbouring gaps, down and across, from which they are holes
_MOST_COPIES = 50
_FEWEST_SURE = 30  # held-out entries, whose root mean square is then good to about an eighth


def as_mask(mask: ArrayLike, shape: tuple[int, ...]) -> Array:
    """Return which entries the mask marks as seen. Modes that it lacks, at the end, repeat it."""
    marks = as_numbers(mask, "mask")
    if not np.isin(marks, (0, 1)).all():
        raise InputError("mask must hold True or 1 for seen entries, and False or 0 for the others")
    sizes = marks.shape + (1,) * (len(shape) - marks.ndim)
    fits = len(sizes) == len(shape) and all(n in (1, m) for n, m in zip(sizes, shape, strict=True))
    if not fits:
        raise InputError(
            f"mask has shape {marks.shape}: give it the tensor's shape {shape}, "
            "or that of its first modes"
        )
    return np.broadcast_to(marks.reshape(sizes) == 1, shape)


def hidden_entries(seen: Array, share: float, rng: np.random.Generator) -> Array:
    """Return that share of the seen entries, at random."""
    total = np.count_nonzero(seen)
    count = round(as_fraction(share, "hide") * total)
    if not 0 < count < total:
        raise InputError(
            f"hide={share:g} would hide {count} of the {total} seen entries: "
            "choose a share that hides some and leaves some"
        )
    return _some(seen, count, rng)


def held_out_entries(seen: Array, rng: np.random.Generator) -> Array:
    """Return a few seen entries that are as hard to guess as the missing ones, or none.

    Where whole frames or tubes are missing, those are whole frames or tubes too. Where the gaps
    form holes, they are copies of those holes.
    """
    blocks = np.asarray(seen.any(_missing_along(seen), keepdims=True))
    total = int(blocks.sum())
    count = max(round(_HELD_OUT_SHARE * total), min(_ENOUGH, total // _ONE_IN))
    # Nothing can be learnt about a row or a column that is missing whole, so those are not copied.
    others = tuple(range(2, blocks.ndim))
    holes = ~blocks & blocks.any((1, *others), keepdims=True)
    holes &= blocks.any((0, *others), keepdims=True)
    if min(_neighbours_alike(holes, axis) for axis in (0, 1)) > _IN_HOLES:
        return seen & _shifted_copies(holes, blocks, count, rng)
    return seen & _some(blocks, count, rng)


def is_sure_guide(held_out: Array, seen: Array) -> bool:
    """Say whether the error on the held-out entries can be trusted to foretell that of the gaps.

    It cannot where gaps come in blocks, whose errors go together and differ widely.
    """
    others = tuple(range(2, seen.ndim))
    has_empty_line = not (seen.any((1, *others)).all() and seen.any((0, *others)).all())
    in_holes = min(_neighbours_alike(~seen, axis) for axis in (0, 1)) > _IN_HOLES
    in_blocks = has_empty_line or in_holes or bool(_missing_along(seen))
    return not in_blocks and int(held_out.sum()) >= _FEWEST_SURE


def _neighbours_alike(gaps: Array, axis: int) -> float:
    """Return the correlation between being a gap and being next to one, along an axis."""
    share = gaps.mean()
    if gaps.shape[axis] == 1 or share in (0, 1):
        return 0.0
    both = (gaps & np.roll(gaps, 1, axis)).mean()
    return float((both - share**2) / (share - share**2))


def _shifted_copies(holes: Array, among: Array, count: int, rng: np.random.Generator) -> Array:
    """Return at least `count` entries under randomly moved holes, but never too many of them."""
    chosen = np.zeros(among.shape, bool)
    for _ in range(_MOST_COPIES):
        chosen |= among & np.roll(holes, rng.integers(holes.shape[:2]), (0, 1))
        if chosen.sum() >= count:
            break
    chosen.flat[np.flatnonzero(chosen)[among.sum() // _ONE_IN :]] = False
    return chosen


def _missing_along(seen: Array) -> tuple[int, ...]:
    """Return the axes of the largest blocks that are mostly either all missing or all seen."""
    axes = [axis for axis, size in enumerate(seen.shape) if size > 1]
    # Nothing can be learnt about a row or a column that is missing whole.
    tubes = {axis for axis in axes if axis > 1}
    candidates = [
        along
        for count in range(1, len(axes))
        for along in itertools.combinations(axes, count)
        if not (tubes <= set(along) and {0, 1} & set(along))
    ]
    sizes = {along: math.prod(seen.shape[axis] for axis in along) for along in candidates}
    seen_count = np.count_nonzero(seen)
    for along in sorted(candidates, key=lambda along: -sizes[along]):
        occupied = np.count_nonzero(seen.any(along))
        covered = occupied * sizes[along]
        missing_whole = (seen.size - covered) / (seen.size - seen_count)
        if min(missing_whole, seen_count / covered) > _MOSTLY and occupied >= _ONE_IN:
            return along
    return ()


def _some(among: Array, count: int, rng: np.random.Generator) -> Array:
    chosen = np.zeros(among.shape, bool)
    chosen.flat[rng.choice(np.flatnonzero(among), count, replace=False)] = True
    return chosen
