"""Recovering a tensor of low tubal rank from missing or corrupted entries: the baselines."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.checks import Array, as_tensor
from qtsvd.classical.admm import Admm
from qtsvd.classical.slicing import Slicing
from qtsvd.classical.transforms import Transform
from qtsvd.errors import InputError
from qtsvd.outliers import as_weight, separate, size_of_detail


def tnn_admm(
    T: ArrayLike,
    *,
    tolerance: float = 1e-5,
    max_iterations: int = 3000,
    transform: Transform = "dft",
) -> Array:
    """Fill the NaN entries of T so that its tensor nuclear norm (TNN) is least.

    The method is the alternating direction method of multipliers (ADMM), with one :func:`shrink`
    per iteration. Scaling T scales the result and changes nothing else.

    Args:
        T: the tensor, with NaN or a mask on the missing entries.
        tolerance: stop when the primal and the dual residual, both relative, are below this.
        max_iterations: stop here at the latest, with a warning.
        transform: ``"dft"``, ``"dct"``, a unitary matrix, or a list with one per tube mode.

    Returns:
        The completed tensor, whose seen entries are those of T. It is real if T is, unless the
        transform is a complex matrix whose rows do not come in conjugate pairs.

    Raises:
        InputError: if no entry is seen, one is infinite, or an option is out of range.

    Example:
        >>> T = np.ones((3, 3, 2))
        >>> T[0, 0, 0] = np.nan
        >>> print(tnn_admm(T)[0, 0].round(3))
        [1. 1.]
    """
    tensor = as_tensor(T, missing=True)
    admm = Admm("tnn_admm", tolerance, max_iterations)
    Slicing.of(transform, tensor)  # A bad transform is refused even if nothing is left to do.
    seen = ~np.isnan(tensor)
    if not seen.any():
        raise InputError("every entry of the tensor is missing (NaN): at least one must be seen")
    known = np.where(seen, tensor, 0)
    if seen.all() or not known.any():
        return known

    scale = np.abs(known).max()
    data = known / scale
    estimate = admm.minimise(data, lambda guess, _: np.where(seen, data, guess), transform)
    return np.where(seen, tensor, scale * estimate)


def robust_pca(
    A: ArrayLike,
    *,
    weight: float | None = None,
    tolerance: float = 1e-5,
    max_iterations: int = 3000,
    transform: Transform = "dft",
) -> tuple[Array, Array]:
    """Split A into a part L of low tubal rank and a sparse part E.

    This is the tensor robust principal component analysis of Lu et al. (TPAMI 2020), solved by
    ADMM. With n = N3···Np slices, it finds the L + E = A that minimises::

        nuclear_norm(L) / n + weight · Σ |E|

    Args:
        A: the tensor, of order 3 or more.
        weight: the price λ of the sparse part; 1 / sqrt(n max(N1, N2)) by default. A larger one
            leaves fewer entries in E.
        tolerance: stop when the primal and the dual residual, both relative, are below this.
        max_iterations: stop here at the latest, with a warning.
        transform: ``"dft"``, ``"dct"``, a unitary matrix, or a list with one per tube mode.

    Returns:
        L and E, which add up to A. E is exactly 0 on the entries that are taken to be clean.

    Raises:
        InputError: if A is not a finite tensor, or an option is out of range.

    Example:
        >>> A = np.ones((8, 8, 2))
        >>> A[1, 2, 0] = 10
        >>> low_rank, sparse = robust_pca(A)
        >>> print(np.argwhere(sparse), sparse.max().round(2))
        [[1 2 0]] 9.0
    """
    tensor = as_tensor(A)
    admm = Admm("robust_pca", tolerance, max_iterations)
    Slicing.of(transform, tensor)
    price = as_weight(weight, tensor.shape)
    if not tensor.any():
        return tensor.copy(), tensor.copy()

    def find_sparse(capped: Array) -> Array:
        scale = np.abs(capped).max()
        data = capped / scale

        def without_outliers(guess: Array, step: float) -> Array:
            misfit = data - guess
            return data - np.sign(misfit) * np.maximum(np.abs(misfit) - step * price, 0)

        low_rank = admm.minimise(data, without_outliers, transform, size_of_detail(data))
        return scale * (data - low_rank)

    return separate(tensor, find_sparse)
