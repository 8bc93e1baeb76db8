"""Tensors before and after a filter, completion, compression and robust PCA."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.checks import Array, as_instance, as_tensor
from qtsvd.errors import InputError
from qtsvd.plot.films import brightness, films
from qtsvd.tasks.common.distances import relative_error
from qtsvd.tasks.common.readout import Reading
from qtsvd.tasks.common.result import method_label, source
from qtsvd.tasks.complete.result import Completion
from qtsvd.tasks.compress import Compression
from qtsvd.tasks.robust_pca import Separation

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def frames(
    result: Completion,
    original: ArrayLike | None = None,
    count: int = 4,
    *,
    colour: bool | None = None,
) -> Figure:
    """Draw a completion: the original if it is known, what was seen, and the result.

    Args:
        result: what `complete` returned.
        original: the whole tensor. A completion with ``hide`` knows it already.
        count: how many evenly spaced frames to draw, up to 12.
        colour: whether the last mode holds red, green and blue. By default it does in a tensor of
            height x width x time x 3, and in one of height x width x 3 that is at least 16 x 16
            and has no negative entry. Any other is drawn in grey, a frontal slice per frame.

    Returns:
        The figure. Missing entries are blue, and complex ones are drawn by their magnitudes.

    Raises:
        InputError: if the result is of another type, or the original or ``colour`` does not fit.
        MissingExtraError: if matplotlib is not installed.
    """
    as_instance(result, "result", Completion)
    masked = np.where(result.seen, result.tensor, np.nan)
    tensors = {"masked": masked, "completed": result.tensor}
    if original is None and result.hidden_values is not None:
        original = restored = masked.copy()
        restored[result.hidden] = result.hidden_values
    note = "missing entries are blue"
    if original is not None:
        truth = _checked(original, masked.shape)
        tensors, guessed = {"original": truth, **tensors}, ~result.seen & ~np.isnan(truth)
        if truth[guessed].any():
            error = relative_error(result.tensor[guessed], truth[guessed])
            note += f"; relative error on them: {error:.3g}"
    if result.classical is not None:
        tensors["TNN-ADMM"] = result.classical
    made_by = source(result.backend, result.shots)
    return films(tensors, count, colour, result.table().title, note, made_by)


def compression(result: Compression, count: int = 4, *, colour: bool | None = None) -> Figure:
    """Draw a tensor and its low-rank approximation, with the classical one if it was asked for.

    Args:
        result: what `compress` returned.
        count: how many evenly spaced frames to draw, up to 12.
        colour: whether the last mode holds red, green and blue; see `frames`.

    Returns:
        The figure, with the errors and the PSNR in a note.

    Raises:
        InputError: if the result is of another type, or ``colour`` does not fit.
        MissingExtraError: if matplotlib is not installed.
    """
    as_instance(result, "result", Compression)
    tensors = {"original": result.original, method_label(result.backend): result.tensor}
    if result.classical is not None:
        tensors["classical"] = result.classical
    table = result.table()
    scores = [f"{name}: error {error:.3g}, PSNR {psnr:.1f} dB" for name, error, psnr in table.rows]
    made_by = source(result.backend, result.shots)
    return films(tensors, count, colour, table.title, "; ".join(scores), made_by)


def separation(
    result: Separation,
    clean: ArrayLike | None = None,
    count: int = 4,
    *,
    colour: bool | None = None,
) -> Figure:
    """Draw the input of robust PCA, its low-rank part and the size of its sparse part.

    Args:
        result: what `robust_pca` returned.
        clean: the tensor before it was corrupted, if it is known.
        count: how many evenly spaced frames to draw, up to 12.
        colour: whether the last mode holds red, green and blue; see `frames`.

    Returns:
        The figure. The sparse part has a scale of its own, on which 0 is black.

    Raises:
        InputError: if the result is of another type, or ``clean`` or ``colour`` does not fit.
        MissingExtraError: if matplotlib is not installed.
    """
    as_instance(result, "result", Separation)
    tensors, notes = {"input": result.original, "low rank": result.low_rank}, []
    if clean is not None:
        truth = _checked(clean, result.sparse.shape)
        tensors, known = {"clean": truth, **tensors}, ~np.isnan(truth)
        error = relative_error(result.low_rank[known], truth[known])
        notes.append(f"relative error of the low-rank part: {error:.3g}")
    if result.classical is not None:
        tensors["classical"] = result.classical
    first = next(iter(tensors.values()))
    levels, sizes = brightness(first), np.abs(result.sparse)
    black, white = np.nanmin(levels), np.nanmax(levels)
    tensors["size of sparse"] = black + (white - black) * sizes / (sizes.max() or 1)
    made_by = source(result.backend, result.shots)
    return films(tensors, count, colour, result.table().title, *notes, made_by)


def reading(result: Reading) -> Figure:
    """Draw the first, the last and some other frames of a tensor that a circuit gave."""
    levels = brightness(result.tensor)
    name = "size" if np.iscomplexobj(result.tensor) else "value"
    note = f"black is {levels.min():.3g} and white is {levels.max():.3g}"
    if result.errors.any():
        note += f"; the standard errors reach {result.errors.max():.2g}"
    made_by = source(result.backend, result.shots)
    return films({name: result.tensor}, 4, None, result.table(1).title, note, made_by)


def _checked(original: ArrayLike, shape: tuple[int, ...]) -> Array:
    tensor = as_tensor(original, "the original", missing=True)
    if tensor.shape != shape or np.isnan(tensor).all():
        raise InputError(f"the original must have known entries and the result's shape, {shape}")
    return tensor
