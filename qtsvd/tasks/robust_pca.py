"""Robust principal component analysis: a tensor as low tubal rank plus sparse."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from qtsvd import classical
from qtsvd.backends.run import Run
from qtsvd.checks import Array, as_choice, as_flag, as_fraction, as_integer, as_tensor
from qtsvd.errors import warn
from qtsvd.numerics.filters import Filter
from qtsvd.options import FilterRunOptions
from qtsvd.outliers import as_weight, separate, size_of_detail
from qtsvd.progress import showing
from qtsvd.signatures import spelled_out
from qtsvd.slices import Layout, norm
from qtsvd.tasks.common.distances import relative_error
from qtsvd.tasks.common.passes import FIRST_THRESHOLD, Passes, counted_passes, pass_rows, thinned
from qtsvd.tasks.common.result import FilterResult
from qtsvd.text import Table

_MOST_PASSES = 100
_USUAL_PASSES, _GROWTH = 25, 1.17  # as seen on pictures and videos, to forecast the time
_FALL = 0.7
_SETTLED = 0.03  # the largest dual residual at which the threshold falls
_NOISE_MARGIN = 2  # two readings differ by √2 standard errors, however well the passes agree


@dataclass(frozen=True, eq=False, repr=False)
class Separation(FilterResult):
    """A tensor as the sum of a part of low tubal rank and a sparse part."""

    low_rank: Array
    """The tensor without its outliers."""
    sparse: Array
    """The outliers. It is exactly 0 on the entries that are taken to be clean."""
    original: Array
    """The input."""
    weight: float
    """The price λ of the sparse part."""
    thresholds: list[float | Array]
    """The threshold of each pass."""
    filters: list[dict[str, Any]]
    """The filter of each pass, as in `Completion`."""
    success_probabilities: list[float]
    """For each pass, the chance that its input passes its filter."""
    residuals: list[float]
    """How far each pass's output is from `low_rank` as it then stood, or from the output before,
    whichever is further, relative to that output without any large offset or trend."""
    backend: str
    """What ran the circuits."""
    shots: int | None
    """How many shots each pass took."""
    total_degree: int
    """The sum of the QSVT degrees of all slices and circuits."""
    classical: Array | None = None
    """With ``compare``, the low-rank part that `classical.robust_pca` finds."""

    _derived = ("distance",)

    @property
    def distance(self) -> float | None:
        """With ``compare``, ‖low_rank - classical‖ / ‖classical‖."""
        return None if self.classical is None else relative_error(self.low_rank, self.classical)

    def table(self, count: int | None = None) -> Table:
        header, rows = pass_rows(self.thresholds, self.filters, self.success_probabilities)
        rows = [[*row, residual] for row, residual in zip(rows, self.residuals, strict=True)]
        notes = [
            f"weight of the sparse part: {self.weight:.3g}",
            *self._source_notes(self.backend, self.shots),
        ]
        if self.distance is not None:
            notes.insert(0, f"relative distance from classical robust PCA: {self.distance:.3g}")
        outliers = f"{np.count_nonzero(self.sparse):,} of {self.sparse.size:,} entries"
        title = f"Split off {outliers} as sparse in {len(rows)} passes"
        return Table(title, [*header, "residual"], thinned(rows, count), notes)


@spelled_out(FilterRunOptions, gain="soft")
def robust_pca(
    A: ArrayLike,
    *,
    weight: float | None = None,
    max_residual: float = 1e-3,
    passes: int | None = None,
    compare: bool = False,
    **options: Unpack[FilterRunOptions],
) -> Separation:
    """Split a tensor into a part L of low tubal rank and a sparse part E.

    This is the tensor robust principal component analysis of Lu et al. (TPAMI 2020). With n
    slices, it seeks the L + E = A that minimises::

        (sum of all singular values of L) / n + weight · Σ |E|

    The method is the alternating direction method of multipliers (ADMM). Its one spectral step is
    the soft gain, which each pass applies through the circuit; the others work entry by entry.

    Args:
        A: the tensor, of order 3 or more.
        weight: the price λ of the sparse part; 1 / sqrt(n max(N1, N2)) by default. A larger one
            leaves fewer entries in E.
        max_residual: stop once two passes in a row have a residual below this, or within the
            noise of the shots.
        passes: stop after this many at the latest. By default it is 100, with a warning.
        gain: only the soft gain solves this problem.
        compare: add the low-rank part that `classical.robust_pca` finds.
        shots: how many each pass takes, to read the entries with their signs. None gives exact
            amplitudes, where the backend has them.

    Returns:
        L and E, which add up to A. They are real if A is, unless the transform gives no conjugate
        slices.

    Raises:
        InputError: if the data or an option cannot be used.
        RunError: if the backend fails.
        TooLargeError: if the run does not fit the memory or the device.

    Example:
        >>> A = np.ones((8, 8, 1))
        >>> A[1, 2, 0] = 10
        >>> sparse = qtsvd.robust_pca(A).sparse
        >>> print(np.argwhere(sparse), sparse.max().round(1))
        [[1 2 0]] 9.0
    """
    run = Run.of(**options)
    as_choice(options["gain"], "the gain of robust PCA", ["soft"])
    record = Passes(Filter.of(**options), run)
    tensor, compare = as_tensor(A), as_flag(compare, "compare")
    weight = as_weight(weight, tensor.shape)
    max_residual = as_fraction(max_residual, "max_residual")
    most = _MOST_PASSES if passes is None else as_integer(passes, "passes", 1, 1000)
    residuals: list[float] = []

    def find_sparse(capped: Array) -> Array:
        left = most - len(residuals) if passes else most
        sparse, own, converged = _admm(capped, weight, max_residual, left, record)
        residuals.extend(own)
        record.warn_if_noisy(capped)
        if passes is None and not converged:
            warn(
                f"robust PCA stopped after {most} passes with a residual of {residuals[-1]:.2g}: "
                "sharpen the filter, or raise passes or max_residual"
            )
        return sparse

    with showing("robust PCA"):
        low_rank, sparse = separate(tensor, find_sparse)
    result = Separation(
        low_rank,
        sparse,
        tensor.copy(),
        weight,
        record.thresholds,
        record.filters,
        record.success_probabilities,
        residuals,
        run.backend,
        run.shots_taken,
        record.total_degree,
        **run.noise_facts(),
    )
    if not compare:
        return result
    layout = Layout.of(tensor.shape, record.filtering.transform)
    low_rank, _ = classical.robust_pca(tensor, weight=weight, transform=layout.transform)
    return replace(result, classical=low_rank)


def _admm(
    tensor: Array, weight: float, max_residual: float, most: int, passes: Passes
) -> tuple[Array, list[float], bool]:
    """Return the sparse part, the residual of each pass, and whether the last is small enough."""
    threshold = FIRST_THRESHOLD * float(passes.filtering.slices(tensor).norms.max())
    low_rank = previous = sparse = dual = np.zeros_like(tensor)
    residuals, was_small, detail = [], False, size_of_detail(tensor)
    for _ in counted_passes(most, _USUAL_PASSES, _GROWTH):
        before_that, previous = previous, low_rank
        guess = tensor - sparse + threshold * dual
        # No singular value exceeds its slice's norm, so the soft gain may leave nothing to read.
        keeps_some = guess.any() and threshold < passes.filtering.slices(guess).norms.max()
        low_rank = passes.shrink(guess, threshold) if keeps_some else np.zeros_like(guess)
        misfit = tensor - low_rank + threshold * dual
        sparse = np.sign(misfit) * np.maximum(np.abs(misfit) - weight * threshold, 0)
        unexplained = tensor - low_rank - sparse
        dual = dual + unexplained / threshold

        # A tensor that is all outliers has next to no low-rank part to measure against.
        size = min(float(max(norm(low_rank), max_residual * norm(tensor))), detail)
        change = norm(low_rank - previous)
        miss = max(norm(unexplained), change)
        negligible = max(max_residual * size, _NOISE_MARGIN * passes.noise)
        if keeps_some:
            residuals.append(float(miss / size))
        if miss <= negligible and was_small:  # once can be the turning point of a swing
            return sparse, residuals, True
        was_small = bool(miss <= negligible)
        # A pass moves the parts by about its threshold at most, so that must wait for them.
        # The filter's ripple can also keep them swinging between two states, which leads nowhere.
        headway = min(change, norm(low_rank - before_that))
        if passes.can_go_lower and headway <= max(_SETTLED * norm(threshold * dual), negligible):
            threshold *= _FALL
    return sparse, residuals, False
