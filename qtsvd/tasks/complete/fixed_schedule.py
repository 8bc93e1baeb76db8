"""Completion in a given number of passes, of which one is the paper's method."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from qtsvd.checks import Array, per_slice
from qtsvd.errors import InputError, warn
from qtsvd.numerics.designs import Design
from qtsvd.numerics.filters import NARROWEST_DEFAULT_GAP
from qtsvd.numerics.thresholds import relative
from qtsvd.progress import track
from qtsvd.slices import Slices, norm
from qtsvd.tasks.common.kept import check_kept, retention
from qtsvd.tasks.common.passes import FIRST_THRESHOLD, Passes
from qtsvd.tasks.common.selection import Selection

_LAST_THRESHOLD = 0.03  # of the largest slice norm
# A wide edge makes the filter a smooth shrinkage, which completes better and has a lower degree.
_EDGE = 0.9
_MOMENTUM = 0.5


def follow_schedule(
    known: Array, seen: Array, count: int, selection: Selection, passes: Passes, name: str
) -> Array:
    """Return the output of the last of `count` passes. `name` is what errors call the tensor."""
    guess = known / seen.mean() if count == 1 else known
    design_for = _designer(passes.filtering.slices(guess), count, selection, passes)
    previous = None
    for number in track(range(count)):
        design = design_for(number, guess)
        reading = passes.apply(guess, design)
        output = reading.tensor if np.iscomplexobj(known) else reading.tensor.real
        passed = output / norm(guess)
        ahead = output if previous is None else output + _MOMENTUM * (output - previous)
        guess, previous = np.where(seen, known, ahead), output
    retained = retention(design, passed[None], passes.run)[0]
    check_kept(name, reading.success_probability, design.leak, retained)
    return output


def _designer(
    start: Slices, count: int, selection: Selection, passes: Passes
) -> Callable[[int, Array], Design]:
    """Return what designs the filter of each pass, from its number and its input."""
    filtering, run = passes.filtering, passes.run
    if count == 1 or not filtering.curve.has_threshold:
        return lambda _, tensor: selection.design(tensor, filtering.slices(tensor), filtering, run)
    largest, modes = start.norms.max(), start.layout.modes
    final = _LAST_THRESHOLD * largest if selection.threshold is None else selection.threshold
    last = np.nan_to_num(per_slice(final, "threshold", modes).ravel())
    if last.min() > largest:
        raise InputError(
            "the threshold keeps nothing: it is above the norm of every slice of what is seen, "
            f"once centred if that applies (the largest is {largest:.6g}); lower it"
        )
    if last.max() < largest * min(FIRST_THRESHOLD * 0.5 ** (count - 1), _LAST_THRESHOLD) * 0.999:
        warn("the threshold more than halves each pass, which fills in poorly: set passes higher")
    first = np.maximum(FIRST_THRESHOLD * largest, last)

    def design(number: int, tensor: Array) -> Design:
        slices, remaining = filtering.slices(tensor), 1 - number / (count - 1)
        thresholds = first**remaining * last ** (1 - remaining)
        gaps = np.clip(_EDGE * relative(thresholds, slices), NARROWEST_DEFAULT_GAP, 0.3)
        if selection.by_count:
            cap, room = selection.thresholds(tensor, slices, run)
            cap = per_slice(cap, "threshold", modes).ravel()
            binds = cap > thresholds
            thresholds = np.where(binds, cap, thresholds)
            gaps = gaps if room is None else np.where(binds, np.maximum(room, gaps / 4), gaps)
        return filtering.design(slices, thresholds, gaps)

    return design
