"""A tensor as its stored entries, for data that is mostly unrated."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from qtsvd.checks import Array, as_numbers, as_tensor, check_dense_size, is_sparse, stored_entries
from qtsvd.errors import InputError


@dataclass(frozen=True, eq=False)
class SparseTensor:
    """The stored entries of a tensor, each once and in C order. A stored 0 is a rating of 0."""

    shape: tuple[int, ...]
    users: Array
    items: Array
    contexts: Array
    """Flat over the context modes, in C order."""
    values: Array

    @classmethod
    def of(cls, data: Any, name: str = "the tensor") -> SparseTensor:
        """Check a SciPy sparse array, or take the entries of a dense tensor that are not 0.

        A sparse matrix is a tensor with one slice. Repeated entries add up, as in SciPy.
        """
        if isinstance(data, SparseTensor):
            return data
        if not is_sparse(data):
            tensor = as_tensor(data, name)
            flat = tensor.reshape(*tensor.shape[:2], -1)
            users, items, contexts = np.nonzero(flat)
            return cls(tensor.shape, users, items, contexts, flat[users, items, contexts])
        shape = (*data.shape, 1) if data.ndim == 2 else data.shape
        if len(shape) < 3 or 0 in shape:
            raise InputError(
                f"{name} has shape {data.shape}, but needs 2 modes or more, each with an entry"
            )
        given = stored_entries(data)
        columns = np.ravel_multi_index(given.coords[1:], data.shape[1:])
        # SciPy sorts a matrix many times faster than an array of higher order.
        unfolded = sparse.csr_array(
            (as_numbers(given.data, name), (given.coords[0], columns)),
            shape=(shape[0], math.prod(shape[1:])),
        )
        users = np.repeat(np.arange(shape[0]), np.diff(unfolded.indptr))
        items, contexts = np.divmod(unfolded.indices, math.prod(shape[2:]))
        checked = cls(shape, users, items, contexts, unfolded.data)
        checked._check_finite(name)
        return checked

    def _check_finite(self, name: str) -> None:
        bad = ~np.isfinite(self.values)
        if bad.any():
            at = bad.argmax()
            context = np.unravel_index(self.contexts[at], self.shape[2:])
            first = tuple(map(int, (self.users[at], self.items[at], *context)))
            raise InputError(
                f"{name} has {int(bad.sum())} non-finite entries, the first {self.values[at]} at "
                f"{first}: in a sparse array, leave out what is missing"
            )

    def __len__(self) -> int:
        return len(self.values)

    @property
    def context_count(self) -> int:
        return math.prod(self.shape[2:])

    @cached_property
    def starts_pair(self) -> Array:
        """Whether each entry is the first of its user and item."""
        starts = np.ones(len(self), bool)
        starts[1:] = (self.users[1:] != self.users[:-1]) | (self.items[1:] != self.items[:-1])
        return starts

    @property
    def positions(self) -> Array:
        """The flat index of each entry, which rises."""
        sizes = (*self.shape[:2], self.context_count)
        return np.ravel_multi_index((self.users, self.items, self.contexts), sizes)

    def select(self, which: Array) -> SparseTensor:
        """Return the tensor with only these entries, given as a mask or as rising indices."""
        parts = self.users, self.items, self.contexts, self.values
        return SparseTensor(self.shape, *(part[which] for part in parts))

    def of_users(self, users: ArrayLike) -> SparseTensor:
        """Return the tensor whose rows are those of these users, in that order."""
        wanted = np.asarray(users, int)
        starts = np.searchsorted(self.users, wanted)
        counts = np.searchsorted(self.users, wanted, "right") - starts
        rows = np.repeat(np.arange(len(wanted)), counts)
        within_row = np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
        chosen = self.select(starts[rows] + within_row)
        return replace(chosen, shape=(len(wanted), *self.shape[1:]), users=rows)

    def summed(self) -> sparse.csr_array:
        """Return the matrix of users by items that sums over the contexts."""
        return sparse.csr_array((self.values, (self.users, self.items)), shape=self.shape[:2])

    def dense(self) -> Array:
        """Return the tensor, with 0 wherever nothing is stored."""
        return self._filled(self.values)

    def __array__(self, dtype: object = None, copy: bool | None = None) -> Array:
        """Let it stand for the dense tensor in steps that are dense by nature."""
        return self.dense()

    def stored(self) -> Array:
        """Return which entries of the tensor are stored."""
        return self._filled(np.ones(len(self), bool))

    def _filled(self, values: Array) -> Array:
        check_dense_size(self.shape)
        flat = np.zeros((*self.shape[:2], self.context_count), values.dtype)
        flat[self.users, self.items, self.contexts] = values
        return flat.reshape(self.shape)
