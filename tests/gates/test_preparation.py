import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.quantum_info import Operator, Statevector

import qtsvd
from qtsvd import gates
from qtsvd.slices import Slices
from tests.reference import (
    TENSORS,
    alone,
    assert_close,
    assert_close_up_to_phase,
    frobenius,
    in_registers,
    plain_state,
    random_tensor,
    slices_in_registers,
)


def matrix(gate):
    return Operator(qtsvd.lower(alone(gate))).data


@pytest.mark.parametrize(
    "vector",
    [
        [-1, 0],
        [3],
        np.float32([1, 2, 3]),
        np.exp(-(np.linspace(-30, 30, 1024) ** 2)),
        [1, 1e-16j, 0, -1e-8],
        random_tensor((2048,), complex_=True),
    ],
)
def test_a_state_is_loaded_exactly(vector):
    state = plain_state(alone(gates.LoaderGate(vector)))
    wide = np.asarray(vector, complex)
    assert_close(state, np.pad(wide / np.linalg.norm(wide), (0, len(state) - len(wide))), 1e-11)


@given(st.integers(1, 9), st.integers(2, 9), st.floats(0, 0.8), st.integers(0, 99))
def test_a_multiplexed_loader_loads_each_vector_at_one_cx_per_node(count, size, zeros, seed):
    vectors = random_tensor((count, size), seed, complex_=True)
    vectors[np.random.default_rng(seed).random(vectors.shape) < zeros] = 0
    vectors[0, 0] = 1
    gate = gates.LoaderGate(vectors)
    width = 2**gate.target_qubits
    unitary = matrix(gate)
    for k in np.flatnonzero(vectors.any(1)):
        assert_close(
            unitary[k * width :, k * width][:size], vectors[k] / np.linalg.norm(vectors[k])
        )
    nodes = sum(
        len({(k, j >> level) for k, j in np.argwhere(vectors)}) - 1
        for level in range(1, gate.target_qubits + 1)
    )
    assert gates.LoaderGate(vectors, exact_phases=False).counts["cx"] <= nodes


@pytest.mark.parametrize("name", TENSORS)
def test_u_a_prepares_the_tensor(name):
    A = TENSORS[name] * 1.0
    state = Statevector(alone(gates.TensorStateGate(A))).data
    assert_close(state, in_registers(A).T.ravel() / frobenius(A))


@given(
    st.sampled_from([(3,), (4,), (5,), (6,), (7,), (8,), (12,), (2, 4), (3, 3), (4, 4), (2, 2, 3)]),
    st.integers(1, 4),
    st.booleans(),
    st.integers(0, 99),
)
def test_u_p_and_u_q_load_rows_and_their_norms(modes, rows, sparse, seed):
    A = random_tensor((rows, 8, *modes), seed)
    if sparse:
        A[-1, 1:], A[:, 3] = 0, 0
    slices = slices_in_registers(A)
    for gate, vectors in (
        (gates.RowLoaderGate(A), slices.T.swapaxes(1, 2).reshape(-1, 8)),
        (gates.NormLoaderGate(A), np.linalg.norm(slices, axis=1).T),
    ):
        circuit = alone(gate).copy_empty_like()
        for control in range(gate.target_qubits, gate.num_qubits):
            circuit.h(control)
        loaded = plain_state(circuit.compose(gate)).reshape(vectors.shape) * np.sqrt(len(vectors))
        for actual, wanted in zip(loaded, vectors, strict=True):
            if wanted.any():
                assert_close_up_to_phase(actual, wanted / np.linalg.norm(wanted))


@pytest.mark.parametrize(
    "lengths", [(2,), (3,), (7,), (8,), (12,), (24,), (128,), (3, 4), (2, 1, 5)]
)
def test_the_fourier_gate_is_the_exact_transform_beside_an_identity(lengths):
    expected = np.eye(1)
    for n in lengths:
        block = np.eye(2 ** (n - 1).bit_length(), dtype=complex)
        block[:n, :n] = np.exp(2j * np.pi * np.outer(range(n), range(n)) / n) / np.sqrt(n)
        expected = np.kron(expected, block)
    assert_close(matrix(gates.FourierGate(*lengths)), expected)


@pytest.mark.parametrize(
    ("shape", "complex_", "most"),
    [
        ((2, 2, 2), False, 4),
        ((4, 4, 4), True, 56),
        ((8, 8, 8), True, 498),
        ((8, 8, 8), False, 363),
        ((16, 16, 32), False, 0.6 * 8192),
    ],
)
def test_gate_counts_of_the_block_encoding(shape, complex_, most):
    assert gates.BlockEncodingGate(random_tensor(shape, 0, complex_)).counts["cx"] <= most


def test_zero_and_padded_rows_cost_nothing():
    A = random_tensor((16, 8, 2))
    A[9:] = 0
    assert gates.RowLoaderGate(A).counts["cx"] == gates.RowLoaderGate(A[:9]).counts["cx"] == 123


@pytest.mark.parametrize("tolerance", [0.01, 0.1])
def test_a_tolerance_saves_gates_within_its_bound(tolerance):
    A = random_tensor((8, 16, 4)) * np.logspace(0, -3, 16)[:, None]
    whole = Slices.of(A)
    pruned = whole.pruned(tolerance)
    moved = np.linalg.norm(pruned.matrices - whole.matrices, axis=(1, 2))
    assert np.all(moved <= tolerance * whole.norms)
    assert_close(pruned.matrices[1], pruned.matrices[3].conj(), 0)
    assert gates.RowLoaderGate(pruned).counts["cx"] < 0.8 * gates.RowLoaderGate(A).counts["cx"]


@pytest.mark.parametrize("size", [1e-310, 1.5e308])
def test_amplitudes_at_the_ends_of_the_range_are_loaded(size):
    assert_close(matrix(gates.LoaderGate([size, -size]))[:, 0], [0.5**0.5, -(0.5**0.5)])


@pytest.mark.parametrize("vectors", [[], [0, 0], [1, np.nan], "text"])
def test_a_loader_refuses_what_is_no_state(vectors):
    with pytest.raises(qtsvd.InputError, match="amplitudes"):
        gates.LoaderGate(vectors)
