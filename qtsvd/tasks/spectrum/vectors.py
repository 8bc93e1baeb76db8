"""Singular vectors, read from the statevector of Algorithm 2."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Unpack

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.algorithms.tsvd import tsvd_precision
from qtsvd.backends import memory
from qtsvd.backends.run import Run
from qtsvd.checks import Array, as_fraction, as_tensor
from qtsvd.numerics.slicing import sliced
from qtsvd.numerics.states import loaded_state
from qtsvd.options import (
    EstimationRunOptions,
    PhaseOptions,
)
from qtsvd.progress import showing
from qtsvd.signatures import given, spelled_out
from qtsvd.slices import Slices, norm, normalised, qubits_for
from qtsvd.tasks.common.distances import relative_error
from qtsvd.tasks.common.result import Result, source
from qtsvd.text import Table

_FAINTEST = 0.02  # of a slice's norm: fainter peaks may be the window's side lobes


class Triple(NamedTuple):
    """One term ``value * outer(left, conj(right))`` of a slice.

    The vectors come from the state. The value is ``left† H right`` for the slice H, which is finer
    than the grid of register ``a``.
    """

    slice: tuple[int, ...]
    value: float
    left: Array
    right: Array
    impurity: float
    """The share of the branch's norm that belongs to other singular vectors."""


@dataclass(frozen=True, eq=False, repr=False)
class SingularVectors(Result):
    """The part of the t-SVD that the circuit resolves: term by term, and as U * S * V†.

    Here * is `classical.t_product` and † is `classical.transpose`, under the same transform. With
    r the most terms that any slice has, the slices with fewer are filled up with zeros.
    """

    triples: list[Triple]
    """By slice, then by falling value. Absent are values that the bits do not separate, from each
    other or, in a faint slice, from 0."""
    explained: float
    """The share of ‖A‖² that the triples hold."""
    clean_probability: float
    """The chance that undoing the phase estimation returns ``b`` and ``theta`` to 0."""
    backend: str
    """What ran the circuit."""
    U: Array = field(default_factory=lambda: np.zeros(0))
    """The left vectors, of shape (N1, r, N3, ...)."""
    S: Array = field(default_factory=lambda: np.zeros(0))
    """The values on the diagonal of each slice, of shape (r, r, N3, ...)."""
    V: Array = field(default_factory=lambda: np.zeros(0))
    """The right vectors, of shape (N2, r, N3, ...)."""
    residual: float = 1.0
    """‖A - U * S * V†‖ / ‖A‖."""

    def table(self, count: int | None = None) -> Table:
        rows = [[",".join(map(str, t.slice)), t.value, t.impurity] for t in self.triples]
        notes = [
            f"they hold {self.explained:.1%} of the tensor's energy",
            f"U * S * V† leaves a relative residual of {self.residual:.3g}",
            f"clean branch: {self.clean_probability:.1%}",
            source(self.backend, None),
        ]
        return Table("Separated singular vectors", ["slice", "value", "impurity"], rows, notes)


@spelled_out(EstimationRunOptions, window="kaiser")
def singular_vectors(
    A: ArrayLike,
    *,
    value_bits: int | None = None,
    error: float | None = None,
    max_impurity: float = 0.05,
    **options: Unpack[EstimationRunOptions],
) -> SingularVectors:
    """Return the singular vectors that Algorithm 2 separates at this precision.

    Beside each value in register ``a`` the state holds a matrix. Where one singular value alone
    peaks there, that matrix is an outer product, and its largest column and row are the two
    vectors. Values that are too close to part are left out, and count towards the residual.

    Args:
        A: the tensor, of order 3 or more.
        value_bits: the size of register ``a``. By default it is the same, or 3 with ``error``.
        window: the state in which the phase register starts.
        error: choose the phase bits and the window, as `tsvd_circuit` does.
        max_impurity: a peak counts if all but this share of its norm is one outer product.
        backend: Aer by default, or ``"model"``. The others give no amplitudes.
        shots: must be None, since the vectors are read from amplitudes.
        seed: has no effect, as nothing is drawn.

    Returns:
        The terms, and the tensors U, S and V that they make up.

    Raises:
        InputError: if the data or an option cannot be used, or the backend gives only shots.
        TooLargeError: if the run does not fit the memory.

    Example:
        >>> A = np.array([[3.0, 0], [4, 5]])[:, :, None]
        >>> result = qtsvd.singular_vectors(A)
        >>> print(result.S[:, :, 0].diagonal().round(2), result.residual < 0.01)
        [6.71 2.24] True
    """
    run = Run.of(**options)
    simulation = run.simulation("singular vectors are amplitudes")
    max_impurity = as_fraction(max_impurity, "max_impurity")
    tensor = as_tensor(A)
    slices = sliced(tensor, **options)
    layout = slices.layout
    precision = given(options, PhaseOptions)
    if error is not None and precision.get("window") == "kaiser":  # the default gives way
        del precision["window"]
    estimator, bits = tsvd_precision(layout, value_bits, error, **precision)
    memory.check_fits(qubits_for(slices.matrices.size) + bits - 2)  # a copy for each value of `a`
    state = loaded_state(tensor[None], layout.row_qubits, slices.loading)[0]
    with showing("singular vectors"):
        rows = layout.to_slices(state * norm(tensor))
        branches = simulation.clean_branches(slices, estimator, bits, rows)

    by_slice: list[list[Triple]] = [[] for _ in range(layout.count)]
    for m in np.flatnonzero(slices.norms):
        index = tuple(map(int, np.unravel_index(m, layout.modes)))
        found = (_triple(index, slices.matrices[m], peak) for peak in _peaks(branches[m]))
        by_slice[m] = _distinct([triple for triple in found if triple.impurity <= max_impurity])
    triples = [triple for found_here in by_slice for triple in found_here]
    total = norm(slices.norms)
    explained = float(sum((triple.value / total) ** 2 for triple in triples))
    clean = float(norm(branches) / total) ** 2
    return SingularVectors(triples, explained, clean, run.backend, *_factors(by_slice, slices))


def _factors(by_slice: list[list[Triple]], slices: Slices) -> tuple[Array, Array, Array, float]:
    """Return U, S and V as tensors, and the relative residual of their product."""
    count, rows, columns = slices.matrices.shape
    rank = max(1, *map(len, by_slice))
    U, S, V = (np.zeros((count, size, rank), complex) for size in (rows, rank, columns))
    for m, triples in enumerate(by_slice):
        for k, triple in enumerate(triples):
            U[m, :, k], S[m, k, k], V[m, :, k] = triple.left, triple.value, triple.right
    leaders = slices.leaders()
    mirrored = leaders != np.arange(count)
    for stack in (U, S, V):  # only exact conjugates give real tensors
        stack[mirrored] = stack[leaders[mirrored]].conj()
    residual = relative_error(U @ S @ V.conj().swapaxes(1, 2), slices.matrices)
    U, S, V = map(slices.layout.to_tensor, (U, S, V))
    return (U.real, S.real, V.real, residual) if slices.real else (U, S, V, residual)


def _peaks(branches: Array) -> Iterator[Array]:
    """Yield the branches that stand out, strongest first, each scaled to norm 1."""
    sizes = norm(branches, (1, 2))
    whole = norm(branches.sum(0))
    for value in np.argsort(-np.round(sizes / whole, 9), kind="stable"):
        if sizes[value] > _FAINTEST * whole:
            yield branches[value] / sizes[value]


def _triple(index: tuple[int, ...], matrix: Array, branch: Array) -> Triple:
    pivot = np.round(np.abs(branch), 9).argmax()
    row, column = np.unravel_index(pivot, branch.shape)
    left, right = normalised(branch[:, column]), normalised(branch[row].conj())
    weight = left.conj() @ branch @ right
    impurity = float(np.sqrt(max(1 - abs(weight) ** 2, 0)))
    left = left * np.exp(1j * np.angle(weight))
    return Triple(index, float(abs(left.conj() @ matrix @ right)), left, right, impurity)


def _distinct(triples: list[Triple]) -> list[Triple]:
    """Of the branches that show one vector, keep the purest."""
    kept: list[Triple] = []
    for triple in sorted(triples, key=lambda triple: round(triple.impurity, 6)):
        if all(abs(np.vdot(triple.right, other.right)) < 0.5 for other in kept):
            kept.append(triple)
    return sorted(kept, key=lambda triple: -triple.value)
