"""A simulator that stores only the basis states that occur, and so runs circuits of any width.

The work qubits of a lookup loader are a function of the other qubits. However many there are,
they add no basis states.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import UGate
from qiskit.quantum_info import Operator

from qtsvd import progress
from qtsvd.checks import Array
from qtsvd.errors import InputError, TooLargeError

MAX_BYTES = 2**29  # of a state, which one gate may double and copy

_BYTES_PER_STATE = 64  # for its amplitude and for sorting, beside one byte per qubit
_NOISE = 1e-15  # what rounding leaves of amplitudes that cancel
_LONGEST_RUN = 7  # the gates of an AND

_Gate = tuple[tuple[float, ...], tuple[int, ...]]
"""The three angles of a `u` and its qubit, or no angles and the two qubits of a `cx`."""


@dataclass
class StoredStates:
    """The sum over s of `amplitudes[s]` times the basis state with the bits `bits[:, s]`."""

    bits: Array
    amplitudes: Array

    @classmethod
    def of(cls, vector: Array, num_qubits: int) -> StoredStates:
        """Return a statevector of the first qubits, with all further qubits at 0."""
        values = np.flatnonzero(vector)
        bits = np.zeros((num_qubits, len(values)), bool)
        for qubit in range((len(vector) - 1).bit_length()):
            bits[qubit] = values >> qubit & 1
        return cls(bits, vector[values].astype(complex))

    def vector(self, num_qubits: int) -> Array:
        """Return the statevector of the first qubits, in the branch where all others read 0."""
        clean = ~self.bits[num_qubits:].any(0)
        vector = np.zeros(2**num_qubits, complex)
        vector[self.values(range(num_qubits))[clean]] = self.amplitudes[clean]
        return vector

    def values(self, qubits: Sequence[int]) -> Array:
        """Return the little-endian integer that the qubits hold, in each basis state."""
        return (1 << np.arange(len(qubits))) @ self.bits[list(qubits)]

    def run(self, circuit: QuantumCircuit) -> None:
        """Apply a circuit of `cx` and `u` gates, in order."""
        gates = list(_gates_of(circuit))
        self.amplitudes *= np.exp(1j * float(circuit.global_phase))
        position = 0
        with progress.counting(len(gates)) as report:
            while position < len(gates):
                angles, qubits = gates[position]
                if not angles:
                    self.bits[qubits[1]] ^= self.bits[qubits[0]]
                    position += 1
                elif length := self._permute(gates[position : position + _LONGEST_RUN]):
                    position += length
                else:
                    report(position, 1)
                    self._mix(UGate(*angles).to_matrix(), qubits[0])
                    position += 1

    def _permute(self, gates: Iterable[_Gate]) -> int:
        """Apply the fewest first gates that together only permute states and change phases.

        That spares the basis states that would appear inside an AND and cancel at its end. The
        result is the number of gates applied, which is 0 if there are no such gates.
        """
        numbers: dict[int, int] = {}
        run: list[_Gate] = []
        for angles, qubits in gates:
            run.append((angles, tuple(numbers.setdefault(q, len(numbers)) for q in qubits)))
            if len(numbers) > 3:
                break
            if permutation := _as_permutation(tuple(run), len(numbers)):
                images, phases = permutation
                values = self.values(list(numbers))
                self.amplitudes *= phases[values]
                self.bits[list(numbers)] = images[values] >> np.arange(len(numbers))[:, None] & 1
                return len(run)
        return 0

    def _mix(self, matrix: Array, qubit: int) -> None:
        """Apply a one-qubit gate to each pair of basis states that differ in that qubit alone."""
        if (len(self.bits) + _BYTES_PER_STATE) * len(self.amplitudes) > MAX_BYTES:
            raise TooLargeError(
                f"{len(self.amplitudes):,} basis states of {len(self.bits):,} qubits are too many "
                "to simulate gate by gate: use less data, or the backend 'aer'"
            )
        values = self.bits[qubit].astype(int)
        self.bits[qubit] = False
        live = np.flatnonzero(self.bits.any(1))
        packed = np.ascontiguousarray(np.packbits(self.bits[[qubit, *live]], axis=0).T)
        keys = packed.view(f"V{packed.shape[1]}").ravel()
        _, first, pair = np.unique(keys, return_index=True, return_inverse=True)

        before = np.zeros((2, len(first)), complex)
        before[values, pair] = self.amplitudes
        after = matrix @ before
        values, pair = np.nonzero(abs(after) > _NOISE)
        bits = np.zeros((len(self.bits), len(pair)), bool)
        bits[live] = self.bits[live][:, first[pair]]
        bits[qubit] = values
        self.bits, self.amplitudes = bits, after[values, pair]


def _gates_of(circuit: QuantumCircuit) -> Iterator[_Gate]:
    number = {qubit: i for i, qubit in enumerate(circuit.qubits)}
    for gate in circuit.data:
        if gate.name in ("cx", "u", "u3"):
            yield tuple(gate.params), tuple(number[qubit] for qubit in gate.qubits)
        elif gate.name != "barrier":
            raise InputError(f"the sparse simulator runs cx and u gates, not {gate.name}")


@lru_cache(maxsize=4096)
def _as_permutation(gates: tuple[_Gate, ...], num_qubits: int) -> tuple[Array, Array] | None:
    """Return each basis state's image and phase, or None if the gates make superpositions."""
    circuit = QuantumCircuit(num_qubits)
    for angles, qubits in gates:
        if angles:
            circuit.u(*angles, *qubits)
        else:
            circuit.cx(*qubits)
    matrix = Operator(circuit).data
    states, images = np.nonzero(abs(matrix.T) > _NOISE)
    return (images, matrix[images, states]) if len(states) == len(matrix) else None
