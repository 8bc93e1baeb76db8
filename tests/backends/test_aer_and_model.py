import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator
from scipy import stats

import qtsvd
from qtsvd.backends.aer import segments, statevector
from tests.reference import TENSORS, assert_close, frobenius, random_tensor

FILTERS = [{"phase_bits": 4}, {"phase_bits": 4, "window": "kaiser"}, {"gap": 0.1}, {"soft": True}]
LARGER = {"17x33x3": random_tensor((17, 33, 3)), "40x9x2": random_tensor((40, 9, 2), 1, True)}
each_tensor = pytest.mark.parametrize("A", (TENSORS | LARGER).values(), ids=TENSORS | LARGER)


def on_both(task, *args, **options):
    aer, model = (task(*args, backend=backend, **options) for backend in ("aer", "model"))
    assert (aer.backend, model.backend) == ("aer", "model")
    return aer, model


@each_tensor
@pytest.mark.parametrize(
    "options", [*FILTERS, {"degree": 6, "amplify": 1, "tolerance": 0.1}], ids=str
)
def test_the_model_recommends_as_aer_does(A, options):
    threshold = np.linspace(0.3, 0.5, A[0, 0].size) * qtsvd.classical.spectral_norm(A)
    aer, model = on_both(qtsvd.recommend, A, 0, 0, threshold=threshold, **options)
    assert_close(aer.probabilities, model.probabilities, 1e-8)
    assert_close(aer.success_probability, model.success_probability, 1e-8)


@pytest.mark.parametrize("options", [*FILTERS, {"rank": 1}, {"top": 3}], ids=str)
@pytest.mark.parametrize("name", ["3x5x3", "complex", "order 4"])
def test_the_model_completes_as_aer_does(name, options):
    A = np.where(random_tensor(TENSORS[name].shape, 9) > 0.8, np.nan, TENSORS[name])
    aer, model = on_both(qtsvd.complete, A, passes=2, **options)
    assert_close(aer.tensor, model.tensor, 1e-8)


@pytest.mark.parametrize("A", TENSORS.values(), ids=TENSORS)
@pytest.mark.parametrize(("weights", "shots"), [("equal", 20_000), ("energy", None)])
def test_the_model_has_the_same_spectrum_and_shot_noise(A, weights, shots):
    aer, model = on_both(
        qtsvd.singular_values, A, phase_bits=4, weights=weights, shots=shots, seed=3
    )
    assert_close(aer.histogram, model.histogram, 1e-8)
    assert_close(aer.values, model.values, 1e-8 * frobenius(A * 1.0))


def test_the_model_agrees_on_vectors_evaluation_and_sampled_recommendations():
    aer, model = on_both(qtsvd.singular_vectors, TENSORS["3x5x3"], phase_bits=5, value_bits=4)
    assert_close(aer.clean_probability, model.clean_probability, 1e-8)
    assert_close([t.right for t in aer.triples], [t.right for t in model.triples], 1e-8)
    ratings = qtsvd.demo_ratings()
    aer, model = on_both(qtsvd.evaluate, ratings.likes(4), at=2, splits=2, seed=1)
    assert_close(aer.scores["quantum"], model.scores["model"], 1e-8)
    aer, model = on_both(
        qtsvd.recommend, ratings, "u1", "weekend", shots=500, seed=1, amplify="auto"
    )
    assert_close(aer.probabilities, model.probabilities, 1e-8)


def test_the_model_decomposes_once_for_many_users(monkeypatch):
    decomposed, eigh = [], np.linalg.eigh
    monkeypatch.setattr(np.linalg, "eigh", lambda stack: decomposed.extend(stack) or eigh(stack))
    A = random_tensor((20, 6, 8))
    results = qtsvd.recommend_many(A, [(user, 3) for user in range(20)], backend="model")
    assert len(decomposed) == 5
    assert_close(results[7].probabilities, qtsvd.recommend(A, 7, 3).probabilities, 1e-8)


def test_aer_counts_follow_the_statevector():
    circuit = qtsvd.recommendation_circuit(TENSORS["3x5x3"], 0, threshold=3, phase_bits=3)
    counts = qtsvd.run_circuit(circuit, shots=50_000, seed=5)
    expected = 50_000 * qtsvd.run_circuit(circuit).probabilities("a", "d", "e")
    seen, possible = counts.counts("a", "d", "e"), expected > 1e-9
    assert seen[~possible].sum() == 0
    assert stats.chisquare(seen[possible], expected[possible]).pvalue > 0.01
    assert np.array_equal(
        seen, qtsvd.run_circuit(circuit, shots=50_000, seed=5).counts("a", "d", "e")
    )


def test_cutting_a_run_into_segments_changes_nothing(monkeypatch):
    circuit = qtsvd.tsvd_circuit(TENSORS["real"], phase_bits=4, value_bits=3)
    whole = qtsvd.run_circuit(circuit).vector
    monkeypatch.setattr(segments, "_WORTH_A_CUT", 1)
    monkeypatch.setattr(segments, "_LONGEST_SEGMENT", 1)
    assert_close(qtsvd.run_circuit(circuit).vector, whole)


def test_a_users_simulator_runs_with_its_options():
    class Watched(AerSimulator):
        def run(self, *args, **options):
            job = super().run(*args, **options)
            used.append(job.result().results[0].metadata["max_memory_mb"])
            return job

    used, A = [], TENSORS["real"]
    simulator = Watched(precision="single", max_memory_mb=321)
    single = qtsvd.recommend(A, 0, 0, degree=8, backend=simulator).probabilities
    assert 1e-10 < abs(single - qtsvd.recommend(A, 0, 0, degree=8).probabilities).max() < 1e-4
    assert set(used) == {321}
    assert simulator.options.fusion_enable


@pytest.mark.parametrize(
    "run",
    [
        lambda A: qtsvd.recommend(A, 0, 0, phase_bits=16),
        lambda A: qtsvd.singular_vectors(A, phase_bits=10),
        lambda A: qtsvd.run_circuit(qtsvd.tsvd_circuit(A, phase_bits=10)),
        lambda A: qtsvd.recommend(A, 0, 0, backend=AerSimulator(max_memory_mb=8)),
    ],
)
def test_a_run_too_large_is_refused_before_it_starts(run, monkeypatch):
    monkeypatch.setattr(AerSimulator, "run", None)
    with pytest.raises(qtsvd.TooLargeError, match="memory"):
        run(random_tensor((1024, 1024, 1)))


def test_a_failure_inside_aer_is_raised():
    circuit = QuantumCircuit(20)
    circuit.t(circuit.qubits)
    circuit.save_statevector()
    with pytest.raises(qtsvd.RunError, match="Aer failed"):
        statevector.execute(AerSimulator(method="statevector", max_memory_mb=1), [circuit])


def test_results_from_elsewhere_are_read_by_register():
    circuit = qtsvd.recommendation_circuit(TENSORS["complex"], 0, threshold=4, degree=2)
    state = qtsvd.read_result(circuit, Statevector(circuit))
    assert_close(state.vector, qtsvd.run_circuit(circuit).vector)
    result = (
        StatevectorSampler(seed=1).run([circuit.measure_all(inplace=False)], shots=9999).result()
    )
    counts = qtsvd.read_result(circuit, result)
    assert_close(counts.probabilities("e", "d", a=0), state.probabilities("e", "d", a=0), 0.02)
    assert qtsvd.read_result(circuit, {"10 01 0 1": 7}).counts("e", "d", a=1)[2, 1] == 7
    for ask in (
        lambda: state.amplitudes("d"),
        lambda: counts.counts("z"),
        lambda: counts.counts(a=2),
    ):
        with pytest.raises(qtsvd.InputError):
            ask()


def test_register_e_unpacks_into_modes():
    A = TENSORS["order 4"]
    circuit = qtsvd.tsvd_circuit(A, phase_bits=np.int64(2), value_bits=np.int64(2))
    state = qtsvd.run_circuit(circuit)
    clean = state.by_mode(state.amplitudes("a", "c", "d", "e", b=0, theta=0))
    assert_close(clean.sum(0)[:, :3], A / frobenius(A))
    assert_close(3 * state.value_step, np.linalg.norm(np.fft.fft2(A), axis=(0, 1)).max())


def test_a_simulator_without_truncation_runs_slices_of_different_widths():
    A, simulator = random_tensor((4, 4, 3)), AerSimulator(enable_truncation=False)
    own, default = (qtsvd.recommend(A, 0, 0, backend=one) for one in (simulator, "model"))
    assert_close(own.probabilities, default.probabilities)
