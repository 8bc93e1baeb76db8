"""Low-rank approximation: dropping or shrinking the singular values of the slices."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.checks import Array, as_integer, as_tensor, at_most_one, per_slice
from qtsvd.classical.slicing import Slicing
from qtsvd.classical.spectrum import singular_values
from qtsvd.classical.transforms import Transform
from qtsvd.errors import InputError


def truncate(
    A: ArrayLike,
    *,
    threshold: ArrayLike | None = None,
    rank: int | None = None,
    top: int | None = None,
    transform: Transform = "dft",
) -> Array:
    """Return A with only its largest singular values, chosen by exactly one of three options.

    Args:
        A: the tensor, of order 3 or more.
        threshold: keep σ ≥ threshold; one number, or one per slice.
        rank: keep that many in every slice, which gives Lemma 1's best approximation.
        top: keep that many over all slices. A real tensor's conjugate pair is never split: if the
            cut falls inside one, both stay, so ``top + 1`` values are kept.
        transform: ``"dft"``, ``"dct"``, a unitary matrix, or a list with one per tube mode.

    Returns:
        A tensor of A's shape. It is complex if two conjugate slices keep different values.

    Raises:
        InputError: if not exactly one option is given, it is out of range, or A is no tensor.

    Example:
        >>> print(truncate([[[3, 1]]], threshold=3))
        [[[2. 2.]]]
    """
    at_most_one(threshold=threshold, rank=rank, top=top)
    tensor = as_tensor(A)
    if threshold is not None:
        kept = _threshold_column(threshold, tensor) <= _values_by_slice(tensor, transform)
    elif rank is not None:
        kept = np.arange(min(tensor.shape[:2])) < as_rank(rank, tensor)
    elif top is not None:
        kept = _kept_by_top(tensor, top, transform)
    else:
        raise InputError("truncate needs to know what to keep: give threshold, rank or top")
    return _with_values(tensor, transform, lambda values: values * kept)


def shrink(A: ArrayLike, threshold: ArrayLike, *, transform: Transform = "dft") -> Array:
    """Return A with every singular value σ replaced by max(σ - threshold, 0).

    This is the proximal step of the nuclear norm. With n = N3···Np slices, it is the X that
    minimises::

        ½ ‖X - A‖² + (threshold / n) · nuclear_norm(X)

    Args:
        A: the tensor, of order 3 or more.
        threshold: one number, or one per slice, which then weighs that slice's nuclear norm.
        transform: ``"dft"``, ``"dct"``, a unitary matrix, or a list with one per tube mode.

    Returns:
        A tensor of A's shape. It is complex if two conjugate slices are shrunk differently.

    Raises:
        InputError: if A is not a finite tensor, or an option does not fit it.
    """
    tensor = as_tensor(A)
    thresholds = _threshold_column(threshold, tensor)
    return _with_values(tensor, transform, lambda values: np.maximum(values - thresholds, 0))


def truncation_error(A: ArrayLike, rank: int, *, transform: Transform = "dft") -> float:
    """Return Lemma 1's distance from A to the nearest tensor of tubal rank k.

    With S from the t-SVD, its square is the sum of ``‖S[i, i, :]‖²`` over i ≥ k.

    Args:
        A: the tensor, of order 3 or more.
        rank: k, from 1 to min(N1, N2).
        transform: ``"dft"``, ``"dct"``, a unitary matrix, or a list with one per tube mode.

    Returns:
        The Frobenius norm of ``A - truncate(A, rank=k)``.

    Raises:
        InputError: if A is not a finite tensor, or an option does not fit it.
    """
    tensor = as_tensor(A)
    kept = as_rank(rank, tensor)
    dropped = singular_values(tensor, transform=transform)[kept:]
    return math.hypot(*dropped.flat) / math.sqrt(math.prod(tensor.shape[2:]))


def as_rank(rank: int, tensor: Array) -> int:
    """Return `rank` if a slice of `tensor` can have it."""
    return as_integer(rank, "rank", 1, min(tensor.shape[:2]))


def _threshold_column(threshold: ArrayLike, tensor: Array) -> Array:
    return per_slice(threshold, "threshold", tensor.shape[2:]).reshape(-1, 1)


def _values_by_slice(tensor: Array, transform: Transform) -> Array:
    # An SVD with vectors rounds differently, and would drop a value given as its own threshold.
    values = singular_values(tensor, transform=transform)
    return values.reshape(len(values), -1).T


def _kept_by_top(tensor: Array, top: int, transform: Transform) -> Array:
    slicing = Slicing.of(transform, tensor)
    wanted = as_integer(top, "top", 1, slicing.count * min(tensor.shape[:2]))
    values = _values_by_slice(tensor, transform)[slicing.independent]
    descending = np.argsort(-values, axis=None, kind="stable")
    copies = np.repeat(slicing.multiplicity, values.shape[1])[descending]
    kept_before = np.cumsum(copies) - copies
    kept = np.zeros(values.shape)
    kept.flat[descending[kept_before < wanted]] = 1
    return slicing.spread(kept)


def _with_values(tensor: Array, transform: Transform, replace: Callable[[Array], Array]) -> Array:
    """Rebuild the tensor from new singular values; `replace` gets a row of them for each slice."""
    slicing = Slicing.of(transform, tensor)
    left, values, right = slicing.factor(partial(np.linalg.svd, full_matrices=False), tensor)
    values = replace(slicing.spread(values))
    if not np.array_equal(values, slicing.spread(values[slicing.independent])):
        # Conjugate slices now differ, so each needs its own factors and the result is complex.
        left, right = slicing.spread(left), slicing.spread(right)
        slicing = Slicing(slicing.modes, transform, real=False)
    return slicing.to_tensor((left * values[slicing.independent, None, :]) @ right)
