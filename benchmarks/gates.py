"""CX counts of real lowered circuits, beside other constructions."""

from itertools import product

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import StatePreparation

import qtsvd
from benchmarks.tools import data_folder, name_of, show
from qtsvd.gates import BlockEncodingGate
from qtsvd.gates.block import count_gates, steps_of
from qtsvd.slices import Slices

BITBLE = {4: 36, 8: 135, 16: 522}  # quoted from arXiv 2504.05624
rng = np.random.default_rng(0)


def gaussian(shape: tuple[int, ...], real: bool = True) -> np.ndarray:
    return rng.normal(size=shape) + (0 if real else 1j * rng.normal(size=shape))


def ours(data: np.ndarray | Slices) -> int:
    return BlockEncodingGate(data).counts["cx"]


def textbook(data: np.ndarray) -> int:
    """U_P and U_Q as one controlled StatePreparation per row and slice."""
    slices = Slices.of(data).padded()
    tube, row, column = (size.bit_length() - 1 for size in slices.shape)
    circuit = QuantumCircuit(column + row + tube)
    lengths = np.linalg.norm(slices, axis=2)
    for vectors, first in ((lengths, column), (slices.reshape(-1, 2**column), 0)):
        for setting, vector in enumerate(vectors):
            gate = StatePreparation(vector, normalize=True)
            if controls := circuit.num_qubits - first - gate.num_qubits:
                gate = gate.control(controls, ctrl_state=setting, annotated=False)
                wires = circuit.qubits[-controls:] + circuit.qubits[first:-controls]
            else:
                wires = circuit.qubits[first:]
            circuit.append(gate, wires)
    return transpile(circuit, basis_gates=["cx", "u"], optimization_level=1).count_ops()["cx"]


def fable(matrix: np.ndarray) -> int:
    import pennylane as qml

    wires = range(2 * len(matrix).bit_length() - 1)
    gates = qml.FABLE(matrix / np.abs(matrix).max(), wires=wires, tol=0).decomposition()
    return sum({"CNOT": 1, "SWAP": 3}.get(gate.name, 0) for gate in gates)


def cx_of(circuit: QuantumCircuit) -> int:
    return count_gates(steps_of(circuit))["cx"]


def encodings() -> None:
    """Count the parts of one default ridge recommendation, as built and as `resources` does."""
    data = {"Gaussian 32x32x8": gaussian((32, 32, 8))}
    if folder := data_folder():
        for name, like in (("DePaulMovie, stars", None), ("DePaulMovie, likes", 4)):
            data[name] = qtsvd.load_ratings(folder / "depaul_movie.txt", like=like).tensor
    rows = []
    for (name, T), encoding in product(data.items(), ("slices", "raw")):
        options = {"gain": "ridge", "encoding": encoding}
        built = cx_of(qtsvd.recommendation_circuit(T, 0, **options))
        counted = qtsvd.resources(T, user=0, **options)
        step = BlockEncodingGate(T, encoding=encoding)
        loaders = (
            f"{counted.degree * one.counts['cx'] / built:.1%}" for one in (step.u_p, step.u_q)
        )
        rows.append([name, encoding, counted.degree, built, counted.cx, *loaders])
    header = "data | encoding | degree | CX as built | by `resources` | in U_P | in U_Q"
    show("The two encodings", header, rows)


def main() -> None:
    rows = []
    for shape, options in [
        ((4, 4, 4), {"phase_bits": 5}),
        ((8, 8, 8), {"phase_bits": 6}),
        ((4, 4, 4), {"phase_bits": 5, "window": "kaiser"}),
        ((4, 4, 4), {"gap": 0.1, "error": 0.01}),
    ]:
        counts = []
        for A in (gaussian(shape), gaussian(shape, real=False)):
            threshold = 0.4 * Slices.of(A).norms
            circuit = qtsvd.recommendation_circuit(A, 0, threshold=threshold, **options)
            counts.append(qtsvd.lower(circuit).count_ops()["cx"])
        rows.append([name_of(shape), ", ".join(f"{k}={v}" for k, v in options.items()), *counts])
    show("Algorithm 4 at a threshold of 0.4 F", "shape | options | CX, real | CX, complex", rows)

    rows = []
    for shape in [
        (2, 2, 2),
        (4, 4, 4),
        (8, 8, 8),
        (16, 16, 7),
        (16, 16, 8),
        (16, 16, 16),
        (32, 32, 32),
    ]:
        A = gaussian(shape)
        usual = textbook(A) if A.size <= 512 else ""
        rows.append(
            [name_of(shape), usual, ours(gaussian(shape, False)), ours(A), ours(A) / A.size]
        )
    show("The block encoding", "shape | textbook | complex | real | per real entry", rows)

    rows = []
    for size, theirs in BITBLE.items():
        M, real = gaussian((size, size), real=False), gaussian((size, size))
        scales = np.array([np.linalg.norm(real), size * np.abs(real).max()]) / np.linalg.norm(
            real, 2
        )
        rows.append(
            [
                name_of(M.shape),
                ours(M),
                qtsvd.encode(M).gate.counts["cx"],
                textbook(M),
                theirs,
                fable(real),
                *scales,
            ]
        )
    header = "matrix | up to phases | `encode` | textbook | BITBLE | FABLE, real"
    header += " | F / σ₁ | N max abs(a) / σ₁"
    show("One matrix", header, rows)

    smooth = Slices.of(gaussian((16, 32, 4)) * np.logspace(0, -2, 32)[:, None])
    rows = [[tolerance, ours(smooth.pruned(tolerance))] for tolerance in (0, 0.01, 0.03, 0.1)]
    show("A tolerance, at 16x32x4 with columns that fade a hundredfold", "tolerance | CX", rows)
    encodings()
