"""What the circuits would output, in closed form, at the same finite precision.

This backend decomposes the data classically, or on sparse data applies QSVT's polynomial by matrix
products. It is for tensors too large to simulate and for checking the circuits, and it runs only
when asked for by name.
"""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import NoReturn

import numpy as np
from qiskit import QuantumCircuit
from scipy import sparse

from qtsvd.algorithms.preferences import Profile
from qtsvd.backends.exact import ExactEngine
from qtsvd.backends.model.components import Components, real_if_possible
from qtsvd.backends.model.gain_matrices import gain_matrices
from qtsvd.backends.model.reflections import reflected
from qtsvd.backends.model.sparse_filter import SparseFilter
from qtsvd.checks import Array
from qtsvd.errors import InputError, warn
from qtsvd.gates.encodings.algebra import Term
from qtsvd.numerics.designs import Design, PolynomialDesign
from qtsvd.numerics.estimation.estimator import Estimator
from qtsvd.numerics.reflections import Draws
from qtsvd.numerics.states import loaded_state
from qtsvd.slices import Slices, norm
from qtsvd.sparse import SparseSlices


class Model(ExactEngine):
    """Each slice's results follow from its σ/F and its rows of V†, which `Components` finds."""

    name = "model"

    def __init__(self, executor: Executor | None = None) -> None:
        self._executor, self._warned = executor, False
        self._sparse: SparseFilter | None = None
        self._decomposed: Components | None = None

    @staticmethod
    def runs_circuits() -> bool:
        return False

    def filtered(self, design: Design, rows: Array) -> Array:
        if isinstance(design, PolynomialDesign) and isinstance(design.slices, SparseSlices):
            return self._sparse_filter(design.slices).filtered(design, rows)
        pending = np.array([not design.removes(m) for m in range(len(rows))])
        # With fewer rows than columns, a square matrix would be larger than the rows themselves.
        if isinstance(design, PolynomialDesign) and rows.shape[1] >= rows.shape[2]:
            matrices, formed = gain_matrices(design)
            result = (real_if_possible(rows) @ matrices).astype(complex, copy=False)
            pending &= ~formed
        else:
            result = np.zeros(rows.shape, complex)
        for m, ratios, right in self._components(design.slices, pending):
            result[m] = _scaled(rows[m], right, design.gain(m, ratios))
        return result

    def phase_probabilities(self, slices: Slices, estimator: Estimator, rows: Array) -> Array:
        result = np.zeros((len(rows), estimator.size))
        for m, ratios, right in self._components(slices):
            weights = norm(rows[m] @ right.conj().T, 0) ** 2
            # Below 0, this makes up for vectors of σ = 0 that rounding has left overlapping.
            unspanned = norm(rows[m]) ** 2 - weights.sum()
            result[m] = np.append(weights, unspanned) @ estimator.kernel(ratios)
        return result.clip(min=0)

    def clean_branches(
        self, slices: Slices, estimator: Estimator, value_bits: int, rows: Array
    ) -> Array:
        values = estimator.values(slices.scales / slices.scales.max(), value_bits)
        result = np.zeros((len(rows), 2**value_bits, *rows.shape[1:]), complex)
        for m, ratios, right in self._components(slices):
            chances = np.zeros((2**value_bits, len(ratios)))
            np.add.at(chances, values[m], estimator.kernel(ratios).T)
            result[m] = _scaled(rows[m], right, chances[:, None])
        return result

    def amplified(self, design: Design, profile: Profile, context: int, rounds: int) -> Array:
        start = loaded_state(profile.ratings[None, None], 0, design.slices.loading)[0]
        table = np.abs(self.filtered_tensor(design, start).reshape(len(profile.items), -1)) ** 2
        angle = np.arcsin(np.sqrt(min(table[:, context].sum(), 1)))
        # Both ratios are Chebyshev series, which stay finite where the angle is 0 or π/2.
        cosines = np.cos(2 * angle * np.arange(-rounds, rounds + 1))
        wanted, others = cosines.sum(), (cosines * (-1) ** np.arange(len(cosines))).sum()
        return table * np.where(np.arange(table.shape[1]) == context, wanted, others) ** 2

    def reflected(self, unit_rows: sparse.csr_array, draws: Draws) -> Array:
        return reflected(unit_rows, draws, self._executor)

    def applied(self, term: Term, tensor: Array) -> Array:
        return term.layout.to_tensor(term.blocks() @ term.layout.to_slices(tensor))

    def run_circuit(
        self, circuit: QuantumCircuit, shots: int | None, rng: np.random.Generator
    ) -> NoReturn:
        raise InputError("the model runs tasks such as recommend, not circuits: use 'aer'")

    @contextmanager
    def expecting(self, design: Design, rows: int) -> Iterator[None]:
        if isinstance(design, PolynomialDesign) and isinstance(design.slices, SparseSlices):
            self._sparse_filter(design.slices).prepare(design, rows)
        yield
        self._sparse = self._decomposed = None  # they may hold large matrices

    def _sparse_filter(self, slices: SparseSlices) -> SparseFilter:
        if self._sparse is None or self._sparse.slices is not slices:
            self._sparse = SparseFilter(slices, self._executor)
        return self._sparse

    def _components(
        self, slices: Slices, wanted: Array | bool = True
    ) -> Iterator[tuple[int, Array, Array]]:
        if self._executor is not None and not self._warned:
            self._warned = True
            warn("executor has no effect on the model's SVD of dense slices, which runs here")
        if self._decomposed is None or self._decomposed.slices is not slices:
            self._decomposed = Components(slices)
        return self._decomposed.of(wanted)


def _scaled(rows: Array, right: Array, factors: Array) -> Array:
    """Scale the rows' part along each singular vector, and the rest by the last factor."""
    rest = factors[..., -1:]
    return (rows @ right.conj().T * (factors[..., :-1] - rest)) @ right + rest * rows
