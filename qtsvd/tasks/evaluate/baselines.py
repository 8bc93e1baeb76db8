"""The classical recommenders that `evaluate` compares with. They sum over the contexts.

Algorithm 4 has two thresholds to tune, and the second can raise or lower the items that a user
likes in other contexts. So the matrix SVD and EASE get two settings too, which are chosen on the
same likes and by the same measure: their own, and a bonus for those items.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import svds

from qtsvd.checks import Array
from qtsvd.errors import TooLargeError
from qtsvd.sparse import SparseTensor
from qtsvd.tasks.tuning.candidates import UNRATED_HERE
from qtsvd.tasks.tuning.holdout import Split
from qtsvd.tasks.tuning.metrics import places, typical_rank
from qtsvd.tasks.tuning.search import RATIOS, cheapest_good

Scorer: TypeAlias = Callable[[Array], Array]
"""Takes users, and returns their scores as `places` takes them."""

# The settings to try, the plainest first. They span what is useful and were fitted to no data.
_RANKS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
_BONUSES = (0, 0.125, -0.125, 0.5, -0.5, 2, -2)  # for each like, in units of the user's top score
_LEAST_TOP = 1e-5  # a low rank leaves some users scores of 0, whose rounding errors must stay small

_FULL_SVD_ENTRIES = 2**21
_EASE_ENTRIES = 50_000_000  # of its factors, which are several times that while they are found


def popularity(ratings: SparseTensor) -> Scorer:
    """Rank the items by their number of likes."""
    counts = _likes(ratings).sum(0)
    return lambda users: counts[None, :, None]


def history(ratings: SparseTensor) -> Scorer:
    """Rank by the user's likes of the item in other contexts, and then by its popularity."""
    likes = _likes(ratings)
    counts = likes.sum(0)
    return lambda users: (likes[users].toarray() * (counts.max() + 1) + counts)[:, :, None]


def matrix_svd(ratings: SparseTensor, rank: int | None, held_out: Split | None) -> Scorer:
    """Rank by the matrix SVD of that rank, or else with the settings that tuning chooses."""
    if rank is not None:
        return MatrixSvd(ratings, rank).scorer(rank)
    return _tuned(MatrixSvd, _RANKS, ratings, held_out)


def tuned_ease(ratings: SparseTensor, held_out: Split | None) -> Scorer:
    """Rank by EASE, with the settings that tuning chooses."""
    return _tuned(Ease, RATIOS, ratings, held_out)


def _tuned(
    fit: type[MatrixSvd | Ease],
    settings: Sequence[Any],
    ratings: SparseTensor,
    held_out: Split | None,
) -> Scorer:
    """Fit a recommender, with the setting and the bonus that do best on the likes held out."""
    step, bonus_step = 0, 0
    if held_out is not None:
        trial = fit(held_out.visible)
        step, bonus_step = _best_steps((trial.scorer(one) for one in settings), held_out)
        del trial  # its factors are large
    scorer, likes = fit(ratings).scorer(settings[step]), _likes(ratings)
    return lambda users: _with_bonus(scorer(users), likes[users], _BONUSES[bonus_step])


def _best_steps(scorers: Iterable[Scorer], held_out: Split) -> tuple[int, ...]:
    """Return which of the recommenders, and which bonus, rank the likes held out best."""
    scored = held_out.of_users(held_out.users)
    likes = _likes(scored.visible)
    # The shorter lists hold no item that could get a bonus.
    bonuses = _BONUSES if held_out.candidates == UNRATED_HERE else _BONUSES[:1]
    losses: dict[tuple[int, ...], float] = {}
    for step, scorer in enumerate(scorers):
        scores = scorer(held_out.users)
        for bonus_step, bonus in enumerate(bonuses):
            counts = places(_with_bonus(scores, likes, bonus), scored)
            losses[step, bonus_step] = typical_rank(counts)
    return cheapest_good(losses)


def _with_bonus(scores: Array, likes: sparse.csr_array, bonus: float) -> Array:
    top = np.abs(scores).max(1, keepdims=True).clip(min=_LEAST_TOP)
    return scores / top + bonus * likes.toarray()[:, :, None]


class MatrixSvd:
    """The best approximations of low rank to the matrix of users by items, scaled to a top of 1."""

    def __init__(self, ratings: SparseTensor, highest_rank: int = _RANKS[-1]) -> None:
        summed = ratings.summed()
        self._scaled = scaled = summed / (abs(summed).max() or 1)
        small = summed.shape[0] * summed.shape[1] <= _FULL_SVD_ENTRIES
        if small or 2 * highest_rank > min(summed.shape):
            self._right = np.linalg.svd(scaled.toarray(), full_matrices=False)[2]
        else:
            _, values, right = svds(scaled, highest_rank, rng=0)
            self._right = right[np.argsort(-values)]

    def scorer(self, rank: int) -> Scorer:
        """Return the recommender that keeps this many singular values."""
        right = self._right[:rank]
        return lambda users: (self._scaled[users] @ right.T @ right)[:, :, None]


class Ease:
    """EASE (Steck, arXiv 1905.03375): ridge regression of each item on all the others.

    X is 1 where a user likes an item in any context. With S = XᵀX (XᵀX + λI)⁻¹, the weight of item
    i for item j is S[i, j] / (1 - S[j, j]), and 0 for i = j. One decomposition serves every λ.
    """

    def __init__(self, ratings: SparseTensor) -> None:
        self._liked = liked = _likes(ratings).minimum(1)
        users, items = liked.shape
        if items * min(users, items) > _EASE_ENTRIES:
            raise TooLargeError(
                f"it needs a dense {items:,} x {min(users, items):,} matrix, and the limit is "
                f"{_EASE_ENTRIES:,} entries"
            )
        # Either way, XᵀX = W Wᵀ for factors W whose columns are orthogonal.
        gram = liked.T @ liked if items <= users else liked @ liked.T
        squares, vectors = linalg.eigh(gram.toarray(), overwrite_a=True, driver="evd")
        self._squares = squares.clip(min=0)
        self._factors = vectors * np.sqrt(self._squares) if items <= users else liked.T @ vectors

    def scorer(self, ratio: float) -> Scorer:
        """Return the recommender whose √λ is `ratio` times the Frobenius norm of X."""
        penalty = ratio**2 * max(self._liked.sum(), 1)
        weighted = self._factors / np.sqrt(self._squares + penalty)
        diagonal, liked = np.einsum("ij,ij->i", weighted, weighted), self._liked

        def scores(users: Array) -> Array:
            rows = liked[users]
            fitted = rows @ weighted @ weighted.T
            return ((fitted - rows.toarray() * diagonal) / (1 - diagonal))[:, :, None]

        return scores


def _likes(ratings: SparseTensor) -> sparse.csr_array:
    """Return in how many contexts each user likes each item."""
    return replace(ratings, values=(ratings.values > 0).astype(float)).summed()
