"""Counts in the forms that users have: transpiled, measured their own way, or as probabilities."""

import numpy as np
import pytest
from qiskit import transpile
from qiskit.result import QuasiDistribution
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator

import qtsvd
from tests.reference import assert_close, random_tensor

A = random_tensor((2, 4, 2), 3)
OPTIONS = {"threshold": 2, "degree": 4}
CIRCUIT = qtsvd.recommendation_circuit(A, 0, context=1, **OPTIONS)
EXPECTED = qtsvd.recommend(A, 0, 1, **OPTIONS).probabilities


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("measured_first", [False, True])
def test_a_transpiled_circuit_is_read_through_its_layout(seed, measured_first):
    source = CIRCUIT.measure_all(inplace=False) if measured_first else CIRCUIT
    line = {"coupling_map": CouplingMap.from_line(7), "basis_gates": ["cx", "u"]}
    routed = transpile(source, seed_transpiler=seed, **line)
    assert routed.layout.final_index_layout() != list(range(CIRCUIT.num_qubits))
    if not measured_first:
        routed.measure_all()
    counts = AerSimulator().run(routed, shots=100_000, seed_simulator=1).result().get_counts()
    assert_close(qtsvd.decode(routed, counts).probabilities, EXPECTED, 0.02)


def test_probabilities_and_quasi_probabilities_are_read():
    chances = dict(enumerate(abs(qtsvd.run_circuit(CIRCUIT).vector) ** 2))
    result = qtsvd.decode(CIRCUIT, chances)
    assert_close(result.probabilities, EXPECTED)
    assert result.shots is None
    least = min(chances, key=chances.get)
    quasi = QuasiDistribution(chances | {least: -1e-4}, shots=5000)
    result = qtsvd.decode(CIRCUIT, quasi)
    assert_close(result.probabilities, EXPECTED, 0.01)
    assert result.shots == 5000
    with pytest.raises(qtsvd.InputError, match="add up to 1"):
        qtsvd.decode(CIRCUIT, {key: 0.6 * chance for key, chance in chances.items()})


def test_probabilities_give_true_errors_once_the_shots_are_named():
    circuit = qtsvd.recommendation_circuit(A, 0, context=1, signed=True, **OPTIONS)
    chances = dict(enumerate(abs(qtsvd.run_circuit(circuit).vector) ** 2))
    with pytest.warns(qtsvd.QtsvdWarning, match="set shots"):
        qtsvd.decode(circuit, chances)
    errors = qtsvd.decode(circuit, chances, shots=10_000).errors
    assert errors.mean() == pytest.approx(np.linalg.norm(A[0]) / 100, rel=0.3)
