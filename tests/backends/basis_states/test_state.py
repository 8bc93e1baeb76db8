import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector, random_statevector

import qtsvd
from qtsvd.backends.basis_states import state as stored_states
from qtsvd.backends.basis_states.state import StoredStates
from tests.reference import assert_close


@given(st.integers(0, 999), st.booleans())
def test_it_agrees_with_a_statevector(seed, dense_start):
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(5, global_phase=rng.normal())
    for _ in range(25):
        a, b, c = rng.permutation(5)[:3].tolist()
        match rng.integers(5):
            case 0:
                circuit.u(*rng.normal(size=3), a)
            case 1:  # these often cancel, or only permute states
                circuit.u(*rng.integers(8, size=3) * np.pi / 2, a)
            case 2:
                circuit.rccx(a, b, c)
            case 3:
                circuit.ccx(a, b, c)
            case 4:
                circuit.cx(a, b)
    start = random_statevector(32, seed) if dense_start else Statevector.from_int(3, 32)
    state = StoredStates.of(start.data, 5)
    state.run(qtsvd.lower(circuit))
    assert_close(state.vector(5), start.evolve(circuit).data, 1e-13)


def test_width_costs_no_basis_states():
    circuit = QuantumCircuit(3000)
    circuit.h(0)
    circuit.cx(range(2999), range(1, 3000))
    state = StoredStates.of(np.ones(1), 3000)
    state.run(qtsvd.lower(circuit))
    assert sorted(state.bits.sum(0)) == [0, 3000]
    assert_close(state.vector(1), [0.5**0.5, 0])


def test_too_many_basis_states_are_refused(monkeypatch):
    monkeypatch.setattr(stored_states, "MAX_BYTES", 10_000)
    circuit = QuantumCircuit(40)
    circuit.h(range(40))
    with pytest.raises(qtsvd.TooLargeError, match="basis states of 40 qubits are too many"):
        StoredStates.of(np.ones(1), 40).run(qtsvd.lower(circuit))


def test_other_gates_are_refused():
    circuit = QuantumCircuit(1)
    circuit.reset(0)
    with pytest.raises(qtsvd.InputError, match="not reset"):
        StoredStates.of(np.ones(1), 1).run(circuit)
