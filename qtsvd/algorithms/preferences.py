"""One view of the two things users bring: an array with indices, or ratings with labels."""

import numbers
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.checks import Array, as_integer, as_numbers, as_tensor, is_sparse
from qtsvd.errors import InputError
from qtsvd.ratings import Labels, Ratings, find_label, join_modes, with_labels
from qtsvd.sparse import SparseTensor

NEW_USER = "(new)"


class NoRatingsError(InputError):
    """A user has rated nothing. That spoils their request, but no other."""


@dataclass(frozen=True, eq=False)
class Profile:
    """One user's ratings, indexed [item, context modes...], with the labels of an answer."""

    user: str
    ratings: Array
    rated: Array
    items: Labels
    contexts: Labels
    labelled: bool
    row: int | None = None
    """The user's row in the tensor. A new user has none."""

    def described(self, context: int | None) -> dict[str, Any]:
        """Return the fields of a manifest that tell whose answer it is."""
        rated = self.rated.reshape(len(self.items), -1)
        return {
            "labelled": self.labelled,
            "user": self.user,
            "context": context,
            "items": list(self.items),
            "contexts": list(self.contexts),
            "rated": [np.flatnonzero(column).tolist() for column in rated.T],
        }


class Preferences:
    """A checked preference tensor, whose labels are the indices if it came without any.

    Ratings and sparse arrays stay sparse, and their stored entries are the rated ones. In a dense
    array those are the entries that are not 0.
    """

    tensor: Array | SparseTensor

    def __init__(self, source: ArrayLike | Ratings) -> None:
        self._is_array = not isinstance(source, Ratings)
        source = with_labels(source)
        self._ratings = source if isinstance(source, Ratings) else None
        self.labelled = self._ratings is not None
        if isinstance(source, Ratings):
            self.tensor = SparseTensor.of(source.entries)
            self.users, self.items, self.contexts = source.users, source.items, source.contexts
        else:
            sparse = is_sparse(source) or isinstance(source, SparseTensor)
            self.tensor = SparseTensor.of(source) if sparse else as_tensor(source)
            self.users, self.items, *modes = (tuple(map(str, range(n))) for n in self.tensor.shape)
            self.contexts = join_modes(modes)
        self.shape = self.tensor.shape
        self.sparse = isinstance(self.tensor, SparseTensor)

    @cached_property
    def entries(self) -> SparseTensor:
        """The rated entries."""
        return SparseTensor.of(self.tensor)

    def profile(self, user: object, context: int | None = None) -> Profile:
        """Return the profile of a user of the tensor, or of a new one given by their ratings.

        A new user's ratings that name no context belong to `context`.
        """
        _check_kind(user, "user")
        if _is_new(user) and str(user) not in self.users:
            ratings, rated = self._new_ratings(user, context)
            profile = Profile(NEW_USER, ratings, rated, self.items, self.contexts, self.labelled)
        elif self._ratings and not self._is_index(user, self.users):
            profile = self.profile_at(self._ratings.user_index(user))
        else:
            profile = self.profile_at(_index(user, "user", len(self.users)))
        if not profile.ratings.any():
            lacks = "only ratings of 0" if profile.rated.any() else "no ratings"
            raise NoRatingsError(
                f"user {profile.user} has {lacks}, and so no state to start the circuit from: "
                "choose another user"
            )
        return profile

    def profile_at(self, row: int) -> Profile:
        if isinstance(self.tensor, SparseTensor):
            own = self.tensor.of_users([row])
            ratings, rated = own.dense()[0], own.stored()[0]
        else:
            ratings, rated = self.tensor[row], self.tensor[row] != 0
        labels = self.items, self.contexts, self.labelled
        return Profile(self.users[row], ratings, rated, *labels, row)

    def context_index(self, context: object) -> int:
        _check_kind(context, "context")
        if context is None:
            if len(self.contexts) == 1:
                return 0
            example = self.contexts[0] if self._ratings else 0
            raise InputError(f"unknown context None: name one after the user, such as {example!r}")
        if self._ratings and not self._is_index(context, self.contexts):
            return self._ratings.context_index(context)
        return context_position(context, self.shape[2:])

    def _is_index(self, value: Any, labels: Labels) -> bool:
        """A DataArray takes indices as any array does, unless its own labels are numbers."""
        parts = value if isinstance(value, tuple | list) else np.ravel(value)
        is_whole = all(isinstance(part, numbers.Integral) for part in parts)
        return self._is_array and is_whole and not any(map(str.isdecimal, labels))

    def _item_index(self, item: object) -> int:
        if not self._ratings or self._is_index(item, self.items):
            return _index(item, "item", len(self.items))
        try:
            return find_label(str(item), self.items, "item")
        except InputError as error:
            if not self._ratings.counts.get("cut_ratings"):
                raise
            raise InputError(f"{error} (most_active may have cut it: raise that number)") from None

    def _new_ratings(self, user: object, context: int | None) -> tuple[Array, Array]:
        """Return a new user's ratings, and which entries they have rated."""
        if isinstance(user, Ratings):
            user = _by_label(user, with_contexts=len(user.contexts) > 1 or len(self.contexts) > 1)
        if isinstance(user, Mapping):
            given = self._from_labels(user, context)
            rated = ~np.isnan(given)
        else:
            given = self._from_array(user)
            rated = ~np.isnan(given) & (given != 0)
        if np.isinf(given).any():
            raise InputError("a new user's ratings must be finite: mark unrated items with NaN")
        return np.where(rated, given, 0).reshape(self.shape[1:]), rated.reshape(self.shape[1:])

    def _from_array(self, user: object) -> Array:
        given = as_numbers(user, "a new user's ratings")
        shape, flat = self.shape[1:], (len(self.items), len(self.contexts))
        as_a_row = [flat[:1], (1, flat[0])] if len(self.contexts) == 1 else []
        if given.shape not in (shape, (1, *shape), flat, *as_a_row):
            raise InputError(
                f"unknown user: a new user's ratings need the shape {shape}, of items by contexts, "
                f"not {given.shape}; or give them as {{(item, context): rating}}"
            )
        return given

    def _from_labels(self, user: Mapping[object, object], context: int | None) -> Array:
        """Return [item, context], with NaN where there is no rating."""
        values = as_numbers(list(user.values()), "a new user's ratings")
        if values.ndim != 1:
            raise InputError("give a new user's ratings as {(item, context): rating}, one each")
        given = np.full((len(self.items), len(self.contexts)), np.nan, values.dtype)
        for key, value in zip(user, values, strict=True):
            if isinstance(key, tuple) and len(key) > 1:
                where = key[1] if len(key) == 2 else key[1:]
                place = self._item_index(key[0]), self.context_index(where)
            elif context is not None or len(self.contexts) == 1:
                place = self._item_index(key), context or 0
            else:
                raise InputError(f"the rating of {key!r} names no context: write (item, context)")
            if not np.isnan(given[place]):
                raise InputError(f"the new user rates {key!r} twice: keep one of the ratings")
            given[place] = value
        return given


def _check_kind(value: object, kind: str) -> None:
    """Refuse what can be no index, label or ratings, before NumPy tries to read it as an array."""
    readable = isinstance(value, Sequence | Mapping | Ratings) or hasattr(value, "shape")
    if not readable and not isinstance(value, Hashable):
        raise InputError(
            f"unknown {kind}: give an index or a label, not a {type(value).__name__}, and check "
            "the order of the arguments"
        )


def _is_new(user: object) -> bool:
    return isinstance(user, Ratings | Mapping | list | tuple) or np.ndim(user) > 0  # type: ignore[arg-type]


def _by_label(user: Ratings, *, with_contexts: bool) -> dict[object, float]:
    if len(user.users) != 1:
        raise InputError(f"a new user's table must hold one user, not {len(user.users)}")
    values, rated = (part.reshape(len(user.items), -1) for part in (user.tensor, user.observed))
    return {
        (user.items[j], user.contexts[k]) if with_contexts else user.items[j]: values[j, k]
        for j, k in np.argwhere(rated)
    }


def context_position(context: object, modes: Sequence[int]) -> int:
    """Return the flat index of a context, given as one or as an index per mode."""
    context = context.tolist() if isinstance(context, np.ndarray) else context
    if not isinstance(context, tuple | list):
        return _index(context, "context", int(np.prod(modes)))
    if len(context) != len(modes):
        raise InputError(
            f"unknown context {context!r}: give one index for each of {len(modes)} modes"
        )
    indices = [_index(part, "context", size) for part, size in zip(context, modes, strict=True)]
    return int(np.ravel_multi_index(indices, modes))


def _index(value: object, kind: str, size: int) -> int:
    try:
        return as_integer(value, kind, 0, size - 1)
    except InputError:
        raise InputError(
            f"unknown {kind} {value!r}: an array takes an index from 0 to {size - 1}"
        ) from None


def observed_entries(source: ArrayLike | Ratings) -> tuple[Array, Array]:
    """Return a tensor with 0 for its missing entries, and which entries were seen."""
    if isinstance(source, Ratings):
        values, seen = source.tensor, source.observed
    elif is_sparse(source):
        entries = SparseTensor.of(source)
        values, seen = entries.dense(), entries.stored()
    else:
        tensor = as_tensor(source, missing=True)
        seen = ~np.isnan(tensor)
        values = np.where(seen, tensor, 0)
    if not values.any():
        state = "all zero or missing" if seen.any() else "all missing (NaN)"
        raise InputError(f"the tensor's entries are {state}, which leaves nothing to complete from")
    return values, seen
