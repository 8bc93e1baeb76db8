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

from qtsvd.algorithms.preferences import Profile
from qtsvd.backends import timing
from qtsvd.backends.exact import ExactEngine
from qtsvd.backends.model.sparse_filter import SparseFilter
from qtsvd.checks import Array
from qtsvd.errors import InputError, warn
from qtsvd.numerics.designs import Design, PolynomialDesign
from qtsvd.numerics.estimation.estimator import Estimator
from qtsvd.numerics.states import loaded_slices, loaded_state
from qtsvd.progress import expecting, track
from qtsvd.slices import Slices, norm
from qtsvd.sparse import SparseSlices


class Model(ExactEngine):
    """Each slice's results follow from its σ/F and its rows of V†.

    What those rows do not span has σ = 0, so every list of ratios below ends with a 0 for it.
    """

    name = "model"

    def __init__(self, executor: Executor | None = None) -> None:
        self._executor, self._warned = executor, False
        self._sparse: SparseFilter | None = None
        self._decomposed: tuple[Slices, list[tuple[int, Array, Array]]] | None = None

    @staticmethod
    def runs_circuits() -> bool:
        return False

    def filtered(self, design: Design, rows: Array) -> Array:
        if isinstance(design, PolynomialDesign) and isinstance(design.slices, SparseSlices):
            return self._sparse_filter(design.slices).filtered(design, rows)
        result = np.zeros(rows.shape, complex)
        for m, ratios, right in self._components(design.slices):
            result[m] = _scaled(rows[m], right, design.gain(m, ratios))
        return result

    def phase_probabilities(self, slices: Slices, estimator: Estimator, rows: Array) -> Array:
        result = np.zeros((len(rows), estimator.size))
        for m, ratios, right in self._components(slices):
            weights = norm(rows[m] @ right.conj().T, 0) ** 2
            unspanned = max(norm(rows[m]) ** 2 - weights.sum(), 0)
            result[m] = np.append(weights, unspanned) @ estimator.kernel(ratios)
        return result

    def clean_branches(
        self, slices: Slices, estimator: Estimator, value_bits: int, rows: Array
    ) -> Array:
        values = estimator.values(slices.norms / slices.norms.max(), value_bits)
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

    def _components(self, slices: Slices) -> Iterator[tuple[int, Array, Array]]:
        """Yield each occupied slice's σ/F and rows of V†, from one SVD per pair of twins."""
        if self._decomposed is None or self._decomposed[0] is not slices:
            self._decomposed = None  # frees the last tensor's vectors first
            self._decomposed = slices, list(self._decompose(loaded_slices(slices)))
        for m, ratios, right in self._decomposed[1]:
            yield m, ratios, right
            if slices.real and (twin := slices.layout.twins[m]) != m:
                yield twin, ratios, right.conj()

    def _decompose(self, slices: Slices) -> Iterator[tuple[int, Array, Array]]:
        if self._executor is not None and not self._warned:
            self._warned = True
            warn("executor has no effect on the model's SVD of dense slices, which runs here")
        occupied = np.flatnonzero(slices.norms).tolist()
        for m in track([m for m in occupied if not (slices.real and slices.layout.twins[m] < m)]):
            unit = slices.matrices[m] / slices.norms[m]
            with expecting(timing.svd_seconds(unit.shape)):
                _, ratios, right = np.linalg.svd(unit, full_matrices=False)
            yield m, np.append(ratios.clip(max=1), 0), right


def _scaled(rows: Array, right: Array, factors: Array) -> Array:
    """Scale the rows' part along each singular vector, and the rest by the last factor."""
    rest = factors[..., -1:]
    return (rows @ right.conj().T * (factors[..., :-1] - rest)) @ right + rest * rows
