"""The classical answer for a few rows of sparse slices, under a smooth gain, by Lanczos's method.

It decomposes each slice within the Krylov space of the row, and applies the ideal gain there. So it
shares no polynomial with the filter that it checks.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import linalg, sparse

from qtsvd.checks import Array
from qtsvd.errors import TooLargeError
from qtsvd.numerics.designs import Design
from qtsvd.progress import track
from qtsvd.slices import norm
from qtsvd.sparse import SparseSlices

_MOST_STEPS = 500
_STEPS_PER_CHECK = 4
_SETTLED = 1e-11  # of the row's length


def ideal_rows(slices: SparseSlices, design: Design, rows: Array) -> Array:
    """Return `rows[row, column, modes...]` under the gain that the design approximates."""
    layout, inputs = slices.layout, slices.layout.to_slices(rows)
    outputs = np.zeros_like(inputs)
    leaders = slices.leaders(inputs, design.same_as_twin)
    for m in track(range(layout.count)):
        gain = partial(design.ideal_gain, m)
        if leaders[m] != m:
            outputs[m] = outputs[leaders[m]].conj()
        else:
            matrix = slices.tubes.matrix(slices.weights(m).astype(complex), slices.scales[m] or 1)
            outputs[m] = [_filtered(matrix, gain, row) for row in inputs[m]]
    return layout.to_tensor(outputs)


def _filtered(matrix: sparse.csr_array, gain: Callable[[Array], Array], row: Array) -> Array:
    """Return row · g(√(H†H)) for the slice H of norm 1."""
    length = float(norm(row))
    if length == 0:
        return row
    basis = np.empty((_MOST_STEPS + 1, len(row)), complex)
    basis[0] = row / length
    diagonal, beside, last = [], [], np.zeros(0)
    for size in range(1, _MOST_STEPS + 1):
        known = basis[:size]
        following = matrix.T @ (matrix @ known[-1].conj()).conj()
        diagonal.append(np.vdot(known[-1], following).real)
        for _ in range(2):  # once leaves too much rounding
            following -= (known @ following.conj()).conj() @ known
        beside.append(float(norm(following)))
        exhausted = beside[-1] < 1e-15
        if exhausted or size % _STEPS_PER_CHECK == 0:
            squares, vectors = linalg.eigh_tridiagonal(diagonal, beside[:-1])
            weights = vectors @ (gain(np.sqrt(squares.clip(0, 1))) * vectors[0])
            change = norm(weights - np.pad(last, (0, size - len(last))))
            if exhausted or (len(last) and change < _SETTLED):
                return length * weights @ known
            last = weights
        basis[size] = following / beside[-1]
    raise TooLargeError(
        f"the gain is too sharp to follow in {_MOST_STEPS} steps of Lanczos's method"
    )
