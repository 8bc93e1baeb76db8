"""A recommendation beside the classical one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from qtsvd.algorithms.preferences import Profile
from qtsvd.checks import Array
from qtsvd.errors import TooLargeError, warn
from qtsvd.numerics.designs import Design
from qtsvd.slices import norm, normalised
from qtsvd.sparse import SparseSlices, SparseTensor
from qtsvd.tasks.common.selection import Selection
from qtsvd.tasks.recommend.lanczos import ideal_rows
from qtsvd.tasks.recommend.result import Recommendation

_DECOMPOSABLE_ENTRIES = 50_000_000
_ENTRIES_PER_LANCZOS_ROW = 200_000  # a dense SVD of this many takes about as long as one row
_MOST_LANCZOS_ROWS = 100


def check_decomposable(shape: tuple[int, ...]) -> None:
    """Refuse the dense SVD of a sparse tensor where it would take minutes and gigabytes."""
    if math.prod(shape) > _DECOMPOSABLE_ENTRIES:
        raise TooLargeError(
            f"it needs an SVD of the dense tensor, which has {math.prod(shape):,} entries, and the "
            f"limit is {_DECOMPOSABLE_ENTRIES:,}"
        )


class Comparison:
    """The classical t-SVD's rows for some users, under the gain that the filter approximates."""

    def __init__(
        self,
        tensor: Array | SparseTensor,
        profiles: Sequence[Profile],
        selection: Selection,
        design: Design,
    ) -> None:
        self._tensor, self._design = tensor, design
        self._filtered = dict(zip(profiles, self._rows(profiles, selection), strict=True))

    def _rows(self, profiles: Sequence[Profile], selection: Selection) -> Array:
        tensor, design = self._tensor, self._design
        given = np.array([profile.ratings for profile in profiles])
        few = min(math.prod(tensor.shape) // _ENTRIES_PER_LANCZOS_ROW, _MOST_LANCZOS_ROWS)
        smooth = not design.curve.has_edge
        if isinstance(design.slices, SparseSlices) and smooth and len(given) <= few:
            with suppress(TooLargeError):  # a gain that is too sharp for it needs the SVD
                return ideal_rows(design.slices, design, given)
        if isinstance(tensor, SparseTensor):
            check_decomposable(tensor.shape)
        rows = [profile.row for profile in profiles]
        if None in rows:
            return selection.classical(tensor, design, given)
        return selection.classical(tensor, design)[np.array(rows)]

    def added(self, result: Recommendation, profile: Profile, context: int) -> Recommendation:
        """Return the result with the classical answer."""
        scores = self._filtered[profile].reshape(len(result.items), -1)[:, context]
        if result.scores is not None:
            like_the_result = scores if np.iscomplexobj(result.scores) else scores.real
            result = replace(result, classical_scores=like_the_result)
        if norm(on_offer(scores, result)) <= 1e-12 * norm(profile.ratings):
            warn(f"the classical t-SVD keeps nothing for user {result.user} in that context")
            return result
        return replace(result, classical=probabilities_of(scores, result))


def values_in_edge(design: Design) -> int:
    """Return how many singular values lie so near the threshold that the filter blurs them."""
    slices = design.slices
    values = np.linalg.svd(slices.matrices, compute_uv=False).T
    widths = [design.edge_width(m) for m in range(slices.layout.count)] * slices.scales
    return int((np.abs(values - design.thresholds) < widths).sum())


def on_offer(scores: Array, result: Recommendation) -> Array:
    """Return the scores with 0 for the items that the result leaves out."""
    return np.where(np.isin(np.arange(len(scores)), result.excluded), 0, scores)


def probabilities_of(scores: Array, result: Recommendation) -> Array:
    return np.abs(normalised(on_offer(scores, result))) ** 2


def relative_error(result: Recommendation) -> float:
    """Return the length of a signed result's errors over that of its scores."""
    assert result.scores is not None
    assert result.errors is not None
    return float(norm(on_offer(result.errors, result)) / norm(on_offer(result.scores, result)))
