"""The phase and the sign on one basis state, on borrowed qubits that may hold anything."""

import numpy as np
import pytest
from qiskit.quantum_info import Operator, random_statevector

import qtsvd
from qtsvd.gates import LoaderGate
from qtsvd.gates.loaders.zero_flip import exact_flip
from qtsvd.gates.loaders.zero_phases import SignFlip, ZeroPhase, ZeroPhases
from tests.reference import alone, assert_close


def assert_diagonal(gate, diagonal):
    """The gate's other qubits are borrowed, so the diagonal repeats for each of their states."""
    start = random_statevector(2**gate.num_qubits, seed=1)
    expected = np.resize(diagonal, start.dim) * start.data
    assert_close(start.evolve(qtsvd.lower(alone(gate))).data, expected)
    if gate.num_qubits < 11:
        native = qtsvd.run_circuit(alone(LoaderGate(start.data)).compose(alone(gate)))
        assert_close(native.vector, expected)


@pytest.mark.parametrize(
    ("targets", "selectors", "idle"),
    [(2, 2, 1), (3, 2, 0), (4, 1, 3), (5, 0, 0), (6, 1, 0), (6, 1, 5), (8, 0, 2), (9, 1, 1)],
)
def test_a_phase_tells_zero_from_the_rest(targets, selectors, idle):
    angles = np.random.default_rng(0).normal(size=2**selectors)
    gate = ZeroPhase(targets, angles, idle)
    turns = np.outer(angles, np.where(np.arange(2**targets) == 0, 1, -1)).ravel()
    assert_diagonal(gate, np.exp(1j * np.concatenate([turns, -turns])))
    assert gate.borrowed_qubits <= idle
    assert gate.counts["cx"] == ZeroPhases().zero_phase_cost(targets, selectors, idle).cx


@pytest.mark.parametrize(
    ("qubits", "value", "idle"),
    [(4, 5, 2), (5, 0, 1), (6, 33, 1), (8, 7, 1), (9, 256, 4), (11, 3, 1)],
)
def test_a_sign_flip_gives_back_what_it_borrows(qubits, value, idle):
    gate = SignFlip(qubits, value, idle)
    assert_diagonal(gate, np.where(np.arange(2**qubits) == value, -1, 1))
    assert gate.borrowed_qubits <= idle


@pytest.mark.parametrize("borrowed", [0, 1])
def test_the_flip_for_long_registers_reads_zeros(borrowed):
    flip_first = np.eye(16)[[1, 0, *range(2, 16)]]
    assert_close(Operator(exact_flip(3, borrowed)).data, np.kron(np.eye(1 + borrowed), flip_first))


@pytest.mark.parametrize("qubits", [5, 6, 11, 20, 40])
def test_the_cost_is_linear(qubits):
    phases = ZeroPhases()
    assert phases.zero_phase_cost(qubits, 2, idle=qubits // 2).cx == 8 * qubits - 12 + 4
    assert phases.sign_flip_cost(qubits, 0, idle=qubits // 2).cx <= max(8 * qubits - 20, 22)
    assert phases.zero_phase_cost(qubits, 0, idle=1).cx <= 24 * qubits
    assert phases.sign_flip_cost(qubits, 0, idle=1).cx <= 12 * qubits


def test_idle_qubits_never_cost_gates():
    phases = ZeroPhases()
    for qubits in range(1, 14):
        by_tables = min(2 ** (qubits + 2), 4 + 2 * (2**qubits - 1))
        phase = [phases.zero_phase_cost(qubits, 2, idle).cx for idle in range(4)]
        sign = [phases.sign_flip_cost(qubits, 0, idle).cx for idle in range(4)]
        assert [by_tables, *phase] == sorted([by_tables, *phase], reverse=True)
        assert sign == sorted(sign, reverse=True)
