"""The items that a hidden like competes with, which are the same for every recommender.

An item that the user knows from another context tends to score high. Where such an item is seldom
or never the hidden like, keeping it in the list would mostly measure whether a recommender can
push it down. So the list is the shortest of three that holds most of the likes to be found.
"""

from __future__ import annotations

from typing import Final, Literal, TypeAlias

import numpy as np

from qtsvd.checks import Array
from qtsvd.sparse import SparseTensor

Candidates: TypeAlias = Literal[
    "unrated in any context", "not liked in any context", "unrated in the context"
]
"""Which of a user's items are ranked. Items rated in the context of the like never are."""

NEVER_RATED: Final = "unrated in any context"
NEVER_LIKED: Final = "not liked in any context"
UNRATED_HERE: Final = "unrated in the context"

# The share of the likes that a shorter list may miss. It was chosen on the made-up likes of
# benchmarks/recommendation.py, where at 18% the known items still cost tuned ridge up to a fifth.
_RARE = 0.25


def shortest_list(liked_elsewhere: Array, rated_elsewhere: Array) -> Candidates:
    """Choose the candidates, given for each like to find whether its user knows the item."""
    if rated_elsewhere.sum() <= _RARE * len(rated_elsewhere):
        return NEVER_RATED
    if liked_elsewhere.sum() <= _RARE * len(liked_elsewhere):
        return NEVER_LIKED
    return UNRATED_HERE


def barring(ratings: SparseTensor, candidates: Candidates) -> Array:
    """Return which ratings take their item off their user's list in every context."""
    if candidates == NEVER_LIKED:
        return ratings.values > 0
    return np.full(len(ratings), candidates == NEVER_RATED)


def among_pairs(ratings: SparseTensor, others: SparseTensor) -> Array:
    """Return for each rating whether `others` has one by the same user of the same item."""
    return np.isin(
        ratings.positions // ratings.context_count, others.positions // others.context_count
    )
