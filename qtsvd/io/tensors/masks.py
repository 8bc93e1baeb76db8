"""Masks, which mark the entries that were seen. The others become NaN."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from qtsvd.checks import Array
from qtsvd.errors import InputError
from qtsvd.io.output import PathLike, as_path
from qtsvd.io.tensors.excerpt import Excerpt
from qtsvd.io.tensors.formats import is_tensor_path, reading
from qtsvd.io.tensors.limits import show_shape
from qtsvd.io.tensors.opening import Stored, check_source, open_arrays, open_pictures
from qtsvd.io.tensors.variables import Variable, candidates, listing, named, usual_mask


def open_mask(
    mask: PathLike, variables: Sequence[Variable], source: Path, excerpt: Excerpt
) -> Stored:
    """The mask that is a variable beside the tensor, or else a file of its own."""
    if isinstance(mask, str) and (variable := named(variables, mask)):
        return Stored.of(variable, source)
    if not isinstance(mask, str | os.PathLike) or not is_tensor_path(mask):
        others = f", or one of {listing(variables)}" if len(variables) > 1 else ""
        raise InputError(f"mask must be the path of a tensor file{others}, not {mask!r:.80}")
    path = as_path(mask)
    with reading(path):
        check_source(path)
        if (arrays := open_arrays(path)) is None:
            return _in_black_and_white(open_pictures(path, excerpt, colour=False))
        usual = usual_mask(arrays)
        if usual is None and len(fitting := candidates(arrays)) != 1:
            raise InputError(f"{path} must hold one mask, but holds {listing(fitting or arrays)}")
        return Stored.of(usual or fitting[0], path)


def read_masked(tensor: Stored, mask: Stored, excerpt: Excerpt) -> Array:
    """Read the tensor with NaN where the mask is 0. A mask of its first modes covers the rest."""
    modes = 2 if mask.shape[2:] == (1,) else len(mask.shape)
    if mask.shape[:modes] != tensor.shape[:modes]:
        raise InputError(
            f"the mask, {mask.place}, is {show_shape(mask.shape)}, but the tensor is "
            f"{show_shape(tensor.shape)}: give a mask of the same shape, or of its first modes"
        )
    values = tensor.read(replace(excerpt, size=None))
    seen = mask.read(Excerpt(excerpt.crop[:modes], excerpt.frames, None, None))
    if not np.isin(seen, (0, 1)).all():
        raise InputError(
            f"the mask, {mask.place}, must be 1 for a seen entry and 0 for a missing one: "
            "correct it, or set variable to the tensor and leave mask out"
        )
    seen = seen.reshape(seen.shape + (1,) * (values.ndim - seen.ndim)) == 1
    holds_data = np.nan_to_num(values) != 0
    if holds_data.any() and not (holds_data & seen).any():
        raise InputError(
            f"the mask, {mask.place}, hides every entry that holds data: invert it, "
            "so that 1 marks the seen entries"
        )
    np.copyto(values, np.nan, where=~seen)
    excerpt.result_shape(list(map(range, values.shape)), tensor.place, "choose a smaller size")
    scaled = excerpt.scaled(values)
    if excerpt.size is not None and not seen.all():
        np.copyto(scaled, np.nan, where=_most_hidden(excerpt.scaled(1.0 - seen)))
    return scaled


def _most_hidden(hidden_area: Array) -> Array:
    """Return the scaled cells to hide: as large a share as before, from the most hidden down.

    A scratch that is thinner than a cell would otherwise be averaged away.
    """
    least = np.quantile(hidden_area, 1 - hidden_area.mean(), method="higher")
    hidden = (hidden_area >= least) & (hidden_area > 0)
    return hidden_area > least if hidden.all() else hidden


def _in_black_and_white(picture: Stored) -> Stored:
    """White is seen. Lossy formats blur the two levels, so the nearer one counts."""
    is_photograph = picture.is_photograph

    def read(excerpt: Excerpt) -> Array:
        levels = picture.read(replace(excerpt, frames=None) if is_photograph else excerpt)
        levels = levels.mean(axis=2, keepdims=True) if is_photograph else levels
        return (levels > (0.5 if levels.max() == 1 else 127.5)).astype(float)

    shape = (*picture.shape[:2], 1) if is_photograph else picture.shape
    return Stored(shape, read, picture.place)
