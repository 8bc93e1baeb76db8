"""Mitigation on simulators with a noise model, against the same runs without noise."""

import numpy as np
import pytest
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error

import qtsvd
from qtsvd.algorithms import signs
from qtsvd.algorithms.twins import twin_of
from qtsvd.backends.devices.compiling import compile_for
from qtsvd.experiments.mitigation import dampings_by_length, rescaling_weights
from tests.reference import assert_close, frobenius, random_tensor, relative_error, total_variation

A = random_tensor((2, 4, 2), 3)
QSVT = {"threshold": 0.6 * qtsvd.classical.spectral_norm(A), "degree": 4}
REFLECTIONS = {"threshold": 2.5, "circuits": 60}


def noisy(rate=0.006, shots=120_000):
    noise = NoiseModel()
    noise.add_all_qubit_quantum_error(depolarizing_error(rate, 2), "cx")
    return {"backend": AerSimulator(noise_model=noise), "shots": shots, "seed": 1}


@pytest.mark.parametrize(
    ("options", "rate"), [(QSVT | {"signed": True}, 0.006), (REFLECTIONS, 0.015)], ids=str
)
def test_scores_come_back_to_their_size(options, rate):
    ideal = qtsvd.recommend(A, 0, 0, seed=1, **options).scores
    plain = qtsvd.recommend(A, 0, 0, **options, **noisy(rate))
    result = qtsvd.recommend(A, 0, 0, mitigate=True, **options, **noisy(rate))
    assert relative_error(result.scores, ideal) < relative_error(plain.scores, ideal) / 3
    assert np.all(abs(result.scores - ideal) < 3 * result.errors)
    assert 0.3 < result.damping < 0.9
    assert "mitigate=True" in str(plain)
    assert "mitigate=True" not in str(result)
    assert sum(counts.shots for counts in result.counts) == result.shots == 120_000


def test_probabilities_come_back_too():
    ideal = qtsvd.recommend(A, 0, 0, **QSVT).probabilities
    plain, result = (
        qtsvd.recommend(A, 0, 0, mitigate=on, **QSVT, **noisy()) for on in (False, True)
    )
    assert result.scores is None
    distances = [total_variation(one.probabilities, ideal) for one in (result, plain)]
    assert distances[0] < distances[1] / 2


HOLED = np.where(A > 1, np.nan, A)
TASKS = {
    "compress": lambda **run: qtsvd.compress(A, **QSVT, **run),
    "complete": lambda **run: qtsvd.complete(HOLED, passes=1, **QSVT, **run),
    "robust_pca": lambda **run: qtsvd.robust_pca(A, weight=0.2, passes=1, degree=4, **run),
}
OUTPUTS = {"compress": "tensor", "complete": "approximation", "robust_pca": "sparse"}


@pytest.mark.parametrize("task", TASKS)
def test_every_task_that_filters_mitigates_and_keeps_its_counts(task):
    runs = {}, noisy(), noisy() | {"mitigate": True}
    ideal, plain, result = (TASKS[task](**run) for run in runs)
    misses = [
        frobenius(getattr(one, OUTPUTS[task]) - getattr(ideal, OUTPUTS[task]))
        for one in (result, plain)
    ]
    assert misses[0] < misses[1] / 2
    assert [len(one.counts) for one in (ideal, plain, result)] == [0, 1, 2]
    assert ["mitigate=True" in str(one) for one in (ideal, plain, result)] == [False, True, False]


@pytest.mark.parametrize("options", [QSVT, REFLECTIONS], ids=["qsvt", "reflections"])
def test_a_lost_signal_is_not_rescaled(options):
    with pytest.raises(qtsvd.RunError, match="signal is lost"):
        qtsvd.recommend(A, 0, 0, mitigate=True, **options, **noisy(0.3, 6000))


def test_what_cannot_be_mitigated_says_so():
    for options, message in [({"phase_bits": 2}, "phase estimation"), ({"amplify": 1}, "amplif")]:
        with pytest.raises(qtsvd.InputError, match=message):
            qtsvd.recommend(A, 0, 0, mitigate=True, **options, **noisy())
    with pytest.warns(qtsvd.QtsvdWarning, match="no effect"):
        qtsvd.recommend(A, 0, 0, mitigate=True)


@pytest.mark.parametrize("encoding", ["slices", "raw"])
def test_a_twin_returns_its_input_through_the_same_gates(encoding):
    circuit = qtsvd.recommendation_circuit(A, 0, signed=True, encoding=encoding, **QSVT)
    twin = twin_of(circuit, A[:1])
    ancillas = dict.fromkeys({"a", "c", "k"} & {register.name for register in twin.qregs}, 0)
    shares = qtsvd.run_circuit(twin).probabilities("sign", "d", "e", **ancillas)
    assert_close(signs.amplitudes(shares, None)[0], A[0] / frobenius(A[0]))
    compiled = compile_for([circuit, twin], AerSimulator(basis_gates=["cz", "rz", "sx", "x"]))
    assert compiled[0].count_ops() == compiled[1].count_ops()


@pytest.mark.parametrize("qubits", [1, 2])
def test_the_squared_length_is_free_of_shot_noise(qubits, rng):
    state = random_tensor(8, 1, qubits == 2)
    chances = signs.shares_of(state / frobenius(state), qubits)
    chances = 0.5 * chances + 0.5 / chances.size
    draws = rng.multinomial(10, chances.ravel(), 10_000).reshape(-1, *chances.shape) / 10
    assert_close(np.mean([signs.squared_length(one, 10) for one in draws]), 0.25, 0.06)


def test_the_damping_follows_the_length_and_its_weights_have_no_bias(rng):
    lengths = rng.geometric(0.2, 500)
    truth = 0.9 * 0.85**lengths
    found, _ = dampings_by_length(lengths, truth**2 + 0.01 * rng.normal(size=500))
    assert_close(found, truth, 0.01)
    assert_close(np.mean(rescaling_weights(truth) * truth), 1)
