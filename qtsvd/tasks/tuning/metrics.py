"""Where a recommender's scores rank the hidden likes."""

from __future__ import annotations

import numpy as np

from qtsvd.checks import Array
from qtsvd.tasks.tuning.candidates import barring
from qtsvd.tasks.tuning.holdout import Split

_SCORES_AT_ONCE = 2**20
_TIE_DIGITS = 9  # so that the last bits of a simulation cannot break a tie
_RANK_OFFSET = 4  # chosen on DePaulMovie and on made-up likes


def places(scores: Array, split: Split) -> Array:
    """Return for each hidden like how many candidates beat it, and how many share its place.

    The split says which items are candidates. The like itself is always one of them.
    `scores` is indexed [user, item, context], with length 1 along a mode that makes no difference.
    """
    visible, hidden = split.visible, split.hidden
    users, items = visible.shape[:2]
    rounded = np.round(scores / (np.abs(scores).max() or 1), _TIE_DIGITS)
    lists = np.empty((users, visible.context_count, items))
    lists[:] = rounded.swapaxes(1, 2)
    lists[visible.users, visible.contexts, visible.items] = -np.inf
    barred = visible.select(barring(visible, split.candidates))
    lists[barred.users, :, barred.items] = -np.inf

    counts = np.empty((len(hidden), 2), int)
    step = max(_SCORES_AT_ONCE // items, 1)
    for start in range(0, len(hidden), step):
        some = slice(start, start + step)
        ranked = lists[hidden.users[some], hidden.contexts[some]]
        own = np.take_along_axis(ranked, hidden.items[some, None], 1)
        counts[some, 0], counts[some, 1] = (ranked > own).sum(1), (ranked == own).sum(1)
    return counts


def hit_rate_and_ndcg(counts: Array, at: int) -> tuple[float, float]:
    """Return the means over the hidden likes, from their `places` and a list of length `at`."""
    ranks = _ranks(counts)
    listed = ranks <= at
    return _mean_credit(counts, listed), _mean_credit(counts, listed / np.log2(ranks + 1))


def typical_rank(counts: Array, offset: int = _RANK_OFFSET) -> float:
    """Return the geometric mean of the hidden likes' ranks, each raised by `offset`.

    Unlike a hit rate it moves with every like, so a few hundred of them give a steady figure.
    The offset keeps swaps among the first few places from ruling it.
    """
    return float(np.exp(_mean_credit(counts, np.log(_ranks(counts) + offset))))


def _ranks(counts: Array) -> Array:
    return np.arange(1, counts.sum(1).max() + 1)


def _mean_credit(counts: Array, credit: Array) -> float:
    """Return the mean of a credit by rank. Likes in a tie get the mean over the tied places."""
    better, tied = counts.T
    running = np.append(0, np.cumsum(credit))
    return float(np.mean((running[better + tied] - running[better]) / tied))
