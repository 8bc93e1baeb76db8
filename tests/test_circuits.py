"""The committed exports do what their folders say, and what the library builds today."""

import json
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.quantum_info import Statevector

import qtsvd
from tests.reference import assert_close

FOLDER = Path(__file__).parent.parent / "circuits"
FILES = sorted(path for path in FOLDER.glob("*/*.qasm") if path.parent.name != "reflections")


def outcome_probabilities(text):
    """Simulate the qubits in use; a device's circuit leaves most of them idle."""
    loaded = (qasm3 if text.startswith("OPENQASM 3") else qasm2).loads(text)
    used = list({qubit: None for step in loaded.data for qubit in step.qubits})
    circuit, measured = QuantumCircuit(used), {}
    for step in loaded.data:
        if step.name == "measure":
            measured[loaded.find_bit(step.clbits[0]).index] = used.index(step.qubits[0])
        else:
            assert not {used.index(qubit) for qubit in step.qubits} & set(measured.values())
            circuit.append(step)
    return Statevector(circuit).probabilities([measured[bit] for bit in sorted(measured)])


def test_every_example_is_there():
    assert len(FILES) == 18


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_committed_file_gives_its_expected_outcome(path):
    recorded = json.loads(path.with_name("expected.json").read_text())
    actual = outcome_probabilities(path.read_text())
    expected = np.zeros(len(actual))
    for bits, chance in recorded["probabilities"].items():
        expected[int(bits, 2)] = chance
    assert_close(actual, expected, 1e-8)

    tensor = qtsvd.load_tensor(path.with_name("input.npy"))
    circuit = getattr(qtsvd, recorded["builder"])(tensor, **recorded["arguments"])
    assert_close(
        outcome_probabilities(qtsvd.to_qasm(circuit, version=2, measure=True)), expected, 1e-8
    )


def decoded(name):
    """Return what a folder's manifest makes of its exact outcomes, the input and the arguments."""
    recorded = json.loads((FOLDER / name / "expected.json").read_text())
    counts = {bits: round(1e12 * chance) for bits, chance in recorded["probabilities"].items()}
    result = qtsvd.decode(FOLDER / name / "portable.json", counts)
    return result, np.load(FOLDER / name / "input.npy"), recorded["arguments"]


@pytest.mark.parametrize("name", ["algorithm4_qpe", "algorithm4_qsvt"])
def test_a_recommendation_decodes_to_what_the_model_answers(name):
    result, tensor, arguments = decoded(name)
    ideal = qtsvd.recommend(tensor, backend="model", **arguments)
    assert_close(result.probabilities, ideal.probabilities, 1e-8)
    assert result.success_probability == pytest.approx(ideal.success_probability)


def test_the_spectrum_decodes_to_the_singular_values():
    result, tensor, _ = decoded("algorithm2_spectrum")
    slices = np.fft.fft(tensor).transpose(2, 0, 1)
    assert_close(result.values, np.linalg.svd(slices, compute_uv=False).T, 1e-8)


@pytest.mark.parametrize(
    ("name", "builder"),
    [("algorithm2", "tsvd"), ("algorithm3", "tsvd"), ("completion", "completion")],
)
def test_the_other_counts_decode_to_the_right_registers(name, builder):
    counts, tensor, arguments = decoded(name)
    state = qtsvd.run_circuit(getattr(qtsvd, f"{builder}_circuit")(tensor, **arguments))
    assert counts.value_step == pytest.approx(state.value_step)
    assert_close(
        counts.probabilities(*state.registers), state.probabilities(*state.registers), 1e-8
    )


def test_the_reflections_give_the_ridge_filter_s_scores():
    folder = FOLDER / "reflections"
    chances = [outcome_probabilities(path.read_text()) for path in sorted(folder.glob("*.qasm"))]
    outcomes = [dict(enumerate(one / one.sum())) for one in chances]
    exact = qtsvd.decode(folder / "ibm_boston.json", outcomes, shots=10**9)
    T, options = np.load(folder / "input.npy"), {"threshold": 8, "circuits": 12, "seed": 1}
    # Qiskit's compiler rounds a pair of qubits' gates to a fidelity of 1 - 1e-9.
    assert_close(exact.scores, qtsvd.recommend(T, 1, 0, backend="model", **options).scores, 1e-4)
    sampled = qtsvd.decode(folder / "ibm_boston.json", folder / "counts.json")
    ridge = qtsvd.classical.apply_gain(T, "ridge", 8)[1, :, 0]
    assert (abs(sampled.scores - ridge) < 3 * sampled.errors).all()
