"""`threshold="tune"`: the thresholds that best find likes held out from the data, on the backend.

Two numbers are tuned. The first slice holds what a user likes in any context and gets one of them;
the others hold what depends on the context and share the second. Both are kept as fractions of the
slices' norms, so the filter has the same degree on the whole data as it had in the trial.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from qtsvd.algorithms.preferences import Preferences
from qtsvd.backends.run import Run
from qtsvd.checks import Array
from qtsvd.errors import InputError
from qtsvd.slices import Layout, Slices, norm, normalised
from qtsvd.tasks.recommend.method import Method
from qtsvd.tasks.tuning.holdout import Split
from qtsvd.tasks.tuning.metrics import places, typical_rank
from qtsvd.tasks.tuning.search import RATIOS, Trial, best_ratios

_REMOVES_ALL = 2.0  # an edge above the norm, for which a slice needs no circuit
_MIDWAY = 0.5  # the one edge to try if the filter's gap is too wide for all the others

# These two were chosen on DePaulMovie and on made-up likes.
_SHOTS = 1_000_000  # for each user, where shots are free
_LEAST_PASSED = 0.01  # of the first slice, so that the tuned circuit succeeds often enough


def tuned_thresholds(slices: Slices, held_out: Split | None, method: Method, run: Run) -> Array:
    """Return a threshold for each of the slices, from a split of the tensor that they hold."""
    if not method.filtering.curve.has_threshold:
        raise InputError("a gain given as a function has no threshold to tune: leave it out")
    if held_out is None:
        raise InputError(
            "threshold 'tune' holds out some likes (positive entries), and needs others of the "
            "same users to learn from: bring more likes, or give the threshold as a number"
        )
    trials = _Trials(held_out, method, run.preferring(_SHOTS))
    groups = [group for group in _groups(slices.layout) if trials.has_input(group)]
    ladders = [trials.ladder(group) for group in groups]
    ladders[0] = _from_first_open(ladders[0])
    scored = held_out.of_users(trials.users)

    def loss(rows: Array) -> float:
        # By sizes alone, a filter could do well that gives the likes the most negative scores.
        rankings = [rows.real] if method.signed else [rows.real, np.abs(rows)]
        return max(typical_rank(places(scores, scored)) for scores in rankings)

    # Slices on which the trial had nothing to say are all but shut.
    thresholds = np.full(slices.layout.count, slices.norms.max())
    for group, ratio in zip(groups, best_ratios(ladders, loss), strict=True):
        thresholds[group] = ratio * (slices.norms[group].max() or slices.norms.max())
    return thresholds


class _Trials:
    """Runs of the filter for the users who have a like held out, one group of slices at a time."""

    def __init__(self, held_out: Split, method: Method, run: Run) -> None:
        self._method, self._run = method, run
        self._slices = method.filtering.slices(held_out.visible)
        self.users = held_out.users
        self._profiles = list(map(Preferences(held_out.visible).profile_at, self.users))
        rows = np.array([profile.ratings for profile in self._profiles])
        starts = normalised(rows.reshape(len(rows), -1)).reshape(rows.shape)
        self._input_norms = norm(self._slices.layout.to_slices(starts), (1, 2))

    def has_input(self, group: Array) -> bool:
        return bool((self._input_norms * self._slices.norms)[group].any())

    def ladder(self, group: Array) -> Iterator[Trial]:
        """Yield a trial for each threshold from the highest down, running it only when asked."""
        filtering, layout = self._method.filtering, self._slices.layout
        ratios = [ratio for ratio in RATIOS if ratio >= self._method.lowest_trial]
        if filtering.curve.has_edge:
            ratios = [ratio for ratio in ratios if filtering.gap_at(ratio) / 2 <= ratio < 1]
            ratios = ratios or [_MIDWAY]
            shape = len(self.users), layout.shape[1], layout.count
            yield Trial(_REMOVES_ALL, np.zeros(shape), 0.0)
        entering = norm(self._input_norms[group]) ** 2 / layout.count
        for ratio in ratios:
            rows = self._filtered(np.where(group, ratio * self._slices.norms[group].max(), np.inf))
            yield Trial(ratio, rows, float(norm(rows) ** 2 / entering))

    def _filtered(self, thresholds: Array) -> Array:
        """Return the amplitudes [user, item, context]. Parts add up only with their signs."""
        design = self._method.filtering.design(self._slices, thresholds)
        rows = self._method.amplitudes(design, self._profiles, self._run)
        rows = rows.reshape(len(self.users), self._slices.layout.shape[1], -1)
        return rows.real.copy() if self._slices.real else rows


def _groups(layout: Layout) -> list[Array]:
    """Return as masks the slice that is most like the sum over the contexts, and the others."""
    on_constant = np.abs(layout.to_slices(np.ones((1, 1, *layout.modes)))).ravel()
    first = on_constant.round(9).argmax()
    leading = np.isin(np.arange(layout.count), [first, layout.twins[first]])
    return [leading, ~leading]


def _from_first_open(ladder: Iterator[Trial]) -> Iterator[Trial]:
    """Skip the thresholds that let next to nothing through, unless all do."""
    for trial in ladder:
        if trial.passed >= _LEAST_PASSED:
            break
    yield trial
    yield from ladder
