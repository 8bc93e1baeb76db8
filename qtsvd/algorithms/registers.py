"""Circuits on the paper's registers, written as a list of gates and the registers they act on."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from qiskit import AncillaRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Gate

from qtsvd.gates import FourierGate, TransformGate
from qtsvd.slices import Layout
from qtsvd.transforms import DFT

Part = tuple[Gate, str]
"""A gate, and the names of its registers in order, as in "c d e". Work qubits go unnamed."""


def assemble(name: str, sizes: Mapping[str, int], parts: Sequence[Part]) -> QuantumCircuit:
    """Return the circuit of these parts, with as large a last register `work` as they need."""
    circuit = QuantumCircuit(*(QuantumRegister(n, key) for key, n in listed(sizes)), name=name)
    work = AncillaRegister(max(_work_qubits(gate) for gate, _ in parts), "work")
    if work.size:
        circuit.add_register(work)
    for gate, names in parts:
        if gate.num_qubits:  # with one slice, `e` has no qubits to transform
            circuit.append(gate, wires(circuit, names) + work[: _work_qubits(gate)])
    return circuit


def listed(sizes: Mapping[str, int]) -> list[tuple[str, int]]:
    """Return the registers that a circuit has. Only `e` is there even without qubits."""
    return [(name, size) for name, size in sizes.items() if size or name == "e"]


def wires(circuit: QuantumCircuit, names: str) -> list[Any]:
    """Return the qubits of the registers named, as in "c d e", "sign[0]" or "c[2:]"."""
    registers: dict[str, list[Any]] = {"k": []}  # only the raw encoding has qubits there
    registers |= {register.name: list(register) for register in circuit.qregs}
    qubits = []
    for name, part in re.findall(r"(\w+)(?:\[([\d:]+)\])?", names):
        start, colon, stop = (part or ":").partition(":")
        chosen = registers[name][int(start or 0) : int(stop) if stop else None]
        qubits += chosen if colon else chosen[:1]
    return qubits


def positions(circuit: QuantumCircuit, names: str) -> list[int]:
    """Return the indices of those qubits in the circuit."""
    return [circuit.find_bit(qubit).index for qubit in wires(circuit, names)]


def transform_gate(layout: Layout) -> TransformGate:
    if all(transform is DFT for transform in layout.transforms):
        return FourierGate(*layout.modes)
    return TransformGate(*layout.modes, transform=layout.transform)


def between_transforms(layout: Layout, parts: Sequence[Part]) -> list[Part]:
    """Return the parts after the transform of `e`, and before its inverse."""
    transform = transform_gate(layout)
    return [(transform, "e"), *parts, (transform.inverse(), "e")]


def _work_qubits(gate: Gate) -> int:
    return getattr(gate, "work_qubits", 0)
