import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

import qtsvd
from qtsvd import gates
from qtsvd.gates.loaders.zero_phases import SignFlip
from tests.reference import (
    alone,
    assert_close,
    estimates,
    kernel,
    plain_state,
    random_tensor,
    slices_in_registers,
)

A = random_tensor((4, 3, 3))


def isometries(H):
    """P and Q for one padded slice, with the row in the low bits of the index."""
    lengths = np.linalg.norm(H, axis=1)
    P = np.einsum("ij,ik->jik", H / lengths[:, None], np.eye(len(H))).reshape(H.size, -1)
    return P, np.kron(np.eye(H.shape[1]), lengths[:, None] / np.linalg.norm(H))


@pytest.mark.parametrize("controlled", [False, True])
def test_the_walk_is_the_product_of_two_reflections(controlled):
    unitary = Operator(qtsvd.lower(alone(gates.WalkGate(A, controlled=controlled)))).data
    if controlled:
        assert_close(unitary[:64, :64], np.eye(64))
        unitary = unitary[64:, 64:]
    for m in range(3):
        P, Q = isometries(slices_in_registers(A)[:, :, m])
        expected = (2 * P @ P.conj().T - np.eye(16)) @ (2 * Q @ Q.conj().T - np.eye(16))
        assert_close(unitary[16 * m : 16 * m + 16, 16 * m : 16 * m + 16], expected)


def test_b_encodes_the_conjugate_slice_up_to_a_phase_per_row():
    unitary = Operator(gates.BlockEncodingGate(A)).data.reshape([4] * 6)
    for m in range(3):
        H, block = slices_in_registers(A)[:, :, m], unitary[m, 0, :, m, :, 0]
        phases = np.exp(1j * np.angle((block * H).sum(1, keepdims=True)))
        assert_close(block, phases * H.conj() / np.linalg.norm(H))


@pytest.mark.parametrize("bits", [1, 2, 3, 5])
@pytest.mark.parametrize(("window", "beta"), [(None, 0), (("kaiser", 3), 3)])
def test_phase_estimation_gives_the_kernel(bits, window, beta):
    H = random_tensor((2, 4), complex_=True)
    _, values, Vh = np.linalg.svd(H)
    circuit = QuantumCircuit(3 + bits)
    circuit.append(gates.LoaderGate(Vh[1]), [1, 2])
    circuit.append(gates.NormLoaderGate(H), [0])
    circuit.append(gates.PhaseEstimationGate(H, bits, window), circuit.qubits)
    outcomes = (abs(plain_state(circuit).reshape(2**bits, -1)) ** 2).sum(1)
    assert_close(outcomes, kernel(values[1] / np.linalg.norm(H), bits, beta))


def test_u_sve_of_a_matrix_writes_a_value_on_the_grid_cleanly():
    H = np.diag([np.cos(np.pi / 8), np.sin(np.pi / 8)])
    circuit = QuantumCircuit(9)
    circuit.x(1)
    circuit.append(gates.SVEGate(H, 3, 4), circuit.qubits)
    state = plain_state(circuit).reshape(16, 8, 2, 2)
    assert_close(state[round(15 * np.sin(np.pi / 8)), 0, 1, 0], 1)


def test_u_f_and_v_follow_their_tables():
    norms = np.linalg.norm(slices_in_registers(A), axis=(0, 1))[:3]
    sigma = np.outer(norms, estimates(3)).ravel()
    written = Operator(gates.ValueOracleGate(A, 3, 2)).data.reshape(4, 32, 128)
    assert_close(written[np.rint(3 * sigma / norms.max()).astype(int), range(24), range(24)], 1)

    by_numpy_slice = np.array([2.0, 3.0, 5.0])
    for threshold, by_address in ((by_numpy_slice, by_numpy_slice[[0, 2, 1]]), (4, np.full(3, 4))):
        flagged = Operator(gates.ThresholdGate(A, 3, threshold)).data.reshape(2, 32, 64)
        assert_close(flagged[(sigma < by_address.repeat(8)).astype(int), range(24), range(24)], 1)


@pytest.mark.parametrize("qubits", [1, 2, 3, 7, 8, 10])
def test_a_sign_flip_marks_one_state(qubits):
    circuit, value = QuantumCircuit(qubits), 5 % 2**qubits
    circuit.h(circuit.qubits)
    circuit.append(SignFlip(qubits, value), circuit.qubits)
    expected = np.where(np.arange(2**qubits) == value, -1, 1) / np.sqrt(2**qubits)
    assert_close(plain_state(circuit), expected)
    assert_close(qtsvd.run_circuit(circuit).vector, expected)


@pytest.mark.parametrize(
    "tensor",
    [
        np.array([[1.0, 2], [-3, -4]])[:, :, None],
        random_tensor((3, 2, 4)),
        random_tensor((2, 3, 3), complex_=True),
        random_tensor((3, 3, 3)) * np.array([1, 0, -1])[:, None, None],
    ],
    ids=["signs", "conjugate slices", "complex", "zero row"],
)
def test_with_exact_phases_b_encodes_the_conjugate_slice_itself(tensor):
    rows, columns, count = tensor.shape
    sizes = [2 ** (size - 1).bit_length() for size in (count, columns, rows)]
    gate = gates.BlockEncodingGate(tensor, exact_phases=True)
    unitary = Operator(qtsvd.lower(alone(gate))).data.reshape(sizes * 2)
    for m in range(count):
        H = np.fft.fft(tensor)[:, :, -m]
        assert_close(unitary[m, 0, :rows, m, :columns, 0], H.conj() / np.linalg.norm(H))
