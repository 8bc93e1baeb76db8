"""A control on some steps. A step and its later inverse need none, as they cancel without it."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction
from qiskit.circuit.library import CXGate, UGate

from qtsvd.gates.translation import as_cx_and_u

Step = tuple[Instruction, Sequence[int]]

CX = CXGate()


def controlled_steps(steps: Sequence[Step]) -> Iterator[Step]:
    """Yield steps that do the same where qubit 0 reads 1. All other qubits move up by one."""
    free = _cancelling(steps)
    for position, (operation, qubits) in enumerate(steps):
        moved = [qubit + 1 for qubit in qubits]
        if position in free or operation.name == "barrier":
            yield operation, moved
        else:
            yield from with_control(operation, moved)


def with_control(operation: Instruction, qubits: Sequence[int]) -> list[Step]:
    """Return a block, a `cx`, a `u` or a global phase under the control of qubit 0."""
    wires = [0, *qubits]
    if operation.name == "global_phase":
        return [(UGate(0, 0, operation.params[0]), wires)]
    if operation.name == "cx":
        return [(gate, [wires[qubit] for qubit in own]) for gate, own in _toffoli()]
    if operation.name != "u":
        return [(operation.with_control, wires)]
    # The three rotations on the target undo each other, unless the two CX reverse the middle one.
    theta, phi, lam = operation.params
    return [
        (UGate(0, 0, (lam + phi) / 2), [0]),
        (UGate(0, 0, (lam - phi) / 2), qubits),
        (CX, wires),
        (UGate(-theta / 2, 0, -(phi + lam) / 2), qubits),
        (CX, wires),
        (UGate(theta / 2, phi, 0), qubits),
    ]


def _cancelling(steps: Sequence[Step]) -> set[int]:
    """Return the positions of pairs of a step and its inverse, which nest as brackets do."""
    paired: set[int] = set()
    still_open: dict[int, object] = {}
    awaited: dict[object, list[int]] = {}
    for position, (operation, qubits) in enumerate(steps):
        openers = awaited.get(_key(operation, qubits))
        if not openers:
            still_open[position] = undoing = _key(operation.inverse(), qubits)
            awaited.setdefault(undoing, []).append(position)
            continue
        opener = openers[-1]
        paired |= {opener, position}
        while opener in still_open:  # what lies between the two can pair with nothing outside
            awaited[still_open.popitem()[1]].pop()
    return paired


def _key(operation: Instruction, qubits: Sequence[int]) -> object:
    if operation.name != "u":
        return operation.name, *operation.params, *qubits
    # By its matrix, since H and X are their own inverses under other angles.
    return (np.round(operation.to_matrix(), 14) + 0).tobytes(), *qubits


@cache
def _toffoli() -> list[Step]:
    circuit = QuantumCircuit(3)
    circuit.ccx(0, 1, 2)
    lowered = as_cx_and_u(circuit)
    return [(one.operation, [lowered.find_bit(q).index for q in one.qubits]) for one in lowered]
