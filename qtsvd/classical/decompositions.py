"""The t-SVD (Algorithm 1), the state that Algorithm 2 makes of it, and the t-QR."""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.checks import Array, as_integer, as_tensor, per_slice
from qtsvd.classical.slicing import Slicing, adjoint
from qtsvd.classical.transforms import Transform
from qtsvd.errors import InputError, TooLargeError

_MAX_VALUE_BITS = 16
_MAX_AMPLITUDES = 2**28


def tsvd(
    A: ArrayLike, *, full: bool = True, transform: Transform = "dft"
) -> tuple[Array, Array, Array]:
    """Return the t-SVD ``A = U * S * V^T``, from one matrix SVD per slice (Algorithm 1).

    Args:
        A: the tensor, of order 3 or more.
        full: whether U and V are square. Otherwise they have r = min(N1, N2) columns.
        transform: ``"dft"``, ``"dct"``, a unitary matrix, or a list with one per tube mode.

    Returns:
        U, S and V. U and V are orthogonal, and every frontal slice of S is diagonal. Their first
        two modes are N1 x N1, N1 x N2 and N2 x N2, or else N1 x r, r x r and N2 x r.

    Raises:
        InputError: if A is not a finite tensor, or the transform does not fit it.

    Example:
        >>> from qtsvd.classical import t_product, transpose
        >>> A = np.arange(24).reshape(2, 3, 4)
        >>> U, S, V = tsvd(A)
        >>> np.allclose(t_product(t_product(U, S), transpose(V)), A)
        True
    """
    tensor = as_tensor(A)
    slicing = Slicing.of(transform, tensor)
    left, values, right = slicing.factor(partial(np.linalg.svd, full_matrices=full), tensor)
    middle = np.zeros((len(values), left.shape[2], right.shape[1]))
    diagonal = np.arange(values.shape[1])
    middle[:, diagonal, diagonal] = values
    return slicing.to_tensor(left), slicing.to_tensor(middle), slicing.to_tensor(adjoint(right))


def tsvd_state(
    A: ArrayLike, value_bits: int, *, transform: Transform = "dft", value_step: float | None = None
) -> Array:
    """Return the state that Algorithms 2 and 3 would give with exact singular value estimation.

    Each term σ u v† of each slice stands beside its correctly rounded value::

        a = round((2^s - 1) σ / max F)

    Here s is ``value_bits``, and max F is the largest Frobenius norm of a slice. The terms that
    share a value are added and transformed back, so the sum over ``a`` is A divided by its norm.

    Args:
        A: the tensor, of order 3 or more.
        value_bits: the size s of register ``a``, from 1 to 16.
        transform: ``"dft"``, ``"dct"``, a unitary matrix, or a list with one per tube mode.
        value_step: the σ of one unit of ``a``, in place of max F / (2^s - 1). For a circuit with
            the raw encoding, pass its state's ``value_step``.

    Returns:
        Amplitudes of norm 1, indexed ``[a, row, column, *modes]``, without padding.

    Raises:
        InputError: if A is zero or not a finite tensor, or an option does not fit.
        TooLargeError: if the state has more than 2^28 amplitudes.

    Example:
        >>> state = tsvd_state(np.diag([4, 3])[:, :, None], value_bits=3)
        >>> print(state[6, 0, 0].round(3), state[4, 1, 1].round(3))
        [0.8] [0.6]
    """
    tensor = as_tensor(A)
    levels = 2 ** as_integer(value_bits, "value_bits", 1, _MAX_VALUE_BITS)
    if not tensor.any():
        raise InputError("the tensor is all zero, so no state holds it: give it an entry")
    if levels * tensor.size > _MAX_AMPLITUDES:
        raise TooLargeError(
            f"the state would have {levels * tensor.size:,} amplitudes: use fewer value_bits"
        )
    peak = np.abs(tensor).max()
    length = np.linalg.norm(tensor / peak)
    tensor = tensor / peak / length
    slicing = Slicing.of(transform, tensor)
    left, values, right = slicing.factor(partial(np.linalg.svd, full_matrices=False), tensor)
    full_scale = np.linalg.norm(values, axis=1).max()
    if value_step is not None:
        full_scale = per_slice(value_step, "value_step", ()) * (levels - 1) / peak / length
    if not values.max() <= full_scale * (1 + 1e-12):
        raise InputError("value_step is too small for the largest value to fit: raise it")
    digits = np.rint((levels - 1) * values / full_scale).astype(int)
    state = np.zeros((levels, *tensor.shape), float if slicing.real else complex)
    for a in np.unique(digits):
        state[a] = slicing.to_tensor((left * (values * (digits == a))[:, None, :]) @ right)
    return state


def tqr(A: ArrayLike, *, full: bool = True, transform: Transform = "dft") -> tuple[Array, Array]:
    """Return the t-QR decomposition ``A = Q * R``, from one matrix QR per slice.

    Args:
        A: the tensor, of order 3 or more.
        full: whether Q is square. Otherwise it has min(N1, N2) columns.
        transform: ``"dft"``, ``"dct"``, a unitary matrix, or a list with one per tube mode.

    Returns:
        Q and R. Q is orthogonal, and every frontal slice of R is upper triangular.

    Raises:
        InputError: if A is not a finite tensor, or the transform does not fit it.
    """
    tensor = as_tensor(A)
    slicing = Slicing.of(transform, tensor)
    orthogonal, triangular = slicing.factor(
        lambda stack: np.linalg.qr(stack, mode="complete" if full else "reduced"), tensor
    )
    return slicing.to_tensor(orthogonal), slicing.to_tensor(triangular)
