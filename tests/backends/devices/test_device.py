"""Fake backends in local mode and mocks: nothing here reaches IBM."""

from types import SimpleNamespace

import numpy as np
import pytest
import qiskit_ibm_runtime
from qiskit import QuantumCircuit
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error
from qiskit_aer.primitives import SamplerV2 as AerSampler
from qiskit_ibm_runtime import Batch, Sampler, Session
from qiskit_ibm_runtime.fake_provider import FakeBoston, FakeManilaV2

import qtsvd
from qtsvd.backends.devices import calibration, compiling, device, ibm, limits
from qtsvd.cli import main
from qtsvd.io.checkpoints import Checkpoint
from tests.reference import assert_close, random_tensor, total_variation

SMALL = random_tensor((2, 4, 2), 3)
TOKEN = "t0ken" * 9


@pytest.fixture(scope="module")
def boston():
    return FakeBoston()


@pytest.fixture
def noisy():
    noise = NoiseModel()
    noise.add_all_qubit_quantum_error(depolarizing_error(1e-3, 2), "cx")
    return AerSimulator(noise_model=noise)


def test_a_small_spectrum_fits_todays_devices(boston, capsys):
    A = random_tensor((2, 2, 2))
    [circuit] = compiling.compile_for([qtsvd.spectrum_circuit(A, phase_bits=3)], boston)
    assert circuit.count_ops()["cz"] <= 80
    result = qtsvd.singular_values(
        A, phase_bits=3, backend=boston, shots=8000, seed=1, compare=True
    )
    ideal = qtsvd.singular_values(A, phase_bits=3, shots=None)
    assert np.sqrt(result.histogram * ideal.histogram).sum() ** 2 >= 0.98
    assert_close(result.values, result.classical, 0.05 * result.classical.max())
    assert result.backend == "fake_boston"
    assert "submitted to fake_boston" in capsys.readouterr().err


def test_a_small_recommendation_fits_todays_devices(boston):
    options = {"threshold": 0.6 * qtsvd.classical.spectral_norm(SMALL), "degree": 4}
    [circuit] = compiling.compile_for([qtsvd.recommendation_circuit(SMALL, 0, **options)], boston)
    assert circuit.count_ops()["cz"] <= 150
    requests = [(0, 0), (0, 1)]
    results = qtsvd.recommend_many(SMALL, requests, backend=boston, shots=20_000, seed=1, **options)
    for result, ideal in zip(
        results, qtsvd.recommend_many(SMALL, requests, **options), strict=True
    ):
        assert total_variation(result.probabilities, ideal.probabilities) <= 0.08
        assert 0.7 < result.success_probability / ideal.success_probability < 1.05


def test_every_task_that_shots_answer_runs_on_a_noisy_simulator(noisy):
    run = {"backend": noisy, "shots": 1000, "seed": 2}
    ideal = qtsvd.recommend(SMALL, 1, 0, rank=1, degree=4, amplify=1)
    result = qtsvd.recommend(
        SMALL, 1, 0, threshold=ideal.threshold, degree=4, amplify="auto", **run
    )
    assert total_variation(result.probabilities, ideal.probabilities) < 0.15
    odd = qtsvd.singular_values(random_tensor((2, 2, 3)), phase_bits=2, **run)
    assert 0.9 < odd.kept_share < 1


def test_a_noisy_simulator_finds_the_likes_that_popularity_misses(noisy):
    likes = np.kron(np.eye(2), np.ones((2, 2)))[:, :, None] * np.ones(2)  # two separate tastes
    options = {"threshold": 3, "degree": 6, "at": 1, "splits": 2, "share": 0.15, "seed": 3}
    scores = qtsvd.evaluate(likes, backend=noisy, shots=2000, **options).scores
    assert scores["quantum"].hit_rate == qtsvd.evaluate(likes, **options).scores["quantum"].hit_rate
    assert scores["quantum"].hit_rate == 1 > scores["popularity"].hit_rate


@pytest.mark.parametrize(
    "backend", [FakeManilaV2(), GenericBackendV2(5, seed=1), AerSimulator(method="density_matrix")]
)
def test_any_backend_works_and_repeats_with_a_seed(backend):
    A = random_tensor((2, 2, 2))
    one, two = (qtsvd.recommend(A, 0, 0, degree=2, backend=backend, seed=7) for _ in range(2))
    assert np.array_equal(one.probabilities, two.probabilities)
    assert (one.backend, one.shots) == (backend.name, 4096)
    assert (
        total_variation(one.probabilities, qtsvd.recommend(A, 0, 0, degree=2).probabilities) < 0.2
    )


def test_singular_vectors_say_that_they_need_amplitudes(noisy):
    for options in ({"backend": noisy}, {"shots": 100}):
        with pytest.raises(qtsvd.InputError, match="amplitudes"):
            qtsvd.singular_vectors(SMALL, **options)


def test_the_best_layout_is_chosen(boston, monkeypatch):
    budgets, budget = [], calibration.error_budget
    monkeypatch.setattr(
        calibration, "error_budget", lambda *a: budgets.append(budget(*a)) or budgets[-1]
    )
    [best] = compiling.compile_for([qtsvd.recommendation_circuit(SMALL, 0, degree=4)], boston)
    assert budget(best, calibration.target_of(boston)) == min(budgets) < max(budgets)


def test_limits_and_noise_are_checked_before_submitting(boston, monkeypatch):
    monkeypatch.setattr(device.Device, "_submit", None)
    with pytest.raises(qtsvd.TooLargeError, match="shots exceed"):
        qtsvd.recommend(SMALL, 0, 0, degree=2, backend=boston, shots=10**7 + 1)
    with pytest.raises(qtsvd.TooLargeError, match="two-qubit gates exceed"):
        qtsvd.recommend(random_tensor((8, 8, 8)), 0, 0, phase_bits=14, backend=boston)
    with pytest.raises(qtsvd.TooLargeError, match="qubits"):
        qtsvd.recommend(SMALL, 0, 0, phase_bits=4, backend="FakeManila")
    with pytest.warns(qtsvd.QtsvdWarning, match="drown"):
        qtsvd.to_qasm(qtsvd.recommendation_circuit(SMALL, 0, degree=100), backend=boston)


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), RuntimeError(f"bad key {TOKEN}")])
def test_the_job_id_is_out_before_the_wait(failure, noisy, monkeypatch, capsys):
    def fail():
        assert "job paid-42" in capsys.readouterr().err
        raise failure

    job = SimpleNamespace(job_id=lambda: "paid-42", result=fail)
    sampler = SimpleNamespace(run=lambda *_, **__: job)
    monkeypatch.setattr(device.Device, "_sampler_with", lambda *_: sampler)
    with pytest.raises((KeyboardInterrupt, qtsvd.RunError)) as raised:
        qtsvd.recommend(SMALL, 0, 0, degree=2, backend=noisy)
    assert raised.value is failure or "paid-42" in str(raised.value)
    assert TOKEN not in str(raised.value)


def test_a_device_and_a_job_come_from_the_saved_account(monkeypatch, tmp_path, capsys):
    manila = FakeManilaV2()
    job = SimpleNamespace(result=lambda: {"00100": 9, "00001": 1}, backend=lambda: manila)
    service = SimpleNamespace(backend={"ibm_x": manila}.__getitem__, job={"j1": job}.__getitem__)
    monkeypatch.setattr(qiskit_ibm_runtime, "QiskitRuntimeService", lambda: service)
    assert ibm.backend_named("ibm_x") is manila
    qtsvd.export(qtsvd.recommendation_circuit(SMALL, 0, degree=2, context=0), tmp_path / "r.qasm")
    assert main(["decode", str(tmp_path / "r.json"), "--job", "j1"]) == 0
    assert "backend: fake_manila, 10 shots" in capsys.readouterr().out


def test_account_errors_never_show_the_token(monkeypatch):
    def refuse():
        raise ValueError(TOKEN)

    monkeypatch.setattr(qiskit_ibm_runtime, "QiskitRuntimeService", refuse)
    with pytest.raises(qtsvd.RunError, match="save_account") as raised:
        ibm.backend_named("ibm_x")
    assert TOKEN not in str(raised.value)
    assert raised.value.__suppress_context__


@pytest.mark.parametrize("name", ["modle", "FakeNowhere", "FakeProviderForBackendV2", 3])
def test_unknown_backends_are_refused(name):
    with pytest.raises(qtsvd.InputError, match="backend"):
        qtsvd.recommend(SMALL, 0, 0, backend=name)


TINY = qtsvd.spectrum_circuit(random_tensor((2, 2, 1)), phase_bits=2)


def distance_from_ideal(backend, shots=2000):
    counts = qtsvd.run_circuit(TINY, backend=backend, shots=shots, seed=1)
    ideal = qtsvd.run_circuit(TINY).probabilities("e", "theta")
    return total_variation(counts.probabilities("e", "theta").ravel(), ideal.ravel())


@pytest.mark.parametrize(
    "make",
    [
        lambda: "gates",
        lambda: StatevectorSampler(seed=1),
        lambda: AerSampler(seed=1),
        lambda: BackendSamplerV2(backend=AerSimulator(), options={"seed_simulator": 1}),
    ],
    ids=["gates", "statevector", "aer", "backend"],
)
def test_ideal_samplers_give_the_ideal_outcomes(make):
    assert distance_from_ideal(make()) < 0.04


@pytest.fixture
def submitted(monkeypatch):
    """Each Sampler of IBM's that ran, with its circuits."""
    calls, run = [], Sampler.run
    monkeypatch.setattr(
        Sampler, "run", lambda self, pubs, **k: calls.append((self, pubs)) or run(self, pubs, **k)
    )
    return calls


def test_a_sampler_keeps_its_options_and_sees_no_labels(submitted):
    sampler = Sampler(FakeManilaV2())
    sampler.options.max_execution_time = 90
    sampler.options.dynamical_decoupling.enable = True
    sampler.options.twirling.enable_measure = True
    sampler.options.twirling.num_randomizations = 2
    assert distance_from_ideal(sampler) == distance_from_ideal(sampler) < 0.25
    used, [circuit] = submitted[0]
    assert used.options.max_execution_time == 90
    assert used.options.dynamical_decoupling.enable
    assert used.options.twirling.enable_measure
    assert sampler.options.simulator.seed_simulator is None
    assert circuit.metadata == {}
    sampler.options.default_shots = 64
    assert qtsvd.run_circuit(TINY, backend=sampler).shots == 64
    assert qtsvd.to_qasm(TINY, backend=sampler) == qtsvd.to_qasm(TINY, backend="FakeManila")


@pytest.mark.parametrize("kind", [Batch, Session])
def test_jobs_run_in_the_users_batch_or_session(kind, submitted):
    mode = kind(FakeManilaV2())
    qtsvd.run_circuit(TINY, backend=mode, shots=10)
    with mode:
        qtsvd.run_circuit(TINY, backend="FakeManila", shots=10)
    assert [sampler.mode for sampler, _ in submitted] == [mode, mode]
    assert ibm.sampler_for(FakeManilaV2()).mode is None


def test_a_batch_on_another_device_is_refused():
    with Batch(FakeManilaV2()), pytest.raises(qtsvd.InputError, match="Batch is on fake_manila"):
        ibm.sampler_for(SimpleNamespace(name="ibm_other"))


def test_a_backend_that_takes_few_circuits_gets_several_jobs(monkeypatch, capsys):
    monkeypatch.setattr(AerSimulator, "max_circuits", 2)
    circuits = [QuantumCircuit(2) for _ in range(3)]
    circuits[1].x(0)
    circuits[2].x(1)
    counts = device.Device(AerSimulator()).sample(circuits, 5, 1, Checkpoint())
    assert [one.counts("q").argmax() for one in counts] == [0, 1, 2]
    assert capsys.readouterr().err.count("submitted") == 2


@pytest.mark.parametrize("wrap", [lambda backend: backend, AerSampler.from_backend])
def test_aers_lack_of_memory_is_the_error(wrap):
    simulator = AerSimulator(method="density_matrix", max_memory_mb=16)
    circuit = qtsvd.spectrum_circuit(random_tensor((4, 4, 2)), phase_bits=4)
    with pytest.raises(qtsvd.TooLargeError, match=r"Insufficient memory.*max memory: 16M"):
        qtsvd.run_circuit(circuit, backend=wrap(simulator), shots=10)


def test_control_instructions_add_up_by_qubit_over_a_job(monkeypatch):
    circuit = QuantumCircuit(3, 1)
    circuit.rz(1, 0)
    circuit.sx(0)
    circuit.cz(0, 2)
    circuit.measure(0, 0)
    assert limits.control_instructions(circuit) == {0: 50 + 1 + 2 + 5 + 10, 2: 50 + 5}
    monkeypatch.setattr(limits, "MAX_CONTROL_INSTRUCTIONS", 2 * 68)
    assert limits.split([circuit] * 5, 1, None) == [slice(0, 2), slice(2, 4), slice(4, 5)]
    assert limits.split([circuit] * 2, limits.MAX_SHOTS, None) == [slice(0, 1), slice(1, 2)]
    monkeypatch.setattr(device.Device, "_submit", None)
    with pytest.raises(qtsvd.TooLargeError, match="control instructions"):
        qtsvd.recommend(SMALL[:, :2], 0, 0, degree=8, backend="FakeManila")


def test_the_shots_that_came_back_set_the_errors(monkeypatch):
    run = AerSampler.run
    monkeypatch.setattr(AerSampler, "run", lambda self, pubs, shots: run(self, pubs, shots=100))
    options = {"degree": 2, "signed": True}
    result = qtsvd.recommend(SMALL, 0, 0, backend=AerSampler(seed=1), shots=4096, **options)
    asked = qtsvd.recommend(SMALL, 0, 0, shots=100, seed=1, **options)
    assert result.shots == 100
    assert result.errors.mean() == pytest.approx(asked.errors.mean(), rel=0.25)


def test_a_layout_is_kept_for_every_circuit_and_checked(submitted):
    layout, sampler = [4, 3, 2], Sampler(FakeManilaV2())
    options = {"method": "reflections", "circuits": 6, "threshold": 4, "backend": sampler}
    qtsvd.recommend(SMALL, 0, 0, initial_layout=layout, **options)
    [(_, circuits)] = submitted
    assert len(circuits) == 6
    for circuit in circuits:
        assert circuit.layout.initial_index_layout(filter_ancillas=True) == layout
    for wrong, message in [([0, 1], "add more"), ([0, 0, 1], "twice"), ([0, 1, 5], "0 to 4")]:
        with pytest.raises(qtsvd.InputError, match=message):
            qtsvd.recommend(SMALL, 0, 0, initial_layout=wrong, **options)
    with pytest.raises(qtsvd.InputError, match="belongs to a device"):
        qtsvd.recommend(SMALL, 0, 0, initial_layout=layout)


def test_idle_qubits_decay_only_when_asked():
    options = {"degree": 4, "signed": True, "mitigate": True, "shots": 40_000, "seed": 1}
    busy, idle = (
        qtsvd.recommend(SMALL, 0, 0, backend=name, **options)
        for name in ("FakeBoston", "FakeBoston+idle")
    )
    assert idle.backend == "fake_boston+idle"
    assert idle.damping < busy.damping - 0.02


def test_gate_by_gate_counts_its_gates_memory(monkeypatch):
    monkeypatch.setattr("qtsvd.backends.memory.available", lambda *_: 100e6)
    with pytest.raises(qtsvd.TooLargeError, match=r"gates one by one needs \d+.* MiB"):
        qtsvd.recommend(random_tensor((16, 16, 4)), 0, 0, backend="gates")


def test_a_help_link_survives_where_a_token_does_not():
    link = "https://quantum.cloud.ibm.com/docs/errors#1217"
    reason = ibm.without_secrets(ValueError(f"bad key {TOKEN}. See {link}."))
    assert link in reason
    assert TOKEN not in reason
