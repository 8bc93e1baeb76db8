"""The fewest amplitudes that Aer must simulate for one slice's rows.

Every saving here follows from linearity or from a symmetry of the circuit, and is exact.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qtsvd.backends.aer.slice_circuits import (
    CleanBranches,
    FilterBranch,
    PhaseChances,
    SliceCircuit,
    WholeFilter,
)
from qtsvd.checks import Array
from qtsvd.numerics.designs import Design, PolynomialDesign
from qtsvd.slices import Slices


class Plan(NamedTuple):
    """A circuit, the rows to run it on, and what turns its answers into the result."""

    circuit: SliceCircuit
    inputs: Array
    finish: Callable[[Array], Array]


def plan_filter(design: Design, rows: Array) -> Plan:
    """Plan what the filter of one slice makes of each row."""
    one_slice = design.slices
    if not isinstance(design, PolynomialDesign):
        return plan_linear(WholeFilter(one_slice, design), rows)
    # The flag's two branches apply a matrix and its adjoint, and the filter is the mean of both.
    branch, columns = FilterBranch(one_slice, design), rows.shape[1]
    real = _is_real(one_slice, rows)
    if real and len(rows) <= columns:  # then the other branch is the conjugate of this one
        return Plan(branch, rows, np.real)
    if 2 * len(rows) > columns:  # one branch on every basis state gives the other as well
        return Plan(branch, np.eye(columns), lambda matrix: rows @ (matrix + matrix.conj().T) / 2)
    return Plan(WholeFilter(one_slice, design), rows, np.asarray)


def plan_linear(circuit: WholeFilter | CleanBranches, rows: Array) -> Plan:
    """Plan a circuit whose answer is linear in the row, and real if the slice and the row are."""
    if not _is_real(circuit.one_slice, rows):
        return Plan(circuit, rows, np.asarray)
    return Plan(circuit, _paired(rows), lambda both: _unpaired(both)[: len(rows)])


def plan_spectrum(circuit: PhaseChances, rows: Array) -> Plan:
    """Plan the chance of each outcome, summed over the rows."""
    inputs = _paired(rows) if _is_real(circuit.one_slice, rows) else rows
    # Rounding can leave a chance of 0 just below it.
    return Plan(circuit, inputs, lambda chances: np.maximum(chances.sum(0), 0))


def _is_real(one_slice: Slices, rows: Array) -> bool:
    return not (one_slice.matrices.imag.any() or rows.imag.any())


def _paired(rows: Array) -> Array:
    """Return real rows two at a time, as the real and imaginary parts of one."""
    pairs = rows[0::2].astype(complex)
    pairs[: len(rows) // 2] += 1j * rows[1::2]
    return pairs


def _unpaired(pairs: Array) -> Array:
    return np.stack([pairs.real, pairs.imag], 1).reshape(-1, *pairs.shape[1:])
