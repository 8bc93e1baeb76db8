"""The twin of a QSVT circuit: the same gates, with every phase of the filter at 0.

Each use of the block encoding then meets its inverse, so the twin's ideal output is its input. The
phases are rotations about z, for which a device sends no pulse, so both meet the same noise.
"""

from dataclasses import replace

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction

from qtsvd.algorithms.manifest import Manifest
from qtsvd.checks import Array
from qtsvd.gates import QSVTGate
from qtsvd.gates.block import Block, Sequential, circuit_of, steps_of
from qtsvd.gates.lowering import lower
from qtsvd.gates.multiplexers import phase


def twin_of(circuit: QuantumCircuit, rows: Array) -> QuantumCircuit:
    """Return the twin of a signed circuit that filters these rows."""
    twin = circuit.copy_empty_like()
    for step in circuit.data:
        is_filter = isinstance(step.operation, QSVTGate)
        twin.append(_without_phases(step.operation) if is_filter else step.operation, step.qubits)
    manifest = Manifest.of(circuit)
    table = rows.reshape(-1, manifest.layout.count).astype(complex)
    ratings = [[j, k, table[j, k].real, table[j, k].imag] for j, k in np.argwhere(table).tolist()]
    return replace(manifest, twin=True, ratings=ratings).attach(twin)


def _without_phases(qsvt: Block) -> Block:
    steps = [(_at_zero(gate) if gate.label == "phase" else gate, on) for gate, on in qsvt.steps]
    return Sequential("twin", qsvt.num_qubits, steps)


def _at_zero(gate: Instruction) -> Block:
    """Return a phase gate with its rotations about z at 0. Its other gates undo each other."""
    lowered = lower(circuit_of([(gate, range(gate.num_qubits))], gate.num_qubits))
    steps = [(phase(0) if _turns_about_z(part) else part, on) for part, on in steps_of(lowered)]
    return Sequential("phase", gate.num_qubits, steps)


def _turns_about_z(gate: Instruction) -> bool:
    return gate.name == "u" and gate.params[0] == 0
