"""What every loader in the table promises: its gate, its vectors and its cost agree."""

import numpy as np
import pytest
from qiskit import AncillaRegister, QuantumCircuit, QuantumRegister

import qtsvd
from qtsvd.gates.costs.cost import counted
from qtsvd.gates.loaders import CircuitLoading, LoadSize
from qtsvd.loading import LOADERS
from tests.reference import assert_close, random_tensor


def loading_of(name):
    rounds = CircuitLoading.of(name).angle_bits is not None
    return CircuitLoading.of(name, 4 if rounds else None)


@pytest.mark.parametrize("name", LOADERS)
def test_the_gate_prepares_the_vector_that_the_loader_says(name):
    loading, vector = loading_of(name), random_tensor((4,), complex_=True)
    gate = qtsvd.gates.LoaderGate(vector, **loading.options)
    circuit = QuantumCircuit(QuantumRegister(2, "q"), AncillaRegister(gate.work_qubits, "work"))
    circuit.append(gate, circuit.qubits)
    unit = vector / np.linalg.norm(vector)
    assert_close(qtsvd.run_circuit(circuit, backend="sparse").vector, loading.loaded(unit))
    assert not loading.exact or np.array_equal(loading.loaded(unit), unit)


@pytest.mark.parametrize("name", LOADERS)
def test_the_gate_stays_within_the_cost_that_the_loader_says(name):
    loading, size = loading_of(name), LoadSize((7,), vectors=3, control_qubits=2)
    vectors = random_tensor((3, 7), complex_=True)
    gate = qtsvd.gates.LoaderGate(vectors, exact_phases=False, **loading.options)
    built, promised = counted(gate), loading.cost(size)
    assert promised.cx / 4 < built.cx <= promised.cx
    assert built.toffolis == promised.toffolis
    assert gate.work_qubits == loading.work_qubits(size)


class WithoutCost(CircuitLoading):
    def loaded(self, vectors):
        return vectors

    def gate(self, vectors, exact_phases, twins):
        return CircuitLoading.of().gate(vectors, exact_phases, twins)

    def work_qubits(self, size):
        return 0


def test_a_loader_that_leaves_something_out_fails_loudly(monkeypatch):
    monkeypatch.setitem(LOADERS, "partial", f"{__name__}:WithoutCost")
    with pytest.raises(TypeError, match="cost"):
        qtsvd.recommend(random_tensor((2, 2, 2)), 0, 0, loader="partial")
