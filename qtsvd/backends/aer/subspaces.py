"""A slice's circuit gate by gate, with Aer given only the amplitudes that each gate can change.

In an Aer job, a multiplexer passes over the whole state. Yet the simulator's loader is a tree with
four children to a node, so each level concerns only a quarter of the amplitudes of the level below,
and none of the padding or of the data's zeros.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from qiskit.circuit import Instruction

from qtsvd.backends.aer.kernels import Kernels
from qtsvd.backends.aer.statevector import Snapshot, all_ones, offsets
from qtsvd.checks import Array
from qtsvd.gates.block import Native, Step
from qtsvd.gates.shortcuts import TreeLevel, Turn
from qtsvd.progress import track
from qtsvd.slices import qubits_for

# In amplitudes. Aer takes powers of two, so a gate's amplitudes go to it in a few pieces.
_LARGEST_PIECE = 2**16
_PER_PIECE = 2**11  # what one more piece costs
_MOST_MATRICES = 512  # in a piece: Aer's copies of more would each need fresh memory


class _Multiplexer(NamedTuple):
    """A gate, as matrices that act where the qubits `ones` read 1."""

    matrices: Array
    qubits: Sequence[int]
    """The targets, then the qubits that choose the matrix."""
    ones: Sequence[int] = ()


class _Piece(NamedTuple):
    matrix_numbers: Array
    indices: Array
    """Of the amplitudes, with the axes [other qubits, matrix, target]."""


class SubspaceEvolution:
    """Rows in the column register, taken through steps that act on each of them alike.

    Args:
        steps: the shortcut form of a circuit without a phase register. That has no diagonals, and
            no Pauli gates but X. A step that does not touch the column register is applied to the
            real columns only, so the padded ones must be zero at that point.
        num_qubits: the size of the circuit. The other qubits start at 0 and are post-selected on 0.
        column: the qubits of the column register, lowest first.
        rows: the amplitudes at the start, indexed [row, column].
    """

    def __init__(self, steps: list[Step], num_qubits: int, column: list[int], rows: Array) -> None:
        self._steps, self._num_qubits, self._column = steps, num_qubits, column
        self._row_starts = np.arange(len(rows)) * 2**num_qubits
        self._wanted = np.add.outer(self._row_starts, offsets(column)[: rows.shape[1]])
        self._state = np.zeros(len(rows) * 2**num_qubits, complex)
        self._state[self._wanted] = rows
        self._phase: complex = 1
        self._pieces: dict[tuple[int, ...], list[_Piece]] = {}
        self.snapshots: list[Array] = []

    def run(self) -> None:
        with Kernels() as kernels:
            for operation, qubits in track(self._steps):
                if operation.name == "global_phase":
                    self._phase *= np.exp(1j * operation.params[0])
                elif isinstance(operation, Snapshot):
                    self.snapshots.append(self.amplitudes(ones=qubits))
                elif operation.name == "pauli":
                    self._flip(qubits)
                else:
                    self._apply(kernels, operation, qubits)

    def amplitudes(self, ones: Sequence[int] = ()) -> Array:
        """Return [row, column], where the qubits `ones` read 1 and all others 0."""
        return self._phase * self._state[self._wanted + all_ones(ones)]

    def _flip(self, qubits: Sequence[int]) -> None:
        """Apply X to the qubits, which only renumbers the amplitudes."""
        by_qubit = self._state.reshape(-1, *[2] * self._num_qubits)
        self._state = np.flip(by_qubit, tuple(-1 - qubit for qubit in qubits)).ravel()

    def _apply(self, kernels: Kernels, operation: Instruction, qubits: Sequence[int]) -> None:
        gate = _as_multiplexer(operation, qubits)
        # Pieces hold only indices, so all turns on the same qubits can share them.
        key = (0 if isinstance(operation, Turn) else id(operation), *qubits)
        if key not in self._pieces:
            self._pieces[key] = list(self._pieces_of(gate))
        for piece in self._pieces[key]:
            kernels.apply_to(self._state, piece.indices, gate.matrices[piece.matrix_numbers])

    def _pieces_of(self, gate: _Multiplexer) -> Iterator[_Piece]:
        count, size = gate.matrices.shape[:2]
        own = offsets(gate.qubits).reshape(count, size) + all_ones(gate.ones)
        numbers = np.argsort(own[:, 0])  # in the order of the state, which is kind to the cache
        # Skip the identities, which padding and zeros get. A single matrix stays even so, since
        # turns by other angles share its pieces.
        if count > 1:
            numbers = numbers[(gate.matrices != np.eye(size)).any((1, 2))[numbers]]
        all_others = np.sort(self._other_offsets(gate))
        for others in _in_powers_of_two(all_others, size * len(numbers), _LARGEST_PIECE // size):
            per_matrix = size * len(others)
            most = min(_LARGEST_PIECE // per_matrix, _MOST_MATRICES)
            for some in _in_powers_of_two(numbers, per_matrix, most):
                yield _Piece(some, np.add.outer(others, own[some]))

    def _other_offsets(self, gate: _Multiplexer) -> Array:
        """Return the index of each setting of the qubits outside the gate, in each row."""
        outside = [q for q in range(self._num_qubits) if q not in (*gate.qubits, *gate.ones)]
        if set(self._column) <= set(outside):
            rest = offsets([qubit for qubit in outside if qubit not in self._column])
            return np.add.outer(self._wanted, rest).ravel()
        return np.add.outer(self._row_starts, offsets(outside)).ravel()


def _as_multiplexer(operation: Instruction, qubits: Sequence[int]) -> _Multiplexer:
    if isinstance(operation, TreeLevel):
        below = operation.qubits_below
        return _Multiplexer(operation.matrices, qubits[below:], qubits[:below])
    if isinstance(operation, Turn):
        return _Multiplexer(operation.matrix[None], qubits[-1:], qubits[:-1])
    if isinstance(operation, Native):
        return _Multiplexer(operation.table, qubits)
    return _Multiplexer(operation.to_matrix()[None], qubits)


def _in_powers_of_two(items: Array, cost: int, most: int) -> Iterator[Array]:
    """Split the items, each of which has that cost, into parts of up to `most`.

    A part is filled up by repeating its items, where that costs less than more parts. Repeats are
    harmless: all copies of an amplitude are read first, and write back the same value.
    """
    while len(items):
        size = min(2 ** qubits_for(len(items)), most)
        more_parts = max(1, len(items).bit_count() - 1)  # an exact split takes one for each set bit
        if (size - len(items)) * cost > _PER_PIECE * more_parts:
            size //= 2
        yield np.resize(items[:size], size)
        items = items[size:]
