"""`Ratings`: the rated entries of a tensor, with a label for each user, item and context."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, issparse, sparray

from qtsvd.checks import Array, as_integer, as_tensor
from qtsvd.errors import InputError
from qtsvd.ratings.data_arrays import is_data_array, mode_labels, rated_values, users_first
from qtsvd.ratings.entries import (
    as_entries,
    as_observed,
    busiest,
    from_dense,
    restricted,
    to_dense,
)
from qtsvd.ratings.labels import Labels, as_labels, as_modes, find_label, join_modes, joined_label


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Ratings:
    """Ratings of items by users in contexts: T[i, j, k] is user i's rating of item j in context k.

    Only the rated entries are stored. The dense ``tensor`` and ``observed`` are made when they are
    first asked for, and raise ``TooLargeError`` beyond 1,000,000,000 entries.

    Args:
        tensor: users x items x context modes, with 0 where nothing was rated. In a SciPy sparse
            array, the stored entries are the rated ones, and a matrix stands for one context.
            An xarray ``DataArray`` has NaN where nothing was rated, and needs no other argument:
            its coordinates are the labels.
        users: the labels along the first mode.
        items: the labels along the second mode.
        contexts: a label per context, flat in C order over the context modes, as "Weekend/Home".
        observed: a mask of the rated entries, so that a rating of 0 is not a missing one.
            By default, the entries that are not 0.
        context_modes: the labels along each context mode. By default, read off ``contexts``.
        notes: one line for each thing that loading read, dropped, merged or assumed.
        counts: the numbers in those notes, by name.
        columns: the columns of a table that were read, by role: "user", "item", "rating" and
            "context".

    Raises:
        InputError: a rating is not a finite real number, or the labels do not fit the tensor.

    Example:
        >>> ratings = Ratings([[[5], [0]], [[3], [4]]], ["ann", "bo"], ["tea", "jam"], ["all"])
        >>> ratings
        <Ratings: 2 users x 2 items x 1 contexts, 3 rated>
        >>> ratings.likes(4).entries.data
        array([1., 0., 1.])
    """

    tensor: Array
    users: Labels
    items: Labels
    contexts: Labels
    observed: Array
    context_modes: tuple[Labels, ...]
    notes: tuple[str, ...]
    counts: Mapping[str, int]
    columns: Mapping[str, Labels]

    def __init__(
        self,
        tensor: ArrayLike | sparray,
        users: Iterable[object] | None = None,
        items: Iterable[object] | None = None,
        contexts: Iterable[object] | None = None,
        observed: ArrayLike | None = None,
        context_modes: Iterable[Iterable[object]] | None = None,
        notes: Iterable[str] = (),
        counts: Mapping[str, int] | None = None,
        columns: Mapping[str, Labels] | None = None,
    ) -> None:
        if is_data_array(tensor) and users is None and items is None and contexts is None:
            # A mask that is given follows the order in which the dimensions stand.
            tensor = users_first(tensor) if observed is None else tensor
            users, items, *context_modes = mode_labels(tensor)
            contexts = join_modes(context_modes)
        storage = _as_storage(tensor, observed)
        shape = next(iter(storage.values())).shape
        flat = as_labels(contexts, "contexts", math.prod(shape[2:]))
        # A frozen instance refuses assignment, even here.
        vars(self).update(
            storage,
            users=as_labels(users, "users", shape[0]),
            items=as_labels(items, "items", shape[1]),
            contexts=flat,
            context_modes=as_modes(context_modes, flat, shape[2:]),
            notes=tuple(notes),
            counts=dict(counts or {}),
            columns=dict(columns or {}),
        )

    @classmethod
    def from_entries(
        cls,
        entries: sparray,
        users: Iterable[object],
        items: Iterable[object],
        contexts: Iterable[object],
        context_modes: Iterable[Iterable[object]] | None = None,
        notes: Iterable[str] = (),
        counts: Mapping[str, int] | None = None,
        columns: Mapping[str, Labels] | None = None,
    ) -> Ratings:
        """Return the ratings stored in a SciPy sparse array, zeros included.

        Entries stored twice are summed, as in SciPy. The other arguments are those of the class.
        """
        if not issparse(entries):
            raise InputError(f"entries must be a SciPy sparse array, not {type(entries).__name__}")
        return cls(entries, users, items, contexts, None, context_modes, notes, counts, columns)

    if not TYPE_CHECKING:  # these two stay fields, which `dataclasses.replace` relies on

        @cached_property
        def tensor(self) -> Array:
            """The ratings as a dense float64 array, with 0 where nothing was rated."""
            return to_dense(self._entries, self._entries.data)

        @cached_property
        def observed(self) -> Array:
            """A dense mask of the rated entries."""
            return to_dense(self._entries, np.ones(self._entries.nnz, dtype=bool))

    @property
    def entries(self) -> coo_array:
        """The rated entries, ratings of 0 included, as a sparse array in C order."""
        if "tensor" in vars(self) or "observed" in vars(self):
            # Whoever holds a dense array may have changed it in place.
            return from_dense(self.tensor, self.observed)
        return vars(self)["_entries"]

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of users, of items, and of labels in each context mode."""
        return len(self.users), len(self.items), *map(len, self.context_modes)

    def user_index(self, label: object) -> int:
        """Return a user's row. A number is a label too, never a position."""
        try:
            return find_label(str(label), self.users, "user")
        except InputError as error:
            options = {"missing_contexts": "missing_context", "cut_ratings": "most_active"}
            if causes := [option for key, option in options.items() if self.counts.get(key)]:
                lost = f"loading may have dropped that user's rows: see {' and '.join(causes)}"
                raise InputError(f"{error} ({lost})") from None
            raise

    def context_index(self, label: object) -> int:
        """Return the flat index of "Weekend/Home", "Weekend,Home" or ("Weekend", "Home")."""
        return find_label(joined_label(label), self.contexts, "context")

    def most_active(self, n: int, *, keep_user: object = None) -> Ratings:
        """Keep the n users and the n items with most ratings; a tie goes to the earlier label.

        Args:
            n: how many users and items to keep.
            keep_user: the label of a user who stays, however few ratings that user has. If the
                user rated none of the n items, the user's own take up to half of the places.

        Returns:
            The smaller ratings, with the labels in their old order.

        Raises:
            InputError: ``n`` is no positive whole number, or the user is unknown.
        """
        n = as_integer(n, "most_active", 1)
        user = None if keep_user is None else self.user_index(keep_user)
        entries = self.entries
        users, items = busiest(entries, n, user)
        return self._holding(
            restricted(entries, users, items),
            [self.users[i] for i in users],
            [self.items[j] for j in items],
        )

    def likes(self, at_least: float) -> Ratings:
        """Return the paper's 0/1 tensor: 1 where a rating is ``at_least`` or more.

        The other ratings stay rated, as 0.
        """
        entries = self.entries
        is_liked = entries.data >= as_like(at_least)
        liked = coo_array((is_liked.astype(float), entries.coords), shape=self.shape)
        return self._holding(liked, self.users, self.items)

    def _holding(self, entries: coo_array, users: Iterable[str], items: Iterable[str]) -> Ratings:
        return self.from_entries(
            entries,
            users,
            items,
            self.contexts,
            self.context_modes,
            self.notes,
            self.counts,
            self.columns,
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"columns": {}} | state)  # version 0.1 pickled none

    def __array__(self, dtype: object = None, copy: bool | None = None) -> Array:
        """Let ratings stand for their tensor wherever an array is wanted."""
        return self.tensor.copy() if copy else self.tensor

    def __repr__(self) -> str:
        contexts = "x".join(map(str, self.shape[2:]))
        return (
            f"<Ratings: {len(self.users)} users x {len(self.items)} items x {contexts} contexts, "
            f"{self.entries.nnz} rated>"
        )


def with_labels(source: Any) -> Any:
    """Return a DataArray of real numbers as `Ratings`, and anything else as it is."""
    return Ratings(source) if is_data_array(source) and source.dtype.kind != "c" else source


def as_like(value: object) -> float:
    """Return the lowest rating that counts as a like."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"like must be the lowest rating that counts, such as 4, not {value!r}")
    return float(value)


def _as_storage(tensor: Any, observed: ArrayLike | None) -> dict[str, Any]:
    """Return the attributes that hold the ratings, which stay as sparse or dense as they came."""
    if issparse(tensor):
        entries = as_entries(tensor)
        if observed is None:
            return {"_entries": entries}
        tensor = to_dense(entries, entries.data)
    elif is_data_array(tensor):
        tensor, rated = rated_values(tensor)
        observed = rated if observed is None else observed
    values = as_tensor(tensor, "the rating tensor")
    if values.dtype.kind == "c":
        raise InputError("ratings must be real numbers, not complex ones")
    return {"tensor": values, "observed": as_observed(observed, values)}
