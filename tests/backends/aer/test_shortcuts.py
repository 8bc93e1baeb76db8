"""Each way in which the work for Aer is cut down, against what it stands for."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import RZGate
from qiskit.quantum_info import random_statevector, random_unitary
from qiskit_aer import AerSimulator
from qiskit_aer.quantum_info.states.aer_state import AerState
from scipy.linalg import block_diag

import qtsvd
from qtsvd.backends.aer import kernels, segments, slice_runs, subroutines, subspaces
from qtsvd.backends.aer.engine import Aer
from qtsvd.backends.aer.statevector import Evolution, evolve
from qtsvd.gates.block import Native, native_form
from qtsvd.numerics.estimation.estimator import Estimator
from qtsvd.numerics.filters import Filter
from qtsvd.slices import Slices
from tests.reference import assert_close, random_tensor


@pytest.fixture(params=["in jobs", "by subspaces"])
def each_way(request, monkeypatch):
    if request.param == "by subspaces":
        monkeypatch.setattr(slice_runs, "_FEWEST_FOR_SUBSPACES", 0)
        monkeypatch.setattr(subspaces, "_LARGEST_PIECE", 256)
        monkeypatch.setattr(subspaces, "_PER_PIECE", 64)


def on_aer(steps, state, qubits):
    evolution = Evolution(steps, state, qubits, qubits)
    evolve(AerSimulator(), [evolution])
    return evolution.amplitudes()


@pytest.mark.parametrize("length", [2, 3, 8, 13, 30, 64, 81, 138, 300, 943])
@pytest.mark.parametrize("kind", ["real", "complex", "sparse"])
def test_the_shortcut_of_a_loader_prepares_its_vector(length, kind):
    vector = random_tensor((length,), length, kind == "complex")
    if kind == "sparse":
        vector[1:] *= random_tensor((length - 1,)) > 1
    gate = qtsvd.gates.LoaderGate(vector)
    steps = native_form([(gate, gate.wires)], gate.wires, shortcuts=True)
    state = on_aer(steps, np.eye(2**gate.num_qubits)[0], gate.wires)
    assert_close(state[:length], vector / np.linalg.norm(vector))


@pytest.mark.parametrize("seed", range(6))
def test_subroutines_apply_the_same_gates_in_the_same_order(seed, monkeypatch):
    monkeypatch.setattr(subroutines, "_PER_CALL", seed % 3 * 8)
    rng, steps = np.random.default_rng(seed), []
    tables = [np.array([random_unitary(2, rng).data for _ in range(8)]) for _ in range(5)]
    gates = [(Native.multiplexer(table), tuple(rng.permutation(4).tolist())) for table in tables]
    words = [[gates[index] for index in rng.integers(5, size=size)] for size in (1, 3, 12)]
    for index in rng.integers(3, size=30):
        steps += [*words[index], (RZGate(rng.normal()), [0])]

    written, plain = QuantumCircuit(4), QuantumCircuit(4)
    subroutines.append_steps(written, steps)
    assert written.count_ops()["jump"] > 30
    for gate, qubits in steps:
        if isinstance(gate, Native):
            plain.unitary(block_diag(*gate.table), qubits)
        else:
            plain.append(gate, qubits)
    state = random_statevector(16, seed)
    assert_close(on_aer(steps, state.data, range(4)), state.evolve(plain).data)


def test_a_long_filter_hands_each_multiplexer_over_once():
    class Counting(AerSimulator):
        def run(self, circuits, **options):
            counts.extend(circuit.count_ops()["multiplexer"] for circuit in circuits)
            return super().run(circuits, **options)

    counts = []
    qtsvd.recommend(random_tensor((20, 40, 1)), 0, 0, threshold=8, degree=60, backend=Counting())
    assert 0 < sum(counts) < 20  # 300 are applied


# With these shapes each plan is chosen: one branch, one branch on a basis, both, and paired rows.
@pytest.mark.parametrize(
    ("shape", "rows"), [((5, 19), 1), ((19, 5), 7), ((70, 6), 4), ((3, 70), 3)]
)
@pytest.mark.parametrize("complex_", ["nothing", "slice", "rows"])
@pytest.mark.parametrize("options", [{"degree": 8}, {"phase_bits": 3}], ids=str)
@pytest.mark.usefixtures("each_way")
def test_every_plan_of_a_filter_gives_the_gain_of_its_design(shape, rows, complex_, options):
    H = random_tensor(shape, 1, complex_ == "slice")
    H[-1], H[0, : shape[1] // 2] = 0, 0
    X = random_tensor((rows, shape[1]), 2, complex_ == "rows").astype(complex)
    X[1:2] = 0
    design = Filter.of(**options).design(Slices.of(H), np.linalg.norm(H) / 3)
    squares, V = np.linalg.eigh(H.conj().T @ H / np.linalg.norm(H) ** 2)
    expected = X @ V * design.gain(0, np.sqrt(squares.clip(0))) @ V.conj().T
    assert_close(Aer(None, None).filtered(design, X[None])[0], expected)


@pytest.mark.parametrize("complex_", [False, True])
@pytest.mark.parametrize(("bits", "window"), [(1, None), (4, None), (3, "kaiser")])
@pytest.mark.usefixtures("each_way")
def test_the_echoes_of_the_walk_give_the_outcomes_of_the_whole_circuits(complex_, bits, window):
    A = random_tensor((3, 9, 1), 3, complex_)
    options = {"phase_bits": bits, "window": window}
    state = qtsvd.run_circuit(qtsvd.tsvd_circuit(A, value_bits=2, **options))
    clean = state.amplitudes("a", "c", "d", b=0, theta=0, e=0)[:, :3, :9]
    slices, estimator = Slices.of(A), Estimator.of(**options)
    rows = slices.matrices / slices.norms[0]
    assert_close(Aer(None, None).clean_branches(slices, estimator, 2, rows)[0], clean)

    state = qtsvd.run_circuit(qtsvd.spectrum_circuit(A, weights="energy", **options))
    chances = Aer(None, None).phase_probabilities(slices, estimator, rows)[0]
    assert_close(chances, state.probabilities("theta"))


def test_cutting_the_runs_of_slices_changes_nothing(monkeypatch):
    A = random_tensor((9, 20, 3))

    def results():
        spectrum = qtsvd.singular_values(A, phase_bits=3, shots=None)
        return spectrum.histogram, qtsvd.recommend(A, 0, 0, degree=6).probabilities

    whole = results()
    monkeypatch.setattr(segments, "_LONGEST_SEGMENT", 40_000)
    monkeypatch.setattr(segments, "_WORK_PER_SETUP", 0)
    for cut, uncut in zip(results(), whole, strict=True):
        assert_close(cut, uncut)


LARGE = random_tensor((40, 70, 3)) * (random_tensor((40, 70, 3), 1) > 0)


def large_run(**options):
    return qtsvd.singular_values(LARGE, phase_bits=2, shots=None, **options).histogram


def test_large_runs_need_no_job_and_give_the_same_digits_on_an_executor(monkeypatch):
    monkeypatch.setattr(AerSimulator, "run", None)
    here = large_run()
    assert_close(here, large_run(backend="model"))
    with ThreadPoolExecutor(2) as executor:
        assert np.array_equal(here, large_run(executor=executor))


def test_jobs_take_over_if_the_kernels_of_aer_cannot_be_called(monkeypatch):
    monkeypatch.delattr(AerState, "initialize")
    monkeypatch.setattr(slice_runs, "kernels_work", kernels.kernels_work.__wrapped__)
    assert not slice_runs.kernels_work()
    assert_close(large_run(), large_run(backend="model"))


def test_a_users_simulator_gets_large_runs_too(monkeypatch):
    monkeypatch.setattr(subspaces, "Kernels", None)
    assert_close(large_run(backend=AerSimulator()), large_run(backend="model"))
