"""Tensor completion: the paper's one pass, and the iterated version."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from qtsvd import classical
from qtsvd.algorithms.preferences import observed_entries
from qtsvd.backends.run import Run
from qtsvd.checks import Array, as_flag, as_integer, as_numbers, is_sparse, per_slice
from qtsvd.errors import warn
from qtsvd.numerics.filters import Filter
from qtsvd.options import TaskOptions
from qtsvd.progress import showing
from qtsvd.ratings import Ratings
from qtsvd.signatures import spelled_out
from qtsvd.slices import Layout, norm
from qtsvd.tasks.common.distances import root_mean_square
from qtsvd.tasks.common.passes import ROUGH_RIDGE, Passes
from qtsvd.tasks.common.selection import Selection
from qtsvd.tasks.complete.chosen_schedule import choose_schedule
from qtsvd.tasks.complete.fixed_schedule import follow_schedule
from qtsvd.tasks.complete.masks import as_mask, held_out_entries, hidden_entries
from qtsvd.tasks.complete.result import Completion

_FIXED_PASSES = 10
_FIXING = (
    "threshold",
    "rank",
    "top",
    "method",
    "soft",
    "tolerance",
    "gap",
    "error",
    "degree",
    "phase_bits",
    "epsilon",
    "window",
)


@spelled_out(TaskOptions)
def complete(
    T: ArrayLike | Ratings,
    *,
    mask: ArrayLike | None = None,
    hide: float | None = None,
    passes: int | None = None,
    centre: bool | None = None,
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
    ``method``, a gain other than ``"ridge"``, or a precision among the options.

    Args:
        T: the tensor with NaN for what is missing, a masked array, `Ratings`, or a SciPy sparse
            array whose stored entries are the seen ones.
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
    compare = as_flag(compare, "compare")
    values, seen = _entries(T, mask)
    layout = Layout.of(values.shape, filtering.transform)
    if selection.threshold is not None:
        per_slice(selection.threshold, "threshold", layout.modes)
    if passes is not None:
        passes = as_integer(passes, "passes", 1, 1000)
    elif _sets_the_filter(options):
        passes = _FIXED_PASSES

    # A stream of its own, so that the shots do not depend on how the entries were picked.
    rng = np.random.default_rng(options.get("seed") or 0).spawn(1)[0]
    hidden = None if hide is None else hidden_entries(seen, hide, rng)
    seen = seen if hidden is None else seen & ~hidden
    if seen.all() and passes != 1:
        warn("no entry is missing: mark missing ones with NaN, or give mask or hide")
        passes = 1

    with showing("complete"):
        result = _fill(values, seen, passes, centre, selection, Passes(filtering, run), rng)
    if isinstance(T, Ratings) and passes is None:
        result = replace(result, tensor=result.tensor.clip(values[seen].min(), values[seen].max()))
    if hidden is not None:
        result = replace(result, hidden=hidden, hidden_values=values[hidden])
    if compare:
        holed = np.where(seen, values, np.nan)
        result = replace(result, classical=classical.tnn_admm(holed, transform=layout.transform))
    return result


def _sets_the_filter(options: TaskOptions) -> bool:
    if options.get("gain") not in (None, "ridge"):
        return True
    return any(options.get(name) is not None and options.get(name) is not False for name in _FIXING)


def _entries(T: ArrayLike | Ratings, mask: ArrayLike | None) -> tuple[Array, Array]:
    """Return the tensor with 0 for what is missing, and which entries are seen."""
    if mask is None:
        return observed_entries(T)
    if isinstance(T, Ratings) or is_sparse(T):  # these mark their own gaps, without NaN
        values, seen = observed_entries(T)
        tensor = np.where(seen, values, np.nan)
    else:
        tensor = as_numbers(T, "the tensor")
    return observed_entries(np.where(as_mask(mask, tensor.shape), tensor, np.nan))


def _fill(
    values: Array,
    seen: Array,
    count: int | None,
    centre: bool | None,
    selection: Selection,
    passes: Passes,
    rng: np.random.Generator,
) -> Completion:
    """Complete in `count` passes, or if that is None in as many as help."""
    mean = values[seen].mean() if (count != 1 if centre is None else centre) else 0
    known = np.where(seen, values - mean, 0)
    held_out = np.zeros_like(seen) if count else held_out_entries(seen, rng)
    errors: dict[str, Any] = {}
    if norm(known) <= 1e-14 * norm(values[seen]):  # constant data: the mean says it all
        output = np.zeros_like(known)
    elif held_out.any() and known[~held_out].any():
        passes = Passes(replace(passes.filtering, curve=ROUGH_RIDGE), passes.run)
        chosen = choose_schedule(known, seen, held_out, passes)
        output, size = chosen.output, root_mean_square(values[seen])
        errors = {
            "expected_error": chosen.error / size,
            "held_out_errors": [error / size for error in chosen.errors],
            "error_of_mean": root_mean_square(values[held_out] - values[seen].mean()) / size,
        }
    else:
        name = "the centred tensor" if mean else "the tensor"
        output = follow_schedule(known, seen, count or _FIXED_PASSES, selection, passes, name)
    passes.warn_if_noisy(known)
    return Completion(
        np.where(seen, values, output + mean),
        output + mean,
        seen,
        passes.thresholds,
        passes.filters,
        passes.success_probabilities,
        passes.run.backend,
        passes.run.shots_taken,
        passes.total_degree,
        **errors,
        **passes.run.noise_facts(),
    )
