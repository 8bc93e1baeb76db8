"""The t-product and the operations that go with it (Section 2.1 of the paper)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.checks import Array, as_integer, as_tensor
from qtsvd.classical.slicing import Slicing, adjoint
from qtsvd.classical.spectrum import multi_rank
from qtsvd.classical.transforms import Transform
from qtsvd.errors import InputError


def t_product(A: ArrayLike, B: ArrayLike, *, transform: Transform = "dft") -> Array:
    """Return the t-product ``A * B``, each slice of which is A's slice times B's.

    Under the DFT its tube (i, j) is Σ_k A[i, k] ⊛ B[k, j], with ⊛ the circular convolution.

    Args:
        A: a tensor of shape (N1, N2, N3, ..., Np).
        B: a tensor of shape (N2, L, N3, ..., Np).
        transform: ``"dft"``, ``"dct"``, a unitary matrix, or a list with one per tube mode.

    Returns:
        A tensor of shape (N1, L, N3, ..., Np).

    Raises:
        InputError: if A or B is not a finite tensor, or the shapes or the transform do not fit.

    Example:
        >>> print(t_product([[[1, 2, 3]]], [[[0, 1, 0]]]).round(3))
        [[[3. 1. 2.]]]
    """
    left, right = as_tensor(A, "A"), as_tensor(B, "B")
    if left.shape[1] != right.shape[0] or left.shape[2:] != right.shape[2:]:
        raise InputError(
            f"cannot multiply shapes {left.shape} and {right.shape}: "
            "B needs as many rows as A has columns, and the same modes from the third on"
        )
    slicing = Slicing.of(transform, left, right)
    return slicing.to_tensor(slicing.to_stack(left) @ slicing.to_stack(right))


def transpose(A: ArrayLike, *, transform: Transform = "dft") -> Array:
    """Return the tensor whose slices are the conjugate transposes of A's.

    Under the DFT that is ``A^T[j, i, k] = conj(A[i, j, -k mod N3])``, in every tube mode.

    Args:
        A: the tensor, of order 3 or more.
        transform: ``"dft"``, ``"dct"``, a unitary matrix, or a list with one per tube mode.

    Returns:
        A tensor of shape (N2, N1, N3, ..., Np).

    Raises:
        InputError: if A is not a finite tensor, or the transform does not fit it.
    """
    tensor = as_tensor(A)
    slicing = Slicing.of(transform, tensor)
    if slicing.is_dft:  # The formula has no rounding.
        tube_axes = tuple(range(2, tensor.ndim))
        return np.roll(np.flip(tensor.swapaxes(0, 1), tube_axes), 1, tube_axes).conj()
    return slicing.to_tensor(adjoint(slicing.to_stack(tensor)))


def identity(n: int, *modes: int, transform: Transform = "dft") -> Array:
    """Return the identity of the t-product, each slice of which is the identity matrix.

    Under the DFT its first frontal slice is the identity matrix, and the others are zero.

    Args:
        n: the number of rows and of columns.
        *modes: the lengths N3 to Np.
        transform: ``"dft"``, ``"dct"``, a unitary matrix, or a list with one per tube mode.

    Returns:
        A tensor of shape (n, n, N3, ..., Np).

    Raises:
        InputError: if a size is missing or below 1, or the transform does not fit the modes.
    """
    size = as_integer(n, "n", 1)
    if not modes:
        raise InputError(f"identity needs the length of its tubes too, as in identity({size}, 4)")
    lengths = tuple(as_integer(length, "each mode", 1) for length in modes)
    slicing = Slicing(lengths, transform, real=True)
    if slicing.is_dft:  # The formula has no rounding.
        tube = np.eye(1, slicing.count)
    else:
        tube = slicing.to_tensor(np.ones((len(slicing.independent), 1, 1)))
    return np.multiply.outer(np.eye(size), tube.reshape(lengths))


def block_circulant(A: ArrayLike) -> Array:
    """Return circ(A), the matrix whose block (k, l) is ``A[:, :, (k - l) mod N3]``.

    It turns the t-product under the DFT into the matrix product. For order p, k and l run over
    modes 3 to p, mode 3 most significant, and are subtracted mode by mode.

    Args:
        A: the tensor, of order 3 or more.

    Returns:
        A matrix of n N1 rows and n N2 columns, for n = N3···Np.

    Raises:
        InputError: if A is not a finite tensor.
    """
    tensor = as_tensor(A)
    indices = np.indices(tensor.shape[2:]).reshape(tensor.ndim - 2, -1)
    differences = indices[:, :, None] - indices[:, None, :]  # A negative index wraps round.
    blocks = tensor[:, :, *differences].transpose(2, 0, 3, 1)
    return blocks.reshape(indices.shape[1] * tensor.shape[0], -1)


def inverse(A: ArrayLike, *, transform: Transform = "dft") -> Array:
    """Return the tensor B with ``A * B = B * A = identity``, by inverting each slice.

    Args:
        A: a tensor with N1 = N2, all of whose slices have full rank.
        transform: ``"dft"``, ``"dct"``, a unitary matrix, or a list with one per tube mode.

    Returns:
        A tensor of A's shape.

    Raises:
        InputError: if A is not finite, not square or singular, or the transform does not fit it.
    """
    tensor = as_tensor(A)
    size = tensor.shape[0]
    if tensor.shape[1] != size:
        raise InputError(f"a tensor of shape {tensor.shape} has no inverse: N1 must equal N2")
    ranks = multi_rank(tensor, transform=transform)
    if ranks.min() < size:
        worst = tuple(int(m) for m in np.unravel_index(ranks.argmin(), ranks.shape))
        raise InputError(
            f"the tensor is singular: slice {worst} has rank {ranks[worst]} of {size}; "
            "add a small multiple of identity() to regularise it"
        )
    slicing = Slicing.of(transform, tensor)
    return slicing.to_tensor(np.linalg.inv(slicing.to_stack(tensor)))
