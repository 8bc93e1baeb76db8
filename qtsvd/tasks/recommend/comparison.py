"""A recommendation beside the classical one, and the reason where the two differ."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from qtsvd import classical
from qtsvd.algorithms.preferences import Profile
from qtsvd.checks import Array
from qtsvd.errors import TooLargeError, warn
from qtsvd.numerics.designs import Design
from qtsvd.slices import norm, normalised
from qtsvd.sparse import SparseSlices, SparseTensor
from qtsvd.tasks.common.selection import Selection
from qtsvd.tasks.recommend.lanczos import ideal_rows
from qtsvd.tasks.recommend.result import Recommendation

NOTABLE_DISTANCE = 0.05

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

    def added(
        self, result: Recommendation, profile: Profile, context: int, exact: Array | None
    ) -> Recommendation:
        """Return the result with the classical answer.

        `exact` holds the filter's amplitudes for that user, where the backend knows them.
        """
        scores = self._filtered[profile].reshape(len(result.items), -1)[:, context]
        if result.scores is not None:
            like_the_result = scores if np.iscomplexobj(result.scores) else scores.real
            result = replace(result, classical_scores=like_the_result)
        if norm(_open(scores, result)) <= 1e-12 * norm(profile.ratings):
            warn(f"the classical t-SVD keeps nothing for user {result.user} in that context")
            return result
        result = replace(result, classical=_probabilities(scores, result))
        if (result.distance or 0) <= NOTABLE_DISTANCE:
            return result
        column = None if exact is None else exact.reshape(len(scores), -1)[:, context]
        causes = "; also, ".join(self._causes(result, column))
        return replace(result, advice=f"the two differ because {causes}")

    def _causes(self, result: Recommendation, exact: Array | None) -> list[str]:
        assert result.classical is not None
        assert result.distance is not None
        if exact is None:
            from_shots = _shot_noise(result)
            if from_shots > result.distance / 2:
                return [_too_few_shots(result)]
            return [self._filter_cause(result), "any noise of the backend adds to that"]
        without_shots = _probabilities(exact, result)
        causes = []
        if np.abs(without_shots - result.classical).sum() > result.distance / 2:
            causes.append(self._filter_cause(result))
        if np.abs(without_shots - result.probabilities).sum() > result.distance / 2:
            causes.append(_too_few_shots(result))
        return causes

    def _filter_cause(self, result: Recommendation) -> str:
        design = self._design
        sharpen = "set phase_bits higher" if design.phase_bits else "set gap lower or degree higher"
        if design.curve.has_edge and self._values_in_edge:
            smooth = "set gain to 'ridge', which has no edge"
            return (
                f"the filter's edge holds {self._values_in_edge} of the singular values, and keeps "
                f"those only in part: {smooth}, or {sharpen}"
            )
        if not design.slices.loading.exact and design.rounding > design.leak:
            return f"the loader moves the data by {design.rounding:.2g}: set angle_bits higher"
        refine = sharpen if design.phase_bits else "set error lower or degree higher"
        return (
            "the filter's own error is large beside what it keeps for this user and context: "
            f"{refine}, lower the threshold, and leave out tolerance if it is set"
        )

    @cached_property
    def _values_in_edge(self) -> int:
        design, layout = self._design, self._design.slices.layout
        values = classical.singular_values(self._tensor, transform=layout.transform)
        by_slice = values.reshape(len(values), -1)
        widths = [design.edge_width(m) for m in range(layout.count)] * design.slices.scales
        return int((np.abs(by_slice - design.thresholds) < widths).sum())


def _open(scores: Array, result: Recommendation) -> Array:
    """Return the scores with 0 for the items that the result leaves out."""
    return np.where(np.isin(np.arange(len(scores)), result.excluded), 0, scores)


def _probabilities(scores: Array, result: Recommendation) -> Array:
    return np.abs(normalised(_open(scores, result))) ** 2


def _answering_shots(result: Recommendation) -> int:
    return round((result.shots or 0) * result.answer_probability)


def _shot_noise(result: Recommendation) -> float:
    """Return about the distance that the shots alone would put between the two answers."""
    assert result.classical is not None
    if result.scores is not None and result.errors is not None:
        return float(norm(_open(result.errors, result)) / norm(_open(result.scores, result)))
    # A normal deviation has a mean size of 0.8 of its spread, and the distance is half their sum.
    return float(0.4 * np.sqrt(result.classical / max(_answering_shots(result), 1)).sum())


def _too_few_shots(result: Recommendation) -> str:
    fix = "set shots higher" + (", or set amplify" if result.scores is None else "")
    return f"only {_answering_shots(result):,} of the shots answered in this context: {fix}"
