"""The singular values of the slices, and the ranks and norms made of them."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.checks import Array, as_tensor, per_slice
from qtsvd.classical.slicing import Slicing
from qtsvd.classical.transforms import Transform


def singular_values(A: ArrayLike, *, transform: Transform = "dft") -> Array:
    """Return the singular values of every slice.

    Args:
        A: the tensor, of order 3 or more.
        transform: ``"dft"``, ``"dct"``, a unitary matrix, or a list with one per tube mode.

    Returns:
        An array of shape (min(N1, N2), N3, ..., Np), with each slice's largest value first.

    Raises:
        InputError: if A is not a finite tensor, or the transform does not fit it.

    Example:
        >>> print(singular_values([[[3, 1]]]))
        [[4. 2.]]
    """
    tensor = as_tensor(A)
    slicing = Slicing.of(transform, tensor)
    (values,) = slicing.factor(lambda stack: [np.linalg.svdvals(stack)], tensor)
    return slicing.spread(values).T.reshape(-1, *slicing.modes)


def multi_rank(
    A: ArrayLike, *, tolerance: ArrayLike | None = None, transform: Transform = "dft"
) -> Array:
    """Return the rank of every slice.

    Args:
        A: the tensor, of order 3 or more.
        tolerance: only larger singular values count; one number, or one per slice. The default is
            the rounding level that ``numpy.linalg.matrix_rank`` would use for circ(A). All slices
            share it, because the transform spreads the rounding of large ones over the rest.
        transform: ``"dft"``, ``"dct"``, a unitary matrix, or a list with one per tube mode.

    Returns:
        An array of integers, of shape (N3, ..., Np).

    Raises:
        InputError: if A is not a finite tensor, or an option does not fit it.
    """
    tensor = as_tensor(A)
    values = singular_values(tensor, transform=transform)
    if tolerance is None:
        circulant_size = max(tensor.shape[:2]) * values[0].size
        tolerance = np.finfo(float).eps * circulant_size * values.max()
    return np.sum(values > per_slice(tolerance, "tolerance", tensor.shape[2:]), axis=0)


def tubal_rank(
    A: ArrayLike, *, tolerance: ArrayLike | None = None, transform: Transform = "dft"
) -> int:
    """Return the tubal rank: the number of non-zero tubes of S in the t-SVD.

    Args:
        A: the tensor, of order 3 or more.
        tolerance: as for :func:`multi_rank`.
        transform: ``"dft"``, ``"dct"``, a unitary matrix, or a list with one per tube mode.

    Returns:
        The largest rank of any slice.

    Raises:
        InputError: if A is not a finite tensor, or an option does not fit it.
    """
    return int(multi_rank(A, tolerance=tolerance, transform=transform).max())


def nuclear_norm(A: ArrayLike, *, transform: Transform = "dft") -> float:
    """Return the tensor nuclear norm (TNN).

    Args:
        A: the tensor, of order 3 or more.
        transform: ``"dft"``, ``"dct"``, a unitary matrix, or a list with one per tube mode.

    Returns:
        The sum of the singular values of all slices. It is not divided by their number.

    Raises:
        InputError: if A is not a finite tensor, or the transform does not fit it.
    """
    return float(singular_values(A, transform=transform).sum())


def spectral_norm(A: ArrayLike, *, transform: Transform = "dft") -> float:
    """Return the spectral norm, which under the DFT is the operator norm of circ(A).

    Args:
        A: the tensor, of order 3 or more.
        transform: ``"dft"``, ``"dct"``, a unitary matrix, or a list with one per tube mode.

    Returns:
        The largest singular value of any slice.

    Raises:
        InputError: if A is not a finite tensor, or the transform does not fit it.
    """
    return float(singular_values(A, transform=transform).max())
