"""Sparse data gives what its dense form gives, and stays sparse where it can."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.linalg
from distributed import Client
from numpy.polynomial.chebyshev import chebval
from scipy import sparse

import qtsvd
from qtsvd.numerics.polynomials import products
from qtsvd.sparse import SparseSlices, SparseTensor
from qtsvd.tasks.recommend import comparison
from tests.reference import assert_close, filtered_rows, random_tensor, slices_of, unitary


def thin(shape, seed=0, complex_=False):
    """Return a tensor of which a third is filled, with a full row 0 and an empty row 1."""
    kept = np.random.default_rng(seed).random(shape) < 1 / 3
    kept[0], kept[1] = True, False
    return random_tensor(shape, seed, complex_) * kept


CASES = {
    "real": (thin((5, 3, 3)), "dft"),
    "complex": (thin((3, 5, 2), 1, True), "dft"),
    "order 4": (thin((4, 3, 3, 2), 2), ["dft", "dct"]),
    "no twins": (thin((3, 4, 3), 3), unitary(3)),
    "empty slices": (thin((4, 3, 1), 4) * np.ones(3), "dft"),
    "tiny": (thin((3, 3, 2), 5) * 1e-200, "dct"),
}
each_case = pytest.mark.parametrize(("A", "transform"), CASES.values(), ids=list(CASES))


@each_case
def test_sparse_slices_are_the_slices(A, transform):
    slices, scale = SparseSlices(SparseTensor.of(sparse.coo_array(A)), transform), abs(A).max()
    expected = slices_of(A / scale, transform)
    made = [slices.tubes.matrix(slices.weights(m), scale).toarray() for m in range(len(expected))]
    assert_close(made, expected)
    assert_close(slices.norms / scale, np.linalg.norm(expected, axis=(1, 2)))
    assert_close(slices.row_sums / scale, expected.sum(2))
    assert list(slices.norms == 0) == list(abs(expected).max((1, 2)) < 1e-12)


@pytest.mark.parametrize("terms", [1, 2, 3, 10, 22, 400])
@pytest.mark.parametrize("complex_", [False, True])
@pytest.mark.parametrize(("shape", "share"), [((20, 50), 1), ((140, 130), 0.1)])
def test_products_apply_the_polynomial(terms, complex_, shape, share, rng):
    H = random_tensor(shape, terms, complex_) * (rng.random(shape) < share)
    H /= np.linalg.norm(H)
    coefficients, rows = rng.normal(size=terms) / terms, random_tensor((3, shape[1]), 0, True)
    squares, V = np.linalg.eigh(H.conj().T @ H)
    expected = V * chebval(2 * squares - 1, coefficients) @ V.conj().T
    whole = products.GainMatrix(sparse.csr_array(H), coefficients)
    assert_close(whole.filtered(np.eye(shape[1])), expected)
    assert_close(whole.filtered(rows), rows @ expected)
    assert_close(products.by_recurrence(sparse.csr_array(H), coefficients, rows), rows @ expected)


@each_case
def test_the_model_equals_aer_without_a_decomposition(A, transform, monkeypatch):
    # Twins get different thresholds.
    thresholds = abs(A).max() * np.linspace(0.8, 2, A[0, 0].size)
    options = {"gain": "ridge", "degree": 12, "transform": transform, "signed": True}
    requests = [(0, 1), (np.ones(A.shape[1:]) + 1j * np.arange(A.shape[-1]), 0)]
    for module in (np.linalg, scipy.linalg):
        monkeypatch.setattr(module, "svd", None)
        monkeypatch.setattr(module, "eigh", None)
    for threshold in (None, thresholds):
        expected = qtsvd.recommend_many(A, requests, threshold=threshold, **options)
        for pays in (False, True):
            monkeypatch.setattr(products, "gain_matrix_pays", lambda *_, pays=pays: pays)
            results = qtsvd.recommend_many(
                sparse.coo_array(A), requests, threshold=threshold, backend="model", **options
            )
            for result, on_aer in zip(results, expected, strict=True):
                assert_close(result.probabilities, on_aer.probabilities)
                assert_close(result.success_probability, on_aer.success_probability)


@pytest.mark.parametrize("options", [{}, {"method": "qpe"}, {"rank": 1}, {"tolerance": 0.2}])
@pytest.mark.parametrize("backend", ["aer", "model"])
def test_recommend_gives_the_dense_answer(options, backend):
    A, options = thin((4, 3, 2)), options | {"backend": backend, "compare": True}
    dense, result = (qtsvd.recommend(T, 0, 1, **options) for T in (A, sparse.coo_array(A)))
    assert_close(result.probabilities, dense.probabilities)
    assert_close(result.classical, dense.classical)


@pytest.mark.parametrize("kind", ["csr_array", "csc_matrix", "lil_array", "dok_array", "dia_array"])
def test_a_sparse_matrix_is_one_slice(kind):
    A = thin((4, 3, 1))
    M, model = getattr(sparse, kind)(A[:, :, 0]), {"backend": "model", "seed": 0}
    for task in (
        lambda T: qtsvd.recommend(T, 0, 0, **model).probabilities,
        lambda T: qtsvd.singular_values(T, **model).values,
        lambda T: qtsvd.classical.singular_values(T),
    ):
        assert_close(task(M), task(A))


def test_builders_take_sparse_arrays():
    A = thin((3, 2, 2))
    for build in (
        lambda T: qtsvd.tsvd_circuit(T, phase_bits=2),
        lambda T: qtsvd.spectrum_circuit(T, phase_bits=2),
        lambda T: qtsvd.recommendation_circuit(T, 0, degree=4),
    ):
        states = (qtsvd.run_circuit(build(T)).vector for T in (sparse.coo_array(A), A))
        assert_close(*states)


def test_what_is_stored_is_rated_or_seen():
    # Entry (0, 1) is a stored 0, and entry (1, 0) is stored in two parts.
    M = sparse.coo_array(([2, 0, 1, 2, 1], ([0, 0, 1, 1, 1], [0, 1, 0, 0, 2])), shape=(2, 3))
    assert qtsvd.recommend(M, 0, 0, exclude_rated=True, backend="model").excluded == (0, 1)
    holed = np.array([[2, 0, np.nan], [3, np.nan, 1]])[:, :, None]
    filled = (qtsvd.complete(T, passes=2, backend="model").tensor for T in (M, holed))
    assert_close(*filled)
    assert M.nnz == 5


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (sparse.coo_array(np.ones(3)), "2 modes or more"),
        (sparse.coo_array((3, 3, 2)), "no ratings|all zero"),
        (sparse.csr_array([[1, np.nan]]), r"nan at \(0, 1, 0\)"),
    ],
)
def test_bad_sparse_arrays_are_refused(data, message):
    with pytest.raises(qtsvd.InputError, match=message):
        qtsvd.recommend(data, 0, 0)


def test_what_is_too_large_to_be_dense_is_answered_or_refused():
    A, shape = abs(thin((6, 5, 3))), (60_000, 2000, 3)
    wide = sparse.coo_array((A[A != 0], A.nonzero()), shape=shape)
    ratings = qtsvd.Ratings.from_entries(wide, *map(range, shape))
    options = {"threshold": 2, "backend": "model", "compare": True}
    result = qtsvd.recommend(ratings, 0, 1, gain="ridge", error=1e-7, **options)
    row = filtered_rows(A, A[:1], lambda value, F: value**2 / (value**2 + 4))[0, :, 1]
    assert_close(result.classical[:5], abs(row) ** 2 / (abs(row) ** 2).sum())
    assert result.distance < 1e-6
    with pytest.warns(qtsvd.QtsvdWarning, match="comparison .* is skipped"):
        assert qtsvd.recommend(wide, 0, 1, degree=8, **options).classical is None
    with pytest.raises(qtsvd.TooLargeError, match="dense form"):
        qtsvd.singular_values(wide)
    wider = sparse.coo_array((wide.data, wide.coords), shape=(60_000, 6000, 3))
    with pytest.raises(qtsvd.TooLargeError, match="backend 'model'"):
        qtsvd.recommend(wider, 0, 1, degree=8)


@pytest.mark.parametrize("complex_", [False, True])
def test_lanczos_gives_the_classical_answer(complex_, monkeypatch):
    A = thin((60, 50, 4), 1, complex_)
    options = {"gain": lambda value: np.tanh(value / 9) ** 2, "backend": "model", "compare": True}
    dense = qtsvd.recommend(A, 2, 1, **options)
    monkeypatch.setattr(comparison, "_ENTRIES_PER_LANCZOS_ROW", 1)
    monkeypatch.setattr(np.linalg, "svd", None)
    assert_close(qtsvd.recommend(sparse.coo_array(A), 2, 1, **options).classical, dense.classical)


def test_the_products_spread_over_workers():
    likes = sparse.coo_array(1.0 * (thin((40, 30, 3)) > 0))
    options = {"gain": "ridge", "backend": "model", "seed": 0}

    def answers(executor):
        probabilities = qtsvd.recommend(likes, 0, 1, executor=executor, **options).probabilities
        scores = qtsvd.evaluate(likes, splits=1, executor=executor, **options).scores["model"]
        return [*probabilities, *scores]

    class Counting(ThreadPoolExecutor):
        jobs = 0

        def submit(self, *job):
            self.jobs += 1
            return super().submit(*job)

    local = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with Counting(2) as threads, Client(**local) as client:
        assert answers(threads) == answers(client) == answers(None)
    assert threads.jobs == 4  # each task has two slices that are no twins
