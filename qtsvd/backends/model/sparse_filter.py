"""The model's QSVT filter on sparse slices: the circuit's own polynomial, with no decomposition."""

from __future__ import annotations

from concurrent.futures import Executor

import numpy as np

from qtsvd.backends import parallel
from qtsvd.checks import Array
from qtsvd.numerics.designs import PolynomialDesign
from qtsvd.numerics.polynomials import products
from qtsvd.sparse import SparseSlices, Tubes

_STORED_BYTES = 1.2e9  # for the gain matrices of all slices
_ROWS_PER_JOB = 32  # few enough to stay in the cache


class SparseFilter:
    """Filters rows by sparse products, or by a dense gain matrix where many rows repay one."""

    def __init__(self, slices: SparseSlices, executor: Executor | None) -> None:
        self.slices, self._executor = slices, executor
        self._tubes = parallel.Shared(slices.tubes)
        self._prepared: PolynomialDesign | None = None
        self._gain_matrices: dict[int, products.GainMatrix] = {}

    def prepare(self, design: PolynomialDesign, rows: int) -> None:
        """Form the gain matrices that pay for this many rows, and keep them for this design."""
        self._prepared, self._gain_matrices = design, {}
        tubes, room, chosen = self.slices.tubes, _STORED_BYTES, []
        for m in np.argsort([-polynomial.degree for polynomial in design.polynomials]).tolist():
            if self.slices.norms[m] == 0 or self._twin_before(design, m) is not None:
                continue
            real = self.slices.weights(m).dtype.kind == tubes.dtype.kind == "f"
            size = min(tubes.shape) ** 2 * (8 if real else 16)
            terms = len(design.polynomials[m].coefficients)
            pays = products.gain_matrix_pays(tubes.shape, tubes.count, size, terms, rows)
            if pays and size <= room:
                chosen.append(m)
                room -= size
        jobs = [self._job(design, m) for m in chosen]
        matrices = parallel.results(self._executor, _gain_matrix, jobs)
        self._gain_matrices = dict(zip(chosen, matrices, strict=True))

    def filtered(self, design: PolynomialDesign, rows: Array) -> Array:
        """Return the filtered `rows[slice, row, column]`."""
        if design is not self._prepared:
            self.prepare(design, rows.shape[1])
        result = np.zeros(rows.shape, complex)
        mirrored, places = {}, []
        for m in np.flatnonzero(self.slices.norms).tolist():
            twin, polynomial = self._twin_before(design, m), design.polynomials[m]
            if twin is not None and np.array_equal(rows[m], rows[twin].conj()):
                mirrored[m] = twin
            elif polynomial.degree == 0:
                result[m] = polynomial.coefficients[0] * rows[m]
            elif m in self._gain_matrices:
                result[m] = self._gain_matrices[m].filtered(rows[m])
            elif twin in self._gain_matrices:
                result[m] = self._gain_matrices[twin].filtered(rows[m].conj()).conj()
            else:
                starts = range(0, rows.shape[1], _ROWS_PER_JOB)
                places += [(m, slice(start, start + _ROWS_PER_JOB)) for start in starts]
        jobs = ((*self._job(design, m), rows[m, block]) for m, block in places)
        parts = parallel.results(self._executor, _by_recurrence, jobs, len(places))
        for place, part in zip(places, parts, strict=True):
            result[place] = part
        for m, twin in mirrored.items():
            result[m] = result[twin].conj()
        return result

    def _twin_before(self, design: PolynomialDesign, m: int) -> int | None:
        """Return the earlier slice whose filter is the conjugate of slice m's, if there is one."""
        twin = int(self.slices.layout.twins[m])
        alike = self.slices.real and twin < m and design.same_as_twin[m]
        return twin if alike else None

    def _job(self, design: PolynomialDesign, m: int) -> parallel.Job:
        coefficients = design.polynomials[m].coefficients
        return self._tubes, self.slices.weights(m), self.slices.norms[m], coefficients


def _gain_matrix(
    tubes: Tubes, weights: Array, norm: float, coefficients: Array
) -> products.GainMatrix:
    return products.GainMatrix(tubes.matrix(weights, norm), coefficients)


def _by_recurrence(
    tubes: Tubes, weights: Array, norm: float, coefficients: Array, rows: Array
) -> Array:
    return products.by_recurrence(tubes.matrix(weights, norm), coefficients, rows)
