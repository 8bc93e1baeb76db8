"""Every public gate alike: its definition, lowered form, inverse, native form and OpenQASM."""

import pickle

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.quantum_info import Operator, Statevector, random_statevector
from qiskit.transpiler.passes import InverseCancellation
from scipy.linalg import expm

import qtsvd
from qtsvd import gates
from tests.reference import (
    alone,
    assert_close,
    assert_close_up_to_phase,
    plain_state,
    random_tensor,
)

A = random_tensor((2, 4, 4))
HOLLOW = random_tensor((3, 3, 3)) * np.array([1, 0, 1])[:, None, None]
# Qiskit's synthesis would round this one to the identity.
NEAR_ONE = expm(1e-6 * (random_tensor((4, 4)) - random_tensor((4, 4)).T))
GATES = {
    "loader": lambda: gates.LoaderGate(random_tensor((3, 5), complex_=True)),
    "U_A": lambda: gates.TensorStateGate(random_tensor((2, 3, 3))),
    "F": lambda: gates.FourierGate(8, 3),
    "DCT and a matrix": lambda: gates.TransformGate(3, 1, 4, transform=["dct", [[1j]], NEAR_ONE]),
    "U_P": lambda: gates.RowLoaderGate(random_tensor((4, 4, 8))),
    "U_Q": lambda: gates.NormLoaderGate(A),
    "B": lambda: gates.BlockEncodingGate(A),
    "W": lambda: gates.WalkGate(A),
    "W with zero and padded rows": lambda: gates.WalkGate(HOLLOW),
    "QPE with zero and padded rows": lambda: gates.PhaseEstimationGate(HOLLOW, 3),
    "QSVT with zero and padded rows": lambda: gates.QSVTGate(HOLLOW, 2, gain="ridge", degree=4),
    "U_SVE with zero and padded rows": lambda: gates.SVEGate(HOLLOW, 2, 1),
    "B by lookup": lambda: gates.BlockEncodingGate(A[:, :2, 0], loader="lookup", angle_bits=2),
    "raw B": lambda: gates.BlockEncodingGate(HOLLOW, encoding="raw"),
    "raw QSVT": lambda: gates.QSVTGate(random_tensor((4, 8, 3)), 3, degree=4, encoding="raw"),
    "raw W": lambda: gates.WalkGate(random_tensor((2, 8, 3)), encoding="raw", controlled=True),
    "controlled QSVT": lambda: gates.QSVTGate(A, 2, degree=2, transform="dct", controlled=True),
    "controlled V": lambda: gates.ThresholdGate(A, 2, gain=np.cos, controlled=True),
    "W of two levels": lambda: gates.WalkGate(random_tensor((2, 16, 2)), controlled=True),
    "W of many rows": lambda: gates.WalkGate(random_tensor((32, 2))),
    "QPE": lambda: gates.PhaseEstimationGate(A, 3, "kaiser"),
    "U_f": lambda: gates.ValueOracleGate(A, 2, 2),
    "V": lambda: gates.ThresholdGate(A, 3, [1, 2, 3, 4]),
    "U_SVE": lambda: gates.SVEGate(A[:, :, 0], 2, 2),
    "QSVT": lambda: gates.QSVTGate(random_tensor((2, 16, 2)), 3, degree=4),
    "G": lambda: gates.AmplificationGate(qtsvd.tsvd_circuit(A[:, :2, :2], phase_bits=2), {"a": 1}),
}


def on_aer(circuit, state):
    return qtsvd.run_circuit(alone(gates.LoaderGate(state)).compose(circuit)).vector


def test_every_public_gate_is_covered():
    assert {type(make()).__name__ for make in GATES.values()} == set(gates.__all__)


@pytest.mark.parametrize("name", GATES)
def test_all_forms_agree(name):
    gate = GATES[name]()
    circuit = alone(gate)
    start = random_statevector(2**gate.num_qubits, seed=1)
    by_qiskit = transpile(circuit, basis_gates=["cx", "u"], optimization_level=0)
    expected = start.evolve(by_qiskit).data

    lowered = qtsvd.lower(circuit)
    assert set(lowered.count_ops()) <= {"cx", "u"}
    assert lowered.count_ops()["cx"] == gate.counts["cx"]
    assert_close(start.evolve(lowered).data, expected)
    assert_close(on_aer(circuit, start.data), expected)

    back = alone(gate.inverse())
    assert_close(Statevector(expected).evolve(qtsvd.lower(back)).data, start.data)
    assert_close(on_aer(back, expected), start.data)
    assert gate.inverse().inverse() is gate

    loaded = qasm2.loads(qtsvd.to_qasm(circuit, version=2))
    assert_close_up_to_phase(start.evolve(loaded).data, expected)
    assert qtsvd.lower(pickle.loads(pickle.dumps(circuit))) == lowered


def test_gates_of_other_data_have_other_names():
    made = [make() for make in GATES.values()]
    assert len({gate.name for gate in made}) == len(made)
    assert made == [make() for make in GATES.values()]
    assert [gate.name for gate in made] == [make().name for make in GATES.values()]


@pytest.mark.parametrize(
    "make",
    [
        gates.WalkGate,
        gates.BlockEncodingGate,
        gates.TensorStateGate,
        lambda data: gates.QSVTGate(A, abs(data).max(), degree=4),
        lambda data: gates.ThresholdGate(data, 4, 3),
        lambda data: gates.SVEGate(data, 2, 2),
        lambda data: gates.TransformGate(2, transform=np.linalg.qr(data[:, :2, 0])[0]),
    ],
)
def test_a_gate_cancels_only_against_its_own_inverse(make):
    one, other = make(A), make(random_tensor(A.shape, 7))
    cancel = InverseCancellation([(one, one.inverse())])
    assert one != other
    assert len(cancel(alone(one).compose(alone(other.inverse())))) == 2
    assert len(cancel(alone(one).compose(alone(make(A).inverse())))) == 0


def test_reversing_a_circuit_does_not_depend_on_who_read_its_definitions():
    circuit = qtsvd.recommendation_circuit(A, 0, threshold=2, degree=2)
    before = Statevector(qtsvd.lower(circuit.reverse_ops())).data
    assert all(step.operation.definition for step in circuit.data)
    reverse = circuit.reverse_ops()
    for state in (Statevector(reverse), Statevector(qtsvd.lower(reverse))):
        assert_close(state.data, before)


def test_run_circuit_equals_qiskit_for_composed_circuits():
    one, other = (qtsvd.tsvd_circuit(T, phase_bits=2, value_bits=1) for T in (HOLLOW, HOLLOW.T))
    circuit = one.compose(other.inverse())
    assert_close(qtsvd.run_circuit(circuit).vector, Statevector(qtsvd.lower(circuit)).data)


def test_any_circuit_can_be_amplified():
    circuit = QuantumCircuit(2)
    circuit.h(0)
    circuit.append(QuantumCircuit(1).compose(alone(gates.LoaderGate([1, 1]))).to_gate(), [1])
    circuit.append(gates.AmplificationGate(circuit, {"q": 2}), [0, 1])
    assert set(qtsvd.lower(circuit).count_ops()) == {"cx", "u"}
    assert_close(qtsvd.run_circuit(circuit).probabilities("q"), [0, 0, 1, 0])


@pytest.mark.parametrize("language", [qasm2, qasm3])
@pytest.mark.parametrize("options", [{"degree": 2}, {"phase_bits": 2}])
def test_qiskits_own_exporters_write_an_amplified_circuit(language, options):
    T = A[:, :2, :2]
    circuit = qtsvd.recommendation_circuit(T, 0, threshold=1, context=1, amplify=2, **options)
    legacy = {"custom_instructions": qasm2.LEGACY_CUSTOM_INSTRUCTIONS} if language is qasm2 else {}
    loaded = language.loads(language.dumps(circuit), **legacy)
    assert_close_up_to_phase(plain_state(loaded), qtsvd.run_circuit(circuit).vector)


@pytest.mark.parametrize("name", [name for name in GATES if "lookup" not in name])
def test_a_controlled_gate_acts_only_where_its_control_reads_1(name):
    gate = GATES[name]()
    start = random_statevector(2 ** (gate.num_qubits + 1), seed=1).data
    expected = start.copy()
    expected[1::2] = np.linalg.norm(start[1::2]) * on_aer(alone(gate), start[1::2])
    for controlled in (gate.with_control, gate.control(1)):
        assert_close(on_aer(alone(controlled), start), expected)


def test_controls_can_be_several_and_open():
    gate = gates.LoaderGate([1j, -2, 0, 3])
    chosen = np.diag([0, 0, 1, 0])
    expected = np.kron(np.eye(4), np.eye(4) - chosen) + np.kron(Operator(gate).data, chosen)
    assert_close(Operator(gate.control(2, ctrl_state=2)).data, expected)
    assert_close(Operator(gate.control(2, ctrl_state=2).inverse()).data, expected.conj().T)


@pytest.mark.parametrize(("kind", "options"), [("QSVTGate", {"degree": 4}), ("WalkGate", {})])
def test_a_control_costs_no_more_than_the_gate_s_own_option(kind, options):
    make = getattr(gates, kind)
    own = make(A, controlled=True, **options).counts["cx"]
    assert qtsvd.lower(alone(make(A, **options).control(1))).count_ops()["cx"] == own


def test_building_leaves_the_blocks_unexpanded():
    circuit = qtsvd.recommendation_circuit(
        random_tensor((64, 64, 8)), 0, threshold=50, phase_bits=16
    )
    assert len(circuit.data) == 8
    assert not any("steps" in vars(step.operation) for step in circuit.data)
