"""Every recommender on one split after another, a block of users at a time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from qtsvd.algorithms.preferences import Preferences
from qtsvd.backends.run import Run
from qtsvd.checks import Array
from qtsvd.errors import TooLargeError, warn
from qtsvd.numerics.designs import Design
from qtsvd.progress import track
from qtsvd.tasks.common.result import method_label
from qtsvd.tasks.common.selection import Selection, reported
from qtsvd.tasks.evaluate import baselines
from qtsvd.tasks.evaluate.baselines import Scorer
from qtsvd.tasks.recommend.comparison import check_decomposable
from qtsvd.tasks.recommend.method import Method
from qtsvd.tasks.tuning.candidates import UNRATED_HERE
from qtsvd.tasks.tuning.holdout import Hide, Split, tuning_split
from qtsvd.tasks.tuning.metrics import hit_rate_and_ndcg, places
from qtsvd.tasks.tuning.thresholds import tuned_thresholds

_BLOCK_ENTRIES = 2**21  # of the scores that are held at once


@dataclass
class Contest:
    """The checked options of `evaluate`, and what the splits so far have given."""

    selection: Selection
    method: Method
    run: Run
    hide: Hide
    at: int
    matrix_rank: int | None
    sparse: bool
    """Whether the data came sparse, so that it may be too large to make dense."""
    test_given: bool

    measured: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    thresholds: list[float | Array] = field(default_factory=list)
    filters: list[dict[str, Any]] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)

    def score(self, split: Split, rng: np.random.Generator) -> None:
        """Add a split's hit rate and NDCG for each method. Only `_measure` sees what is hidden."""
        visible = split.visible
        held_out = self._held_out(split, rng)
        filtering, selection = self.method.filtering, self.selection
        slices = filtering.slices(visible)
        if selection.tuned:
            trials = replace(self.run, rng=rng)  # which leaves the run's own shots as they were
            selection = Selection(tuned_thresholds(slices, held_out, self.method, trials))
        design = selection.design(visible, slices, filtering, self.run)
        if design.curve.has_threshold:
            self.thresholds.append(reported(design.thresholds, slices.layout.modes))
        self.filters.append(design.summary())

        with self.run.engine.expecting(design, len(split.users)):
            self._measure(method_label(self.run.backend), self._algorithm_4(split, design), split)

        def classical_tsvd() -> Scorer:
            if self.sparse:
                check_decomposable(visible.shape)
            filtered = selection.classical(visible.dense(), design).real
            return filtered.reshape(*visible.shape[:2], -1).__getitem__

        # Made one at a time, since some hold large matrices.
        makers: dict[str, Callable[[], Scorer]] = {
            "t-SVD": classical_tsvd,
            "matrix SVD": lambda: baselines.matrix_svd(visible, self.matrix_rank, held_out),
            "popularity": lambda: baselines.popularity(visible),
            "history": lambda: baselines.history(visible),
            "EASE": lambda: baselines.tuned_ease(visible, held_out),
        }
        for name, make in makers.items():
            try:
                self._measure(name, make(), split)
            except TooLargeError as error:
                self.skipped[name] = str(error)

    def _held_out(self, split: Split, rng: np.random.Generator) -> Split | None:
        """Return the likes that every method tunes on. A given test set has no say in them."""
        if not self.test_given:
            return tuning_split(split.visible, self.hide, rng, split.candidates)
        held_out = tuning_split(split.visible, self.hide, rng)
        if held_out and held_out.candidates == UNRATED_HERE and split.candidates != UNRATED_HERE:
            warn(
                "the test set asks for items that are new to their users, but the methods are "
                "tuned to find known items too: set hide to 'pairs'"
            )
        return held_out

    def _algorithm_4(self, split: Split, design: Design) -> Scorer:
        visible = split.visible
        preferences = Preferences(visible)
        with_state = np.unique(visible.users[visible.values != 0])

        def scores(users: Array) -> Array:
            # A user with nothing visible has no state to start from, so all items tie.
            table = np.zeros((len(users), visible.shape[1], visible.context_count))
            runs = np.isin(users, with_state)
            if runs.any():
                profiles = list(map(preferences.profile_at, users[runs]))
                read = self.method.scores(design, profiles, self.run)
                table[runs] = read.reshape(len(profiles), *table.shape[1:])
            return table

        return scores

    def _measure(self, name: str, scorer: Scorer, split: Split) -> None:
        users, visible = split.users, split.visible
        size = max(_BLOCK_ENTRIES // (visible.shape[1] * visible.context_count), 1)
        blocks = [users[start : start + size] for start in range(0, len(users), size)]
        counts = [places(scorer(block), split.of_users(block)) for block in track(blocks)]
        score = hit_rate_and_ndcg(np.concatenate(counts), self.at)
        self.measured.setdefault(name, []).append(score)
