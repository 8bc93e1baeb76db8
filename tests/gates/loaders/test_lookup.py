"""The lookup loaders as lowered circuits, run gate by gate at their full width."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import qasm2
from qiskit.circuit.library import CCXGate
from qiskit.quantum_info import Operator, Statevector, random_statevector

import qtsvd
from qtsvd import gates
from qtsvd.backends.basis_states.state import StoredStates
from qtsvd.gates.costs.cost import counted
from qtsvd.gates.loaders.and_phases import SignFlipByAnds, ZeroPhaseByAnds
from qtsvd.gates.loaders.zero_phases import SignFlip, ZeroPhase
from qtsvd.gates.logic import AND
from qtsvd.numerics.trees.angles import rounded, rounding_error
from tests.reference import alone, assert_close, assert_close_up_to_phase, random_tensor

each_loader = pytest.mark.parametrize("loader", ["lookup", "parallel"])

TENSORS = {
    "complex": random_tensor((16, 16, 4), complex_=True),
    "sparse": random_tensor((16, 16, 4), 1) * (random_tensor((16, 16, 4), 2) > 1.8),
    "padded": random_tensor((5, 11, 3), 3),
}


def evolved(gate, vector, circuit=None):
    """Run the lowered gate, and check that its work qubits end at 0 in every basis state."""
    width = gate.num_qubits - gate.work_qubits
    state = StoredStates.of(vector, gate.num_qubits)
    state.run(circuit or qtsvd.lower(alone(gate)))
    assert not state.bits[width:].any()
    return state.vector(width)


def loaded(gate):
    """Return what the gate loads for each setting of its controls, all in one superposition."""
    start = np.zeros(2 ** (gate.num_qubits - gate.work_qubits))
    start[:: 2**gate.target_qubits] = 1
    return evolved(gate, start).reshape(-1, 2**gate.target_qubits)


def asked_for(name, A):
    """Return the vectors that a loader is to prepare, in the order of its registers."""
    sizes = [2 ** (size - 1).bit_length() for size in A.shape]
    if name != "TensorStateGate":
        A = np.fft.ifft(A, axis=2)
    vectors = np.pad(A, [(0, full - size) for full, size in zip(sizes, A.shape, strict=True)])
    if name == "TensorStateGate":
        return vectors.T.reshape(1, -1)
    rows = np.moveaxis(vectors, 2, 0)
    return rows.reshape(-1, sizes[1]) if name == "RowLoaderGate" else np.linalg.norm(rows, axis=2)


@each_loader
@pytest.mark.parametrize("data", TENSORS)
@pytest.mark.parametrize("name", ["TensorStateGate", "RowLoaderGate", "NormLoaderGate"])
def test_each_loader_prepares_its_rounded_vectors(name, data, loader):
    vectors = asked_for(name, TENSORS[data])
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    occupied = lengths[:, 0] > 0
    vectors = vectors[occupied] / lengths[occupied]
    result = loaded(getattr(gates, name)(TENSORS[data], loader=loader, angle_bits=4))[occupied]
    assert_close(result, rounded(vectors, 4), 1e-12)
    assert np.linalg.norm(result - vectors, axis=1).max() <= rounding_error(vectors.shape[1], 4)


@each_loader
def test_the_error_falls_with_the_bits(loader):
    vectors = random_tensor((8, 8), complex_=True)
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    for bits in (2, 4, 8, 16, 32):
        result = loaded(gates.LoaderGate(vectors, loader=loader, angle_bits=bits))
        error = np.linalg.norm(result - vectors, axis=1).max()
        assert 0.3 < error / rounding_error(8, bits) <= 1


@each_loader
@given(st.lists(st.integers(1, 6), min_size=1, max_size=2), st.integers(2, 5), st.integers(0, 99))
def test_work_qubits_return_from_any_state_and_the_inverse_undoes_it(loader, shape, bits, seed):
    gate = gates.LoaderGate(random_tensor(shape, seed, seed % 2), loader=loader, angle_bits=bits)
    start = random_statevector(2 ** (gate.num_qubits - gate.work_qubits), seed).data
    assert_close(evolved(gate.inverse(), evolved(gate, start)), start, 1e-12)


def test_the_and_is_a_toffoli_gate_on_a_fresh_qubit_and_when_undone():
    toffoli = Operator(CCXGate()).data
    forth, back = (Operator(qtsvd.lower(alone(gate))).data for gate in (AND, AND.inverse()))
    assert_close(forth[:, :4], toffoli[:, :4], 1e-15)
    assert_close(back[:4], toffoli[:4], 1e-15)


@each_loader
def test_qiskit_agrees_on_a_loader_that_fits_a_statevector(loader):
    gate = gates.LoaderGate([[1, 2j], [-3, 1]], loader=loader, angle_bits=2)
    start = np.zeros(2**gate.num_qubits, complex)
    start[:4] = random_statevector(4, 0).data
    whole = Statevector(start).evolve(gate).data
    assert_close(whole[:4], evolved(gate, start[:4]))


@each_loader
def test_the_exported_text_is_the_same_gate(loader):
    gate = gates.RowLoaderGate(random_tensor((2, 3), 0, True), loader=loader, angle_bits=5)
    start = random_statevector(8, 0).data
    reloaded = qasm2.loads(qtsvd.to_qasm(alone(gate), version=2))
    assert_close_up_to_phase(evolved(gate, start, reloaded), evolved(gate, start))


@pytest.mark.parametrize(("qubits", "value"), [(1, 0), (2, 2), (5, 0), (6, 41)])
def test_a_tree_of_ands_flips_one_sign(qubits, value):
    start = random_statevector(2**qubits, 0).data
    flipped = np.where(np.arange(2**qubits) == value, -start, start)
    assert_close(evolved(SignFlipByAnds(SignFlip(qubits, value), value), start), flipped)


@pytest.mark.parametrize("parallel", [False, True])
@pytest.mark.parametrize(("targets", "selectors"), [(0, 0), (0, 6), (1, 2), (3, 6)])
def test_a_tree_of_ands_gives_the_phase_about_zero(targets, selectors, parallel):
    angles = random_tensor(2**selectors)
    gate = ZeroPhaseByAnds(ZeroPhase(targets, angles), targets, angles, parallel=parallel)
    about_zero = np.where(np.arange(2**targets) == 0, 1, -1)
    phases = np.exp(1j * np.einsum("f,s,t->fst", [1, -1], angles, about_zero)).ravel()
    start = random_statevector(len(phases), 0).data
    assert_close(evolved(gate, start), phases * start)


def test_the_lookup_loader_meets_its_toffoli_count():
    gate = gates.RowLoaderGate(random_tensor((256, 256), 0, True), loader="lookup", angle_bits=16)
    assert sum(step is AND for step, _ in gate.steps) == 2942
    assert sum(step is AND.inverse() for step, _ in gate.steps) == 2942


def test_the_parallel_loader_meets_its_depth():
    gate = gates.RowLoaderGate(random_tensor((64, 64), 0, True), loader="parallel", angle_bits=8)
    assert counted(gate).depth <= 453


@each_loader
def test_tables_too_large_to_build_are_refused(loader):
    with pytest.raises(qtsvd.TooLargeError, match=r"tables hold .* qtsvd\.resources"):
        qtsvd.recommendation_circuit(random_tensor((512, 512, 2)), 0, degree=4, loader=loader)


@pytest.mark.parametrize("bits", [1, 49, 8.0, True, "8"])
def test_bad_bits_are_refused(bits):
    with pytest.raises(qtsvd.InputError, match="angle_bits must be a whole number from 2 to 48"):
        gates.LoaderGate([1, 2], loader="lookup", angle_bits=bits)
