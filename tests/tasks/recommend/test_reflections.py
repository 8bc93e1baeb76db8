"""Random reflections against the exact ridge filter, and their circuits against Householder's."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from qiskit import qasm2, qpy
from qiskit_aer import AerSimulator
from scipy import sparse

import qtsvd
from qtsvd.cli import main
from qtsvd.sparse import SparseTensor
from tests.reference import (
    TENSORS,
    assert_close,
    filtered_rows,
    frobenius,
    plain_state,
    random_tensor,
    relative_error,
    unitary,
)

A = random_tensor((5, 6, 3), 1)
CASES = {name: (tensor, "dft") for name, tensor in TENSORS.items()} | {
    "DCT": (A, "dct"),
    "matrix": (A, unitary(3)),
    "wide": (random_tensor((3, 40, 2), 2) * (random_tensor((3, 40, 2), 3) > -0.5), "dft"),
}
each_case = pytest.mark.parametrize(("T", "transform"), CASES.values(), ids=CASES)


def ridge(T, row, threshold, transform="dft"):
    def gain(sigma, F):
        return 1 - 1 / (1 + (sigma / threshold) ** 2)

    return filtered_rows(1.0 * T, 1.0 * row[None], gain, transform)[0]


def reflect(T, user=0, context=0, **options):
    options = {"threshold": 0.5 * frobenius(1.0 * T), "circuits": 60, "seed": 1} | options
    return qtsvd.recommend(T, user, context, method="reflections", **options)


@each_case
@pytest.mark.parametrize("shots", [None, 20_000])
def test_scores_lie_within_their_errors_of_the_ridge_filter(T, transform, shots):
    expected = ridge(T, T[0], 0.5 * frobenius(1.0 * T), transform)[:, 0]
    options = {"transform": transform, "shots": shots, "backend": "model", "circuits": 200}
    results = [reflect(T, seed=seed, **options) for seed in range(12)]
    misses = np.array([abs(one.scores - expected) / one.errors for one in results])
    assert (misses < 3).mean() >= 0.95
    assert max(one.errors.max() for one in results) < 0.1 * frobenius(1.0 * T[0])


def test_the_mean_has_no_bias():
    result = reflect(A, circuits=200_000, backend="model")
    assert np.all(abs(result.scores - ridge(A, A[0], result.threshold)[:, 0]) < 3 * result.errors)
    assert result.errors.max() < 0.001 * frobenius(A[0])


@each_case
def test_aer_and_the_model_draw_the_same_circuits(T, transform):
    expected = reflect(T, transform=transform, backend="model")
    for backend in ("aer", AerSimulator()):
        result = reflect(T, transform=transform, backend=backend)
        assert_close(result.scores / frobenius(1.0 * T), expected.scores / frobenius(1.0 * T))
    assert (result.backend, expected.backend) == ("aer", "model")


def exact_chances(circuit, bits):
    """Gate by gate. The work qubit comes last, and must end at 0."""
    chances = abs(plain_state(circuit)[: 2**bits]) ** 2
    assert_close(chances.sum(), 1)
    return {f"{y:0{bits}b}": chance for y, chance in enumerate(chances)}


@pytest.mark.parametrize("name", ["3x5x3", "complex", "order 4", "one column", "matrix", "wide"])
def test_the_exported_gates_give_the_models_answer(name, tmp_path):
    T, transform = CASES[name]
    options = {"threshold": frobenius(T), "circuits": 12, "seed": 1, "transform": transform}
    circuits = qtsvd.reflection_circuits(T, 0, context=1, **options)
    files = qtsvd.export(circuits, tmp_path / "run.qasm", version=2)
    assert [path.name for path in tmp_path.glob("*.json")] == ["run.json"]
    loaded = [qasm2.load(path) for path in files]
    counts = [
        exact_chances(one.remove_final_measurements(inplace=False), one.num_clbits)
        for one in loaded
    ]
    expected = reflect(T, 0, 1, backend="model", **options)
    for source in (tmp_path / "run.json", circuits):
        assert_close(qtsvd.decode(source, counts, shots=10**12).scores, expected.scores)
    with pytest.raises(qtsvd.InputError, match="one set of counts for each"):
        qtsvd.decode(circuits, counts[1:])
    with pytest.raises(qtsvd.InputError, match="whole and in its order"):
        qtsvd.decode(circuits[::-1], counts)


def test_circuits_stored_as_qpy_still_decode(tmp_path):
    circuits = qtsvd.reflection_circuits(A, 0, threshold=9, circuits=6, context=0, seed=1)
    with (tmp_path / "c.qpy").open("w+b") as file:
        qpy.dump(circuits, file)
        file.seek(0)
        loaded = qpy.load(file)
    counts = [qtsvd.run_circuit(one, shots=50, seed=1) for one in loaded]
    assert_close(qtsvd.decode(loaded, counts).scores, qtsvd.decode(circuits, counts).scores)


@pytest.mark.parametrize("backend", ["gates", "sparse", AerSimulator(basis_gates=["cz", "u"])])
def test_whole_circuits_agree_with_the_model(backend):
    options = {"threshold": 9, "circuits": 16}
    result = reflect(A, backend=backend, shots=160_000, **options)
    expected = reflect(A, backend="model", **options)
    assert_close(result.scores, expected.scores, 0.01 * frobenius(A[0]))
    assert len(result.counts) == 16
    assert result.shots == 160_000


def test_a_new_user_and_a_threshold_for_each_slice():
    row, thresholds = random_tensor(A.shape[1:], 7), [3, 0, np.inf]
    result = reflect(A, row, 1, threshold=thresholds, circuits=5000, backend="model")
    slices = np.fft.fft(row)
    slices[:, 0] = ridge(A.sum(2, keepdims=True), slices[:, :1], 3)[:, 0]
    slices[:, 2] = 0
    assert np.all(abs(result.scores - np.fft.ifft(slices)[:, 1].real) < 4 * result.errors + 1e-9)


@pytest.mark.parametrize("backend", ["aer", "model"])
def test_sparse_data_stays_sparse_and_an_executor_changes_nothing(backend, monkeypatch):
    T = A * (A > 0.3)
    expected = reflect(T, threshold=3, backend=backend)
    monkeypatch.setattr("qtsvd.sparse.SparseSlices.single", None)
    dense = SparseTensor.dense
    monkeypatch.setattr(SparseTensor, "dense", lambda T: dense(T) if T.shape[0] == 1 else 1 / 0)
    options = {"threshold": 3, "circuits": 60, "seed": 1, "backend": backend}
    with ThreadPoolExecutor(3) as pool:
        result = qtsvd.recommend(sparse.coo_array(T), 0, 0, executor=pool, **options)
    assert_close(result.scores, expected.scores)


def test_many_users_and_evaluation_and_tuning():
    results = qtsvd.recommend_many(A, [(3, 0), (1, 2)], circuits=2000, threshold=4, seed=1)
    for result, (user, context) in zip(results, [(3, 0), (1, 2)], strict=True):
        assert np.all(abs(result.scores - ridge(A, A[user], 4)[:, context]) < 4 * result.errors)
    likes = np.kron(np.eye(2), np.ones((4, 4)))[:, :, None] * np.ones(2)
    options = {"share": 0.1, "at": 1, "splits": 1, "seed": 0, "circuits": 200}
    for threshold in (None, "tune"):
        scores = qtsvd.evaluate(likes, threshold=threshold, **options).scores
        assert (
            scores["quantum"].hit_rate == scores["t-SVD"].hit_rate > scores["popularity"].hit_rate
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gain": "step"}, "only the ridge gain"),
        ({"gain": np.sqrt}, "only the ridge gain"),
        ({"degree": 4}, "degree does not apply"),
        ({"encoding": "raw"}, "encoding does not apply"),
        ({"amplify": 1}, "nothing to amplify"),
        ({"threshold": 0}, "raise it"),
        ({"circuits": 3}, "at least 4"),
        ({"shots": 59}, "set shots higher"),
        ({"shots": 60, "mitigate": True, "backend": "gates"}, "2 shots of each"),
    ],
)
def test_what_cannot_work_is_refused(options, message):
    with pytest.raises(qtsvd.InputError, match=message):
        reflect(A, **options)


def test_the_command_recommends_exports_and_decodes(tmp_path, capsys):
    np.save(tmp_path / "a.npy", A)
    asked = f"{tmp_path}/a.npy --user 0 --context 0 --method reflections --circuits 8"
    asked += " --threshold 9 --seed 1"
    assert main(f"recommend {asked} --json".split()) == 0
    scores = json.loads(capsys.readouterr().out)["scores"]
    assert_close(scores, reflect(A, threshold=9, circuits=8).scores)
    assert main(f"export {asked} --qasm 2 --output {tmp_path}/r.qasm".split()) == 0
    circuits = [qasm2.load(path) for path in sorted(tmp_path.glob("*.qasm"))]
    counts = AerSimulator().run(circuits, shots=20_000, seed_simulator=1).result().get_counts()
    (tmp_path / "counts.json").write_text(json.dumps(counts))
    capsys.readouterr()
    assert main(f"decode {tmp_path}/r.json {tmp_path}/counts.json --json".split()) == 0
    assert_close(json.loads(capsys.readouterr().out)["scores"], scores, 0.01 * frobenius(A[0]))


def test_real_likes_take_short_circuits_and_come_close(data):
    likes = qtsvd.load_ratings(data / "depaul_movie.txt", like=4)
    user = likes.users[0]
    circuits = qtsvd.reflection_circuits(likes, user, seed=0)
    sizes = [qtsvd.lower(one).count_ops()["cx"] for one in circuits[::25]]
    assert len(circuits) == 2000
    assert np.median(sizes) <= 1500
    requests = [(user, context) for context in likes.contexts]
    results = qtsvd.recommend_many(likes, requests, method="reflections", seed=0, compare=True)
    scores = np.array([[one.scores, one.classical_scores] for one in results])
    assert relative_error(scores[:, 0], scores[:, 1]) <= 0.08
