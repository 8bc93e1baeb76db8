"""Every task that takes shots gives the answer of the mathematics, wherever it runs.

The expected values come from tests/reference.py. Counts are held to five standard deviations.
"""

from typing import NamedTuple

import numpy as np
import pytest
from qiskit import qasm2
from qiskit_aer import AerSimulator

import qtsvd
from tests.reference import (
    assert_close,
    estimated,
    filtered_rows,
    frobenius,
    kernel,
    plain_state,
    random_tensor,
    raw_scale,
    slices_of,
    unitary,
)

SHOTS = 20_000
EXACT = ["aer", "model"]
ENGINES = [*EXACT, "aer with shots", "model with shots", "gates", "device"]

COMPLEX = random_tensor((3, 3, 3), 1, complex_=True)
ORDER_4 = random_tensor((2, 3, 2, 3), 2)  # its last mode is padded, so the addresses skip
HOLLOW = random_tensor((3, 2, 3), 3) * np.array([1, 0, 1])[:, None, None]
REAL = random_tensor((2, 3, 4), 4)
# Its singular values lie on the grid of 3 phase bits, so their estimates are certain.
ON_GRID = np.diag([np.cos(np.pi / 8), np.sin(np.pi / 8)]) @ unitary(2)
ON_GRID = (unitary(2, 1) @ ON_GRID)[:, :, None]


def running(engine):
    backend = engine.split()[0]
    if backend == "device":  # one without noise, that has only IBM's gates
        backend = AerSimulator(basis_gates=["cz", "rz", "sx", "x"])
    return {"backend": backend, "shots": None if engine in EXACT else SHOTS, "seed": 1}


def assert_shares(actual, expected, shots):
    expected = np.asarray(expected)
    spread = np.sqrt(expected * (1 - expected).clip(0) / shots) if shots else 0
    assert np.all(abs(actual - expected) <= 5 * spread + (2 / shots if shots else 1e-9))


def exported_counts(circuit, folder):
    """Export, load the text, and return its manifest and the counts of 10^13 ideal shots."""
    qtsvd.export(circuit, folder / "run.qasm", version=2)
    loaded = qasm2.load(folder / "run.qasm")
    measured = [loaded.find_bit(s.qubits[0]).index for s in loaded.data if s.name == "measure"]
    chances = abs(plain_state(loaded.remove_final_measurements(inplace=False))) ** 2
    outcomes = sum((np.arange(len(chances)) >> qubit & 1) << k for k, qubit in enumerate(measured))
    hits = np.rint(1e13 * np.bincount(outcomes, chances))
    return folder / "run.json", {f"{y:0{len(measured)}b}": int(n) for y, n in enumerate(hits) if n}


class Filtering(NamedTuple):
    tensor: np.ndarray
    options: dict
    gain: object
    context: int = 1

    def rows(self, rows):
        return filtered_rows(self.tensor, rows, self.gain, self.options.get("transform", "dft"))

    def chances(self, user):
        row = self.tensor[[user]]
        return abs(self.rows(row)[0] / frobenius(row)) ** 2


def parabola(sigma, F=None):
    return 0.9 - (sigma / 9) ** 2


def step(threshold, bits):
    options = {"threshold": threshold, "phase_bits": bits}
    return options, estimated(lambda sigma: sigma >= threshold - 1e-9, bits)


FILTERS = {
    "complex, three slices, padded": Filtering(COMPLEX, *step(4, 2)),
    "order 4, padded modes": Filtering(ORDER_4, {"gain": parabola}, parabola, 4),
    "a zero row, DCT": Filtering(HOLLOW, {"gain": parabola, "transform": "dct"}, parabola, 2),
    "a matrix, ridge by phase estimation": Filtering(
        REAL,
        {"gain": "ridge", "threshold": 2, "phase_bits": 2, "transform": unitary(4)},
        estimated(lambda sigma: sigma**2 / (sigma**2 + 4), 2),
    ),
    "a value at the threshold": Filtering(ON_GRID, *step(np.cos(np.pi / 8), 3), 0),
    "raw, complex, three slices": Filtering(
        COMPLEX, {"gain": parabola, "encoding": "raw"}, parabola
    ),
    "raw, a zero row, phase estimation": Filtering(
        HOLLOW,
        {"threshold": 2, "phase_bits": 2, "encoding": "raw"},
        lambda sigma, _: step(2, 2)[1](sigma, raw_scale(HOLLOW)),
    ),
    "a threshold of 0": Filtering(HOLLOW, *step(0, 2)),
}
each_filter = pytest.mark.parametrize("case", FILTERS.values(), ids=FILTERS)
each_engine = pytest.mark.parametrize("engine", ENGINES)


def check_recommendation(result, chances, context):
    assert_shares(result.success_probability, chances.sum(), result.shots)
    shares = result.probabilities * result.answer_probability
    assert_shares(shares, chances[:, context], result.shots)


@each_engine
@each_filter
def test_recommend(case, engine):
    result = qtsvd.recommend(case.tensor, 0, case.context, **case.options, **running(engine))
    check_recommendation(result, case.chances(0), case.context)
    assert result.backend == ("aer_simulator" if engine == "device" else engine.split()[0])


@each_filter
def test_recommend_through_export(case, tmp_path):
    circuit = qtsvd.recommendation_circuit(case.tensor, 0, **case.options)
    files = exported_counts(circuit, tmp_path)
    for context in range(case.tensor[0, 0].size):
        check_recommendation(qtsvd.decode(*files, context=context), case.chances(0), context)


def test_a_value_at_the_threshold_is_kept_whole():
    assert_close(FILTERS["a threshold of 0"].chances(0).sum(), 1)
    case = FILTERS["a value at the threshold"]
    assert_close(case.rows(ON_GRID), qtsvd.classical.truncate(ON_GRID, rank=1))


@each_engine
def test_recommend_many(engine):
    case, requests = FILTERS["complex, three slices, padded"], [(2, 0), (0, 2), (2, 1)]
    results = qtsvd.recommend_many(case.tensor, requests, **case.options, **running(engine))
    for result, (user, context) in zip(results, requests, strict=True):
        check_recommendation(result, case.chances(user), context)


def check_scores(result, expected):
    assert np.iscomplexobj(result.scores) == (abs(expected.imag).max() > 1e-9)
    assert np.all(abs(result.scores - expected) <= 5 * result.errors + 1e-9)
    assert result.errors.max() < 0.1


@each_engine
@each_filter
def test_signed_scores(case, engine):
    options = case.options | running(engine)
    result = qtsvd.recommend(case.tensor, 0, case.context, signed=True, **options)
    check_scores(result, case.rows(case.tensor[:1])[0, :, case.context])


@each_filter
def test_signed_scores_through_export(case, tmp_path):
    options = case.options | {"signed": True, "context": case.context}
    circuit = qtsvd.recommendation_circuit(case.tensor, 0, **options)
    result = qtsvd.decode(*exported_counts(circuit, tmp_path))
    check_scores(result, case.rows(case.tensor[:1])[0, :, case.context])


@each_filter
def test_a_signed_tensor_through_export(case, tmp_path):
    circuit = qtsvd.completion_circuit(case.tensor, signed=True, **case.options)
    reading = qtsvd.decode(*exported_counts(circuit, tmp_path))
    expected = case.rows(case.tensor).reshape(case.tensor.shape)
    assert_close(reading.tensor, expected, 1e-8)
    assert_close(reading.success_probability, (frobenius(expected) / frobenius(case.tensor)) ** 2)


@each_engine
@each_filter
def test_compress(case, engine):
    result = qtsvd.compress(case.tensor, **case.options, **running(engine))
    expected = case.rows(case.tensor).reshape(case.tensor.shape)
    assert np.all(abs(result.tensor - expected) <= 5 * result.errors + 1e-9)


def noise(tensor, result):
    """Five standard errors of an entry that is read with its sign."""
    return 5 * frobenius(tensor) / np.sqrt(result.shots) if result.shots else 1e-9


@each_engine
def test_complete(engine):
    holed = np.where(REAL > 1, np.nan, REAL)
    result = qtsvd.complete(holed, passes=1, gain=parabola, **running(engine))
    scaled = np.nan_to_num(holed) / np.mean(REAL <= 1)
    expected = filtered_rows(scaled, scaled, parabola).reshape(REAL.shape)
    assert_close(result.tensor, np.where(REAL > 1, expected, REAL), noise(scaled, result))


@each_engine
def test_robust_pca(engine):
    A = 10 * ON_GRID.real
    result = qtsvd.robust_pca(A, weight=0.2, passes=1, phase_bits=3, **running(engine))
    threshold = frobenius(A) / 2
    soft = estimated(lambda sigma: 1 - threshold / np.maximum(sigma, threshold), 3)
    misfit = A - filtered_rows(A, A, soft).real.reshape(A.shape)
    expected = np.sign(misfit) * np.maximum(abs(misfit) - 0.2 * threshold, 0)
    assert expected.any()
    assert_close(result.sparse, expected, noise(A, result))


def amplified_once(case):
    """The chance of each item in the context, after one round."""
    chances = case.chances(0)[:, case.context]
    return chances / chances.sum() * np.sin(3 * np.arcsin(np.sqrt(chances.sum()))) ** 2


@each_engine
def test_amplification(engine):
    case = FILTERS["order 4, padded modes"]
    result = qtsvd.recommend(ORDER_4, 0, (1, 1), amplify=1, **case.options, **running(engine))
    shares = result.probabilities * result.answer_probability
    assert_shares(shares, amplified_once(case), result.shots)


def test_amplification_through_export(tmp_path):
    case = FILTERS["order 4, padded modes"]
    circuit = qtsvd.recommendation_circuit(ORDER_4, 0, context=(1, 1), amplify=1, **case.options)
    result = qtsvd.decode(*exported_counts(circuit, tmp_path))
    assert_close(result.probabilities * result.answer_probability, amplified_once(case))


SPECTRA = {
    "complex, three slices": (COMPLEX * [3, 1, 1j], {"weights": "energy"}),
    "order 4, DCT and DFT": (ORDER_4, {"weights": "equal", "transform": ["dct", "dft"]}),
    "a zero row, a matrix": (HOLLOW, {"weights": "energy", "transform": unitary(3)}),
}
each_spectrum = pytest.mark.parametrize(("A", "options"), SPECTRA.values(), ids=SPECTRA)


def check_spectrum(result, A, options):
    values = np.linalg.svd(slices_of(A, options.get("transform", "dft")), compute_uv=False)
    weights = values**2 if options["weights"] == "energy" else np.ones(values.shape)
    ratios = values / np.linalg.norm(values, axis=1, keepdims=True)
    kernels = np.array([[kernel(ratio, 3) for ratio in one] for one in ratios])
    histogram = np.einsum("mv,mvy->my", weights / weights.sum(), kernels)
    assert_shares(result.histogram.reshape(histogram.shape), histogram, result.shots)
    found, errors = (part.reshape(len(part), -1).T for part in (result.values, result.errors))
    assert np.all(abs(found - values) <= 5 * errors + 1e-6)


@each_engine
@each_spectrum
def test_singular_values(A, options, engine):
    check_spectrum(qtsvd.singular_values(A, phase_bits=3, **options, **running(engine)), A, options)


@each_spectrum
def test_singular_values_through_export(A, options, tmp_path):
    circuit = qtsvd.spectrum_circuit(A, phase_bits=3, **options)
    check_spectrum(qtsvd.decode(*exported_counts(circuit, tmp_path)), A, options)


@each_engine
def test_evaluate_finds_the_hidden_like_of_two_clear_tastes(engine):
    likes = np.kron(np.eye(2), np.ones((2, 2)))[:, :, None] * np.ones(3)
    options = {"share": 0.05, "at": 1, "splits": 1, "threshold": 3, "degree": 4}
    result = qtsvd.evaluate(likes, **options, **running(engine))
    assert result.scores["model" if "model" in engine else "quantum"].hit_rate == 1
    assert result.scores["popularity"].hit_rate < 1


@pytest.mark.parametrize("spell", [int, hex, lambda y: f"{y:06b}"])
def test_every_spelling_of_an_outcome_decodes_alike(spell):
    A = random_tensor((4, 4, 2))
    circuit = qtsvd.spectrum_circuit(A, phase_bits=5)
    hits = np.rint(1e6 * qtsvd.run_circuit(circuit).probabilities("theta", "e").ravel())
    result = qtsvd.decode(circuit, {spell(y): int(n) for y, n in enumerate(hits)})
    assert_close(result.values, qtsvd.classical.singular_values(A), 0.01)


def test_integer_outcomes_of_all_qubits_decode_too():
    A = random_tensor((2, 2, 2))
    circuit = qtsvd.spectrum_circuit(A, phase_bits=5)
    hits = np.rint(1e7 * abs(qtsvd.run_circuit(circuit).vector) ** 2)
    result = qtsvd.decode(circuit, {y: int(n) for y, n in enumerate(hits)})
    assert_close(result.values, qtsvd.classical.singular_values(A), 0.01)
