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
        leaders = self.slices.leaders(alike=design.same_as_twin)
        for m in np.argsort([-polynomial.degree for polynomial in design.polynomials]).tolist():
            if self.slices.scales[m] == 0 or leaders[m] != m:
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
        leaders = self.slices.leaders(alike=design.same_as_twin).tolist()
        mirrored, places = {}, []
        for m in np.flatnonzero(self.slices.scales).tolist():
            twin, polynomial = leaders[m], design.polynomials[m]
            if twin != m and np.array_equal(rows[m], rows[twin].conj()):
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

    def _job(self, design: PolynomialDesign, m: int) -> parallel.Job:
        coefficients = design.polynomials[m].coefficients
        return self._tubes, self.slices.weights(m), self.slices.scales[m], coefficients


def _gain_matrix(
    tubes: Tubes, weights: Array, scale: float, coefficients: Array
) -> products.GainMatrix:
    return products.GainMatrix(tubes.matrix(weights, scale), coefficients)


def _by_recurrence(
    tubes: Tubes, weights: Array, scale: float, coefficients: Array, rows: Array
) -> Array:
    return products.by_recurrence(tubes.matrix(weights, scale), coefficients, rows)
