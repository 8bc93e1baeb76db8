"""Tensor completion: the paper's one pass, and the iterated version."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from qtsvd import classical
from qtsvd.algorithms.preferences import observed_entries
from qtsvd.backends.run import Run
from qtsvd.checks import Array, as_choice, as_flag, as_integer, as_numbers, is_sparse, per_slice
from qtsvd.errors import InputError, warn
from qtsvd.numerics.filters import Filter
from qtsvd.options import PhaseOptions, PolynomialOptions, TaskOptions
from qtsvd.progress import showing
from qtsvd.ratings import Ratings
from qtsvd.ratings.data_arrays import is_data_array
from qtsvd.signatures import spelled_out
from qtsvd.slices import Layout
from qtsvd.tasks.common.passes import Passes
from qtsvd.tasks.common.selection import Selection
from qtsvd.tasks.complete.gaps import FIXED_PASSES, Gaps
from qtsvd.tasks.complete.masks import as_mask, hidden_entries
from qtsvd.tasks.complete.result import Completion

_FIXING: tuple[str, ...] = ("threshold", "rank", "top", "method", "soft", "tolerance")
_FIXING += (*PolynomialOptions.__annotations__, *PhaseOptions.__annotations__)
_VISIBLY_NEGATIVE = 1e-9  # of the largest entry: less is rounding


@spelled_out(TaskOptions)
def complete(
    T: ArrayLike | Ratings,
    *,
    mask: ArrayLike | None = None,
    hide: float | None = None,
    passes: int | None = None,
    centre: bool | None = None,
    views: Literal["one", "all"] = "one",
    root: bool = False,
    compare: bool = False,
    **options: Unpack[TaskOptions],
) -> Completion:
    """Fill in the missing entries of a tensor, by filtering all its rows through a circuit.

    Each pass takes the seen entries together with the guesses so far, and turns every singular
    value σ of every slice into g(σ) σ. Its output gives the next guesses, and the threshold of the
    gain g falls from pass to pass.

    By default the schedule is chosen from the data. About 5% of the seen entries are held out, and
    a ridge-shaped gain lowers its threshold until they are guessed no better. Their error is
    reported as ``expected_error``. Guesses for `Ratings` stay within the range of those seen.

    The schedule is fixed instead if you give ``passes``, ``threshold``, ``rank``, ``top``,
    ``method``, a gain other than ``"ridge"``, or a precision among the options. The result's
    ``fixed_by`` then names that option.

    Args:
        T: the tensor with NaN for what is missing, a masked array, an xarray ``DataArray``,
            `Ratings`, or a SciPy sparse array whose stored entries are the seen ones.
        mask: True or 1 where an entry is seen; the others count as missing whatever they hold. It
            has the shape of T or of its first modes, such as one value per pixel.
        hide: also hide this share of the seen entries, and report the error on them.
        passes: the number of passes of the fixed schedule, 10 by default. With 1 it is the paper's
            method: divide by the share seen, and truncate once.
        threshold: the last pass's threshold: one number, or one per slice. The first is half the
            largest slice norm, and by default the last is 0.03 of that norm.
        rank: keep at most this many singular values of each slice in each pass.
        top: instead, keep at most this many over all slices.
        centre: remove the mean first, so that thresholds refer to the centred tensor. This is the
            default, except for a single pass.
        views: with ``"all"``, each pass also takes the other axes as the tubes and unfolds the
            tensor along each, and averages the results. That usually completes better, at several
            times the circuits. If the held-out entries prefer the one view, that is used.
        root: complete the square roots of data that is never negative, such as counts. No guess is
            then negative, and thresholds refer to the roots.
        gain: the gain g of the fixed schedule, the step by default.
        transform: what turns the tubes into slices. The DFT is the default, and ``"dct"`` usually
            completes better.
        method: ``"qsvt"`` or ``"qpe"``, for the fixed schedule.
        compare: add the completion by `classical.tnn_admm`.
        shots: how many each pass takes, to read the entries with their signs. None gives exact
            amplitudes, where the backend has them.
        seed: makes the shots repeatable, and picks the hidden and the held-out entries. Without
            it, those entries are the same in every call.

    Returns:
        The completed tensor, with its passes and its expected error.

    Raises:
        InputError: if the data, the mask or an option cannot be used.
        RunError: if the threshold keeps nothing, or the backend fails.
        TooLargeError: if the run does not fit the memory or the device.

    Example:
        >>> table = np.outer([1.0, 2, 3, 4], [1, 2, 3, 4, 5, 6])[:, :, None]
        >>> table[1, 2] = np.nan
        >>> print(qtsvd.complete(table, centre=False).tensor[1, 2].round(1))
        [6.]
    """
    run = Run.of(**options)
    selection = Selection.of(**options)
    filtering = Filter.of(**options)
    compare, root = as_flag(compare, "compare"), as_flag(root, "root")
    values, seen = _entries(T, mask)
    layout = Layout.of(values.shape, filtering.transform)
    if selection.threshold is not None:
        per_slice(selection.threshold, "threshold", layout.modes)
    if root and not _is_never_negative(values):
        raise InputError("root needs real data that is never negative: leave it out")
    fixed_by = _fixing_option(options) if passes is None else "passes"
    if fixed_by:
        passes = as_integer(FIXED_PASSES if passes is None else passes, "passes", 1, 1000)
    if as_choice(views, "views", ("one", "all")) == "all" and fixed_by:
        raise InputError(
            f"views and {fixed_by} contradict each other, as the views need a schedule from "
            "held-out entries: leave one of them out"
        )

    # A stream of its own, so that the shots do not depend on how the entries were picked.
    rng = np.random.default_rng(options.get("seed") or 0).spawn(1)[0]
    hidden = None if hide is None else hidden_entries(seen, hide, rng)
    seen = seen if hidden is None else seen & ~hidden
    if seen.all() and passes != 1:
        warn("no entry is missing: mark missing ones with NaN, or give mask or hide")
        passes = 1
    if centre is None:
        centre = passes != 1
    gaps = Gaps(values, seen, centre=centre, root=root)
    with showing("complete"):
        result = gaps.fill(passes, views == "all", selection, Passes(filtering, run), rng)

    tensor = result.tensor
    if isinstance(T, Ratings) and passes is None:
        tensor = tensor.clip(values[seen].min(), values[seen].max())
    if _is_never_negative(values[seen]):
        _warn_of_negative_guesses(tensor)
    return replace(
        result,
        tensor=tensor,
        hidden=hidden,
        hidden_values=None if hidden is None else values[hidden],
        classical=_by_tnn_admm(values, seen, layout) if compare else None,
        fixed_by=fixed_by,
        labels=_labels_of(T) if is_data_array(T) else None,
    )


def _fixing_option(options: TaskOptions) -> str | None:
    """Return the first option that sets the filter, and so leaves no schedule to choose."""
    if options.get("gain") not in (None, "ridge"):
        return "gain"
    given = (name for name in _FIXING if options.get(name) is not None)
    return next((name for name in given if options.get(name) is not False), None)


def _is_never_negative(values: Array) -> bool:
    return not np.iscomplexobj(values) and bool((values >= 0).all())


def _warn_of_negative_guesses(tensor: Array) -> None:
    if count := np.count_nonzero(tensor < -_VISIBLY_NEGATIVE * tensor.max()):
        warn(f"some guesses are negative ({count:,}), though no seen entry is: set root=True")


def _by_tnn_admm(values: Array, seen: Array, layout: Layout) -> Array:
    return classical.tnn_admm(np.where(seen, values, np.nan), transform=layout.transform)


def _labels_of(array: Any) -> Any:
    """Return a DataArray with these labels, and values that take no memory."""
    return array.copy(deep=False, data=np.broadcast_to(np.nan, array.shape))


def _in_one_order(array: Any, mask: Any) -> tuple[Array, Any]:
    """Return a DataArray's values, and a mask whose dimensions follow it if they have names."""
    if is_data_array(mask) and set(mask.dims) <= set(array.dims):
        mask = mask.reindex_like(array).broadcast_like(array).transpose(*array.dims)
    return np.asarray(array), mask


def _entries(T: ArrayLike | Ratings, mask: ArrayLike | None) -> tuple[Array, Array]:
    """Return the tensor with 0 for what is missing, and which entries are seen."""
    if is_data_array(T):
        T, mask = _in_one_order(T, mask)
    if mask is None:
        return observed_entries(T)
    if isinstance(T, Ratings) or is_sparse(T):  # these mark their own gaps, without NaN
        values, seen = observed_entries(T)
        tensor = np.where(seen, values, np.nan)
    else:
        tensor = as_numbers(T, "the tensor")
    return observed_entries(np.where(as_mask(mask, tensor.shape), tensor, np.nan))
