"""Likes to find, set apart from the ratings to learn from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from qtsvd.algorithms.preferences import Preferences
from qtsvd.checks import Array
from qtsvd.errors import InputError
from qtsvd.sparse import SparseTensor
from qtsvd.tasks.tuning.candidates import (
    UNRATED_HERE,
    Candidates,
    among_pairs,
    barring,
    shortest_list,
)

Hide: TypeAlias = Literal["entries", "pairs"]
"""What `evaluate` hides: single ``"entries"``, or ``"pairs"`` of a user and an item."""

# Tuning scores a sample of the users, since a simulation's time grows with their number. The sizes
# were chosen on DePaulMovie and on made-up likes: 64 users choose more steadily than 32.
_FEWEST_USERS, _MOST_USERS = 64, 128
_ENOUGH_LIKES = 500
_TUNING_SHARE = 0.2  # as `evaluate` hides by default


@dataclass(frozen=True)
class Split:
    """The ratings that a recommender may see, the likes that it is to find, and among what."""

    visible: SparseTensor
    hidden: SparseTensor
    candidates: Candidates = UNRATED_HERE

    @property
    def users(self) -> Array:
        """The users who have a like to find."""
        return np.unique(self.hidden.users)

    def of_users(self, users: Array) -> Split:
        """Return the rows of these users alone."""
        return Split(self.visible.of_users(users), self.hidden.of_users(users), self.candidates)


def random_split(
    ratings: SparseTensor, hide: Hide, share: float, rng: np.random.Generator
) -> Split:
    """Hide a share of the likes, singly or by whole user-item pairs."""
    likes, candidates = np.flatnonzero(ratings.values > 0), _candidates(ratings, hide)
    units, total = _units(ratings, likes, candidates)
    count = round(share * total)
    if not 0 < count < total:
        raise InputError(
            f"hiding {share:.0%} of {total} liked {hide} leaves nothing to find or to "
            "learn from: bring more likes, or change share"
        )
    hidden = rng.choice(total, count, replace=False)
    return _without(ratings, likes[np.isin(units, hidden)], candidates)


def tuning_split(
    ratings: SparseTensor,
    hide: Hide,
    rng: np.random.Generator,
    candidates: Candidates | None = None,
) -> Split | None:
    """Hide some likes of a sample of the users, or return None if there are too few to split.

    `candidates` are those of the random split that it is for. Without them, the ratings decide.
    """
    if np.iscomplexobj(ratings.values):
        raise InputError("tuning needs real ratings, whose positive entries are the likes")
    candidates = candidates or _candidates(ratings, hide)
    likes = np.flatnonzero(ratings.values > 0)
    units, _ = _units(ratings, likes, candidates)
    owners = ratings.users[likes][np.diff(units, prepend=-1) > 0]
    # Each user keeps one of the units, and so has a state to start from.
    shuffled = rng.permutation(len(owners))
    spare = np.delete(shuffled, np.unique(owners[shuffled], return_index=True)[1])
    if not len(spare):
        return None
    spare = spare[np.isin(owners[spare], _sampled_users(owners[spare], rng))]
    hidden = rng.permutation(spare)[: max(round(_TUNING_SHARE * len(spare)), 1)]
    return _without(ratings, likes[np.isin(units, hidden)], candidates)


def given_split(train: Preferences, test: Preferences) -> tuple[Split, dict[str, int]]:
    """Match a test set's likes to the training set, and count by cause those that cannot be."""
    visible, likes = train.entries, test.entries.select(test.entries.values > 0)
    if train.labelled and test.labelled:
        indices = {
            "unknown user": _positions(test.users, train.users)[likes.users],
            "unknown item": _positions(test.items, train.items)[likes.items],
            "unknown context": _positions(test.contexts, train.contexts)[likes.contexts],
        }
    elif likes.shape == visible.shape:
        indices = {"user": likes.users, "item": likes.items, "context": likes.contexts}
    else:
        raise InputError(
            f"test has shape {likes.shape} and the training set {visible.shape}: without labels "
            "they are matched by position, so give them one shape, or give both as Ratings"
        )

    left_out, known = {}, np.ones(len(likes), bool)
    for cause, index in indices.items():
        left_out[cause] = int((known & (index < 0)).sum())
        known &= index >= 0
    users, items, contexts = indices.values()
    matched = SparseTensor(visible.shape, users, items, contexts, likes.values).select(known)
    _, in_order = np.unique(matched.positions, return_index=True)
    matched = matched.select(in_order)
    repeated = np.isin(matched.positions, visible.positions)
    left_out["rated in the training set"] = int(repeated.sum())
    hidden, liked = matched.select(~repeated), visible.select(visible.values > 0)
    candidates = shortest_list(among_pairs(hidden, liked), among_pairs(hidden, visible))
    barred = among_pairs(hidden, visible.select(barring(visible, candidates)))
    left_out["rated in another context"] = int(barred.sum())
    left_out = {cause: count for cause, count in left_out.items() if count}
    if repeated.all():
        causes = f" (left out: {listed(left_out)})" if left_out else ""
        raise InputError(
            f"test has no like to find{causes}: it needs positive entries that the training set "
            "has not rated, under the same labels"
        )
    return Split(visible, hidden.select(~barred), candidates), left_out


def listed(left_out: dict[str, int]) -> str:
    """Return the counts of `given_split` as text."""
    return ", ".join(f"{cause}: {count:,}" for cause, count in left_out.items())


def _candidates(ratings: SparseTensor, hide: Hide) -> Candidates:
    """Choose the candidates from all the likes that could be hidden, so that every split agrees."""
    liked, pairs = ratings.values > 0, np.cumsum(ratings.starts_pair) - 1
    likes_of_pair = np.bincount(pairs, liked)[pairs[liked]]
    ratings_of_pair = np.bincount(pairs)[pairs[liked]]
    hidden_as_one = likes_of_pair if hide == "pairs" else 1
    return shortest_list(likes_of_pair > hidden_as_one, ratings_of_pair > hidden_as_one)


def _units(ratings: SparseTensor, likes: Array, candidates: Candidates) -> tuple[Array, int]:
    """Number what is hidden as one, and return each like's number and how many there are.

    Where a visible like would bar its item, a user's likes of one item have to go together.
    """
    if candidates == UNRATED_HERE:
        return np.arange(len(likes)), len(likes)
    starts = ratings.select(likes).starts_pair
    return np.cumsum(starts) - 1, int(starts.sum())


def _without(ratings: SparseTensor, likes: Array, candidates: Candidates) -> Split:
    """Hide these likes, and drop any other rating that would keep one of them off its list."""
    hidden = ratings.select(likes)
    dropped = barring(ratings, candidates) & among_pairs(ratings, hidden)
    dropped[likes] = True
    return Split(ratings.select(~dropped), hidden, candidates)


def _sampled_users(user_of_like: Array, rng: np.random.Generator) -> Array:
    """Draw users in proportion to their likes, which is how they weigh in a hit rate."""
    users, likes = np.unique(user_of_like, return_counts=True)
    if len(users) <= _FEWEST_USERS:
        return users
    most = min(_MOST_USERS, len(users))
    drawn = rng.choice(len(users), most, replace=False, p=likes / likes.sum())
    enough = int(np.searchsorted(np.cumsum(likes[drawn]), _ENOUGH_LIKES)) + 1
    return users[drawn[: max(enough, _FEWEST_USERS)]]


def _positions(labels: Sequence[str], known: Sequence[str]) -> Array:
    """Return where each label stands among the known ones, or -1."""
    index = {label: position for position, label in enumerate(known)}
    return np.array([index.get(label, -1) for label in labels])
