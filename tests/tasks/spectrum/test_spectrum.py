import numpy as np
import pytest

import qtsvd
from qtsvd import classical
from tests.reference import TENSORS, assert_close, fourier_slices, planted, random_tensor

HARD = [[1, 1, 0.3, 0], [1, 1, 1, 1], [1, 0.5, 1e-2, 1e-5], [2, 0, 0, 0]]


def test_large_values_are_accurate_and_errors_are_honest():
    tensors = [random_tensor((4, 4, 4), seed, seed % 2) + seed // 4 for seed in range(8)]
    tensors += [planted(HARD, (4, 4), seed) for seed in range(4)]
    covered, tight = [], []
    for seed, A in enumerate(tensors):
        result = qtsvd.singular_values(A, phase_bits=6, shots=100_000, seed=seed)
        true = classical.singular_values(A)
        F = np.linalg.norm(true, axis=0)
        misses = abs(result.values - true)
        assert (misses / F)[true > F / 4].max() <= 0.005
        covered.append(misses <= 3 * result.errors + 1e-12)
        tight += list((result.errors / F)[true > F / 4])
    assert np.mean(covered[:8]) >= 0.9
    assert np.mean(covered[8:]) >= 0.9
    assert np.median(tight) < 0.001


@pytest.mark.parametrize("weights", ["equal", "energy"])
@pytest.mark.parametrize("shots", [20, 500])
def test_few_shots_give_wide_errors(weights, shots):
    A = planted([[1, 0.2, 0.05, 0], [1e-3, 1e-3, 1e-4, 0], [1, 0.9, 0.8, 0.1]], (4, 5))
    runs = [qtsvd.singular_values(A, weights=weights, shots=shots, seed=seed) for seed in range(3)]
    true = classical.singular_values(A)
    assert np.mean([abs(run.values - true) <= 3 * run.errors for run in runs]) >= 0.9


@pytest.mark.parametrize("name", TENSORS)
def test_any_tensor_gives_its_values_s_norm_and_ranks(name):
    A = TENSORS[name]
    result, scale = qtsvd.singular_values(A, seed=0, compare=True), classical.spectral_norm(A)
    assert result.values.shape == result.errors.shape == classical.singular_values(A).shape
    assert_close(result.values, result.classical, 0.02 * scale)
    S = classical.tsvd(A)[1]
    assert_close(result.S, S, 0.02 * scale)
    assert result.S.dtype == S.dtype
    missed = abs(result.nuclear_norm - classical.nuclear_norm(A))
    assert missed <= 3 * result.nuclear_norm_error + 1e-12 * scale
    assert np.all(result.multi_rank <= classical.multi_rank(A))
    assert np.all(result.multi_rank >= classical.multi_rank(A, tolerance=0.1 * scale))


def test_more_bits_come_closer():
    A = random_tensor((6, 6, 2))
    runs = [qtsvd.singular_values(A, phase_bits=bits, shots=2000, seed=0) for bits in (3, 5, 8)]
    misses = [np.linalg.norm(run.values - classical.singular_values(A)) for run in runs]
    assert misses[0] > 2 * misses[1] > 4 * misses[2]


@pytest.mark.parametrize("name", ["3x5x3", "complex", "order 4", "rank one"])
def test_separated_vectors_are_the_classical_ones(name):
    A = TENSORS[name]
    result, slices = qtsvd.singular_vectors(A), dict(fourier_slices(A))
    assert 0.9 < result.explained < 1.001
    for triple in result.triples:
        U, s, Vh = np.linalg.svd(slices[triple.slice])
        k = abs(s - triple.value).argmin()
        term = triple.value * np.outer(triple.left, triple.right.conj())
        assert_close(term, s[k] * np.outer(U[:, k], Vh[k]), 0.05 * s[k])


def test_repeated_values_give_no_vectors():
    result = qtsvd.singular_vectors(planted([[3, 1, 1, 0]], (4, 4)))
    assert_close([triple.value for triple in result.triples], [3], 1e-3)
    assert 0.5 < result.clean_probability < 1


@pytest.mark.parametrize("seed", [5, 13, 34])
def test_a_leading_value_is_not_mistaken_for_its_mirror_image(data, seed):
    ratings = qtsvd.load_ratings(data / "uci_restaurant.csv")
    result = qtsvd.singular_values(ratings, backend="model", seed=seed, compare=True)
    assert np.all(abs(result.values - result.classical) < 4 * result.errors)
