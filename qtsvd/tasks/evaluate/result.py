"""The answer of `evaluate`."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from qtsvd.checks import Array
from qtsvd.tasks.common.options import OneFilterResult
from qtsvd.tasks.common.selection import describe, reported
from qtsvd.tasks.tuning.candidates import UNRATED_HERE
from qtsvd.tasks.tuning.holdout import listed
from qtsvd.text import Table


class Score(NamedTuple):
    """One recommender's means over the splits, and their standard deviations."""

    hit_rate: float
    """The share of the hidden likes that come within the first ``at`` places."""
    ndcg: float
    """The same with a like in place r counting as 1 / log2(r + 1)."""
    hit_rate_spread: float
    """The standard deviation of the hit rate."""
    ndcg_spread: float
    """The standard deviation of the NDCG."""


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(OneFilterResult):
    """How well Algorithm 4 and some classical recommenders find likes that they were not shown."""

    scores: dict[str, Score]
    """By method: "quantum" (or "model"), "t-SVD", "matrix SVD", "popularity", "history", "EASE"."""
    at: int
    """The length of the list that counts as a hit."""
    hide: str
    """What was hidden as one: "entries" or "pairs"."""
    share: float | None
    """How much was hidden, or None with a given test set."""
    splits: int
    """The number of splits, which is 1 with a given test set."""
    backend: str
    """What ran Algorithm 4."""
    shots: int | None
    """The shots for each user."""
    thresholds: tuple[float | Array, ...] = ()
    """For each split, one number or one per slice. A gain given as a function has none."""
    filter: dict[str, Any] = field(default_factory=dict)
    """The method and its precision, in the split that needed the highest degree."""
    left_out: dict[str, int] = field(default_factory=dict)
    """By cause, how many likes of a given test set no method was scored on."""
    skipped: dict[str, str] = field(default_factory=dict)
    """For each baseline that is missing from ``scores``, why the data was too large for it."""
    candidates: str = UNRATED_HERE
    """The items among which every method ranked a user's hidden like: those "unrated in the
    context", and where the likes to find allow it only those "not liked in any context" or
    "unrated in any context"."""

    _derived = ("threshold",)

    @property
    def threshold(self) -> float | Array | None:
        """The median of ``thresholds``, slice by slice. `options` has it with its gain."""
        if not self.thresholds:
            return None
        median = np.median(np.broadcast_arrays(*self.thresholds), axis=0)
        return reported(median, median.shape)

    def table(self, count: int | None = None) -> Table:
        rows = [
            [name, score.hit_rate, score.hit_rate_spread, score.ndcg, score.ndcg_spread]
            for name, score in self.scores.items()
        ]
        header = ["method", f"hit rate@{self.at}", "spread", f"NDCG@{self.at}", "spread"]
        hidden = "the test set" if self.share is None else f"{self.share:.0%} of the {self.hide}"
        notes = [f"candidates for every method: the user's items that are {self.candidates}"]
        notes += [f"{name} is skipped: {reason}" for name, reason in self.skipped.items()]
        if self.left_out:
            notes.append(f"likes of the test set that are left out ({listed(self.left_out)})")
        if self.filter:
            notes.append(describe(self.threshold, self.filter))
        notes += [f"splits: {self.splits}", *self._source_notes(self.backend, self.shots)]
        return Table(f"Finding hidden likes (positive entries): {hidden}", header, rows, notes)
