"""Qiskit's own constructions as `cx` and `u`, for use inside blocks."""

from qiskit import QuantumCircuit
from qiskit.transpiler.preset_passmanagers import generate_translation_passmanager


def as_cx_and_u(circuit: QuantumCircuit) -> QuantumCircuit:
    # `transpile` would import every installed plugin, which with IBM's takes seconds.
    passes = generate_translation_passmanager(None, ["cx", "u"], qubits_initially_zero=False)
    return passes.run(circuit)
