"""An even polynomial of a sparse matrix's singular values, applied by matrix products alone.

For a slice H of norm 1, T_2k(σ) = T_k(2σ² - 1). So an even polynomial with coefficients c takes a
row r to r (c_0 T_0(X) + c_1 T_1(X) + ...), where X = 2 H†H - I. A few rows each run Chebyshev's
recurrence on H. For many rows it is cheaper to form that matrix once.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial import chebyshev
from scipy import sparse

from qtsvd.checks import Array

_SPARSE_SLOWDOWN = 12  # of a multiplication in a sparse product, against one in a dense product
_WORKING_BYTES = 1.6e9  # for the dense matrices of a `GainMatrix`
_BESIDE_POWERS = 4  # the matrices that it holds beside the stored powers, temporaries included
_BANDS = 8


def by_recurrence(matrix: sparse.csr_array, coefficients: Array, rows: Array) -> Array:
    """Return the filtered rows, from two sparse products for each coefficient after the first."""
    if not np.iscomplexobj(matrix) and np.iscomplexobj(rows):
        # SciPy would otherwise make a complex copy of the matrix for every product.
        filtered = by_recurrence(matrix, coefficients, rows.real).astype(complex)
        if rows.imag.any():
            filtered.imag = by_recurrence(matrix, coefficients, rows.imag)
        return filtered

    def times_x(columns: Array) -> Array:
        return 2 * (matrix.T @ (matrix @ columns.conj()).conj()) - columns

    previous = current = np.ascontiguousarray(rows.T, np.result_type(rows, matrix.dtype))
    total = coefficients[0] * current
    for k, coefficient in enumerate(coefficients[1:], 1):
        following = times_x(current) if k == 1 else 2 * times_x(current) - previous
        previous, current = current, following
        total += coefficient * current
    return total.T


class GainMatrix:
    """The filter of one slice as a dense square matrix, as large as the slice's shorter side.

    For a wide slice the polynomial is written as p(0) + σ² q(σ), and a row r becomes
    p(0) r + r H† Q H, where Q is q of the small matrix H H†.
    """

    def __init__(self, matrix: sparse.csr_array, coefficients: Array) -> None:
        self._wide = matrix if matrix.shape[0] < matrix.shape[1] else None
        if self._wide is None:
            self._square = _series(matrix, coefficients)
        else:
            sigma_squared = [0.5, 0.5]  # as a Chebyshev series in 2σ² - 1
            quotient, remainder = map(np.asarray, chebyshev.chebdiv(coefficients, sigma_squared))
            self._at_zero = remainder[0]
            self._square = _series(matrix.conj().T.tocsr(), quotient)

    def filtered(self, rows: Array) -> Array:
        rows = rows if rows.imag.any() else rows.real
        if self._wide is not None:
            return self._at_zero * rows + rows @ self._wide.conj().T @ self._square @ self._wide
        if np.count_nonzero(rows) * _SPARSE_SLOWDOWN < rows.size:
            return sparse.csr_array(rows) @ self._square
        return rows @ self._square


def _series(matrix: sparse.csr_array, coefficients: Array) -> Array:
    """Return the sum of c_k T_k(X), from about 2√n dense products for n coefficients.

    As in Paterson and Stockmeyer's scheme, the series becomes one in Y = T_s(X), whose
    coefficients are series in X of s terms. Clenshaw's recurrence then sums that.
    """
    stride = max(_stride(matrix.shape[1] ** 2 * matrix.dtype.itemsize, len(coefficients)), 1)
    powers = [_shifted_gram(matrix)]  # T_1 to T_stride
    while len(powers) < stride:
        following = _commuting_product(powers[0], powers[-1])
        following *= 2
        if len(powers) == 1:
            following[np.diag_indices_from(following)] -= 1
        else:
            following -= powers[-2]
        powers.append(following)

    groups = _regrouped(coefficients, stride)
    latest = earlier = None
    for j in reversed(range(len(groups))):
        if latest is None:
            total = np.zeros_like(powers[0])
        else:
            total = _commuting_product(powers[-1], latest)
            total *= 2 if j else 1
        if earlier is not None:
            total -= earlier
        earlier = latest
        total[np.diag_indices_from(total)] += groups[j, 0]
        for coefficient, power in zip(groups[j, 1:], powers, strict=False):
            total += coefficient * power
        latest = total
    return total


def gain_matrix_pays(shape: tuple[int, ...], stored: int, size: int, terms: int, rows: int) -> bool:
    """Tell whether a `GainMatrix` fits in memory, and beats the recurrence for that many rows.

    The slice has `stored` entries, and its gain matrix would take `size` bytes.
    """
    stride, side = _stride(size, terms), min(shape)
    if stride < 1 or terms < 2:
        return False
    products = stride + terms / stride - 2
    dense = 0.6 * products * side**3 + rows * side**2
    dense += _SPARSE_SLOWDOWN * stored**2 / max(shape)  # for X
    per_term = 2 * stored + 4 * sum(shape)
    return dense < _SPARSE_SLOWDOWN * rows * (terms - 1) * per_term


def _stride(size: int, terms: int) -> int:
    """Return how many powers to store: the square root of the terms, if memory allows."""
    return min(round(math.sqrt(terms)), int(_WORKING_BYTES / size) - _BESIDE_POWERS)


def _shifted_gram(matrix: sparse.csr_array) -> Array:
    """Return X."""
    adjoint, size = matrix.conj().T.tocsr(), matrix.shape[1]
    if (matrix.nnz / math.prod(matrix.shape)) ** 2 * _SPARSE_SLOWDOWN > 1:  # hardly sparse
        shifted = adjoint.toarray() @ matrix.toarray()
    else:
        shifted = np.empty((size, size), matrix.dtype)
        for band in _bands(size):
            shifted[band] = (adjoint[band] @ matrix).toarray()
    shifted *= 2
    shifted[np.diag_indices(size)] -= 1
    return shifted


def _commuting_product(left: Array, right: Array) -> Array:
    """Multiply Hermitian matrices that commute. The product is Hermitian, so half of it will do."""
    product = np.empty_like(left)
    for band in _bands(len(left)):
        product[band, band.start :] = left[band] @ right[:, band.start :]
        product[band.stop :, band] = product[band, band.stop :].conj().T
    return product


def _bands(size: int) -> list[slice]:
    height = max(math.ceil(size / _BANDS), 128)
    return [slice(start, start + height) for start in range(0, size, height)]


def _regrouped(coefficients: Array, stride: int) -> Array:
    """Return q such that the series is the sum of q[j, i] T_i(X) T_j(Y), for i below the stride."""
    groups = np.zeros((math.ceil(len(coefficients) / stride), stride))
    groups.flat[: len(coefficients)] = coefficients
    for j in range(len(groups) - 1, 0, -1):
        # T_(js + i) = 2 T_i T_js - T_(js - i)
        groups[j - 1, 1:] -= groups[j, :0:-1]
        groups[j, 1:] *= 2
    return groups
