"""The singular values and right singular vectors of dense slices, from their Gram matrices.

A Gram matrix gives σ² to within rounding, and so a tiny σ only roughly. That loses nothing, because
all that a circuit makes of a singular value is a polynomial in σ².
"""

from collections.abc import Iterator

import numpy as np

from qtsvd.backends import timing
from qtsvd.checks import Array
from qtsvd.numerics.states import loaded_slices
from qtsvd.progress import expecting, track
from qtsvd.slices import Slices

_ENTRIES_AT_ONCE = 2**16  # small slices share a call, in batches that stay in the cache


class Components:
    """Decomposes each slice when it is first needed, and each pair of twins only once."""

    def __init__(self, slices: Slices) -> None:
        self.slices, self._loaded = slices, loaded_slices(slices)
        self._found: dict[int, tuple[Array, Array]] = {}

    def of(self, wanted: Array | bool) -> Iterator[tuple[int, Array, Array]]:
        """Yield for each wanted slice that is not empty its number, σ / scale, and the rows of V†.

        What those rows do not span has σ = 0, so the ratios end with a 0 for it.
        """
        numbers = np.flatnonzero(wanted & (self._loaded.scales > 0))
        leaders = self.slices.leaders()[numbers].tolist()
        self._decompose(sorted(set(leaders) - set(self._found)))
        for m, leader in zip(numbers.tolist(), leaders, strict=True):
            ratios, right = self._found[leader]
            yield m, ratios, right if m == leader else right.conj()

    def _decompose(self, numbers: list[int]) -> None:
        matrices, scales = self._loaded.matrices, self._loaded.scales
        size = max(_ENTRIES_AT_ONCE // matrices[0].size, 1)
        for start in track(range(0, len(numbers), size)):
            batch = numbers[start : start + size]
            units = real_if_possible(matrices[batch]) / scales[batch, None, None]
            with expecting(timing.svd_seconds(units.shape[1:])):
                ratios, right = _decomposed(units)
            ratios = np.pad(ratios.clip(max=1), ((0, 0), (0, 1)))
            self._found.update(zip(batch, zip(ratios, right, strict=True), strict=True))


def real_if_possible(array: Array) -> Array:
    """Drop an imaginary part that is all zero, which makes products several times as fast."""
    return array if array.imag.any() else np.ascontiguousarray(array.real)


def _decomposed(units: Array) -> tuple[Array, Array]:
    """Return σ and V† for each of a stack of matrices, from the smaller of its Gram matrices."""
    rows, columns = units.shape[1:]
    if rows >= columns:
        squares, vectors = np.linalg.eigh(adjoint(units) @ units)
        return np.sqrt(squares.clip(min=0)), adjoint(vectors)
    left = np.linalg.eigh(units @ adjoint(units)).eigenvectors
    scaled_right = adjoint(left) @ units
    values = np.linalg.norm(scaled_right, axis=2)
    return values, scaled_right / np.where(values > 0, values, 1)[:, :, None]


def adjoint(matrices: Array) -> Array:
    return matrices.conj().swapaxes(1, 2)
