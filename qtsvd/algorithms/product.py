"""The circuit that applies an encoded tensor to another, which gives their t-product."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import HGate

from qtsvd.algorithms import signs
from qtsvd.algorithms.manifest import Manifest
from qtsvd.algorithms.registers import assemble, listed, wires
from qtsvd.checks import Array
from qtsvd.gates import LoaderGate
from qtsvd.gates.encodings.algebra import Term
from qtsvd.numerics.states import packed
from qtsvd.slices import Layout, norm, normalised


def product_shape(term: Term, tensor: Array) -> tuple[int, ...]:
    return term.layout.shape[0], *tensor.shape[1:]


def product_circuit(term: Term, tensor: Array) -> QuantumCircuit:
    """Return the signed circuit, whose outcomes are read as those of a signed completion are.

    Register `row` holds the product's rows. Any further qubits of the index are the lowest of `c`.
    """
    layout, qubits = Layout(product_shape(term, tensor)), signs.sign_qubits(term.real, tensor)
    spare = term.index_qubits - layout.row_qubits
    sizes = {"row": layout.row_qubits, "c": spare + term.ancillas, "d": layout.column_qubits}
    sizes |= {"e": layout.tube_qubits, "sign": qubits}

    starts = np.zeros((2**qubits, 2**term.index_qubits, *tensor.shape[1:]), complex)
    starts[0::2, : layout.shape[0]] = signs.references(layout.shape, qubits)
    starts[1::2, : len(tensor)] = normalised(tensor.ravel()).reshape(tensor.shape)
    load = LoaderGate(packed(starts, term.index_qubits), name="U_S")

    index, ancillas = f"row c[:{spare}]", f"c[{spare}:]"
    parts = [(load, f"{index} d e sign"), (term.gate.with_control, f"sign[0] {index} e {ancillas}")]
    circuit = assemble("product", sizes, parts)
    circuit.append(HGate(), wires(circuit, "sign[0]"))
    manifest = Manifest(
        "completion",
        listed(sizes),
        layout.shape,
        real=qubits == 1,
        norms=[term.scale] * layout.count,
        scale=term.scale * float(norm(tensor)),
    )
    return manifest.attach(circuit)
