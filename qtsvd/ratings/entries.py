"""The rated entries of a tensor as a sparse array, in which a stored 0 is a rating of 0."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array

from qtsvd.checks import Array, stored_entries
from qtsvd.errors import InputError, TooLargeError

DENSE_ENTRIES = 1_000_000_000


def as_entries(data: Any) -> coo_array:
    """Return a SciPy sparse array as float64 entries in C order. A matrix gets one context."""
    given = coo_array(stored_entries(data))
    if given.ndim < 2 or 0 in given.shape:
        raise InputError(
            f"the ratings have shape {given.shape}, but need users, items and contexts"
        )
    if given.dtype.kind == "c":
        raise InputError("ratings must be real numbers, not complex ones")
    shape = given.shape if given.ndim > 2 else (*given.shape, 1)
    coords = given.coords if given.ndim > 2 else (*given.coords, np.zeros_like(given.coords[0]))
    entries = coo_array((given.data.astype(float, copy=False), coords), shape=shape)
    entries.has_canonical_format = bool(np.all(np.diff(np.ravel_multi_index(coords, shape)) > 0))
    entries.sum_duplicates()
    if (bad := ~np.isfinite(entries.data)).any():
        first = tuple(int(axis[bad.argmax()]) for axis in entries.coords)
        raise InputError(
            f"the ratings have {bad.sum()} non-finite entries, the first at {first}: leave them out"
        )
    return entries


def as_observed(observed: ArrayLike | None, tensor: Array) -> Array:
    """Return the mask of a dense tensor's rated entries."""
    if observed is None:
        return tensor != 0
    mask = np.asarray(observed)
    if mask.dtype != bool or mask.shape != tensor.shape:
        raise InputError(
            f"observed must be booleans of shape {tensor.shape}, not {mask.dtype} of {mask.shape}"
        )
    if np.count_nonzero(tensor) != np.count_nonzero(tensor[mask]):
        raise InputError("the rating tensor must be 0 wherever observed is False")
    return mask


def from_dense(tensor: Array, observed: Array) -> coo_array:
    coords = np.nonzero(observed | (tensor != 0))
    entries = coo_array((tensor[coords], coords), shape=tensor.shape)
    entries.has_canonical_format = True
    return entries


def to_dense(entries: coo_array, values: Array) -> Array:
    """Return a dense array with `values` at the stored entries, and 0 elsewhere."""
    size = math.prod(entries.shape)
    refusal = TooLargeError(
        f"a dense {'x'.join(map(str, entries.shape))} tensor has {size:,} entries, too many to "
        "hold: work on the sparse Ratings.entries, or cut the ratings down with most_active"
    )
    if size > DENSE_ENTRIES:
        raise refusal
    try:
        dense = np.zeros(entries.shape, values.dtype)
    except MemoryError as error:
        raise refusal from error
    dense[entries.coords] = values
    return dense


def busiest(entries: coo_array, n: int, user: int | None) -> tuple[Array, Array]:
    """Return the positions of the n users and the n items with most entries.

    `user` is always among them. If that user would be left with nothing but zeros, the user's
    most rated items take up to half of the places.
    """
    rows, columns = entries.coords[:2]
    per_user = np.bincount(rows, minlength=entries.shape[0])
    per_item = np.bincount(columns, minlength=entries.shape[1])
    if user is not None:
        per_user[user] += entries.nnz + 1
        own = np.unique(columns[(rows == user) & (entries.data != 0)])
        if not np.isin(own, _largest(per_item, n)).any():
            per_item[own[_largest(per_item[own], max(n // 2, 1))]] += entries.nnz + 1
    return _largest(per_user, n), _largest(per_item, n)


def restricted(entries: coo_array, users: Array, items: Array) -> coo_array:
    """Return the entries of some users and items, each given as rising positions."""
    kept = np.isin(entries.coords[0], users) & np.isin(entries.coords[1], items)
    rows, columns, *contexts = (axis[kept] for axis in entries.coords)
    coords = (np.searchsorted(users, rows), np.searchsorted(items, columns), *contexts)
    shape = (len(users), len(items), *entries.shape[2:])
    return coo_array((entries.data[kept], coords), shape=shape)


def _largest(counts: Array, n: int) -> Array:
    """Return the positions of the n largest counts, in their own order."""
    return np.sort(np.argsort(-counts, kind="stable")[:n])
