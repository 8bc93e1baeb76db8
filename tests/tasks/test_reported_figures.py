"""Each request of a batch, and the figures beside an answer, worked out another way."""

import dataclasses

import numpy as np
import pytest

import qtsvd
from tests.reference import assert_close, random_tensor


def test_each_new_user_of_a_batch_gets_an_answer_of_their_own():
    T, users = random_tensor((3, 4, 2)), random_tensor((2, 4, 2), 9)
    options = {"gain": "ridge", "threshold": 2, "backend": "model"}
    requests = [(users[0], 1), (2, 0), (users[1], 1)]
    for request, result in zip(requests, qtsvd.recommend_many(T, requests, **options), strict=True):
        assert_close(result.probabilities, qtsvd.recommend(T, *request, **options).probabilities)


def test_a_batch_refuses_only_the_user_whose_row_slips_through_the_edge():
    T = np.zeros((3, 3, 1))
    T[:2, :2, 0], T[2, 2, 0] = [[3, -3], [-3, 3]], 5
    with pytest.warns(qtsvd.QtsvdWarning, match="kept nothing of user 2"):
        kept, slipped = qtsvd.recommend_many(T, [(0, 0), (2, 0)], threshold=5.5, gap=0.2)
    assert_close(kept.probabilities, [0.5, 0.5, 0])
    assert slipped is None


@pytest.mark.parametrize("complex_", [False, True])
def test_errors_of_conjugate_slices_add_in_full_in_the_nuclear_norm(complex_):
    A = random_tensor((2, 2, 4), 1, complex_)
    result = qtsvd.singular_values(A, phase_bits=4, shots=5000, seed=1, backend="model")
    first, second, third, fourth = result.errors.sum(0)
    independent = [first, second, third, fourth] if complex_ else [first, second + fourth, third]
    assert result.nuclear_norm_error == pytest.approx(np.linalg.norm(independent))


def test_readout_shots_count_the_coarse_circuits_too():
    result = qtsvd.complete(np.array([[[1.0], [2]], [[2], [np.nan]]]), passes=1, backend="model")
    filters = [{"coarse_success": 0.25}, {}, {"coarse_success": 1e-9}]
    result = dataclasses.replace(result, success_probabilities=[0.5, 1, 0.1], filters=filters)
    # Four amplitudes are known to 1% from 10,000 successful shots.
    assert result.readout_shots == 10_000 * (2 + 1 + 10 + 4)


def test_a_compressions_distance_is_a_share_of_the_original():
    A = np.diag([4.0, 3])[:, :, None]
    result = qtsvd.compress(A, threshold=3.5, degree=4, compare=True, backend="model")
    miss = np.linalg.norm(result.tensor[:, :, 0] - np.diag([4, 0]))
    assert miss > 0.1
    assert result.distance == pytest.approx(miss / 5)


def test_a_like_that_is_left_out_counts_under_one_cause():
    train = qtsvd.Ratings(np.tri(3)[:, :, None], list("abc"), list("xyz"), ["day"])
    test = qtsvd.Ratings(np.ones((2, 2, 2)), ["a", "new"], ["y", "new"], ["day", "night"])
    with pytest.warns(qtsvd.QtsvdWarning, match="left out"):
        result = qtsvd.evaluate(train, test=test, at=1, gain="ridge", backend="model")
    assert result.left_out == {"unknown user": 4, "unknown item": 2, "unknown context": 1}


def test_hide_is_a_share_of_the_seen_entries():
    T = random_tensor((5, 4, 3))
    T.flat[::3] = np.nan
    result = qtsvd.complete(T, hide=0.25, passes=1, degree=4, backend="model", seed=1)
    assert result.hidden.sum() == 10
    assert_close(result.hidden_values, T[result.hidden])


@pytest.mark.parametrize("shape", [(4, 4, 6), (4, 4, 2, 3), (4, 4, 3, 1, 2)])
def test_the_assumed_chance_of_an_answer_is_spread_over_all_contexts(shape):
    counted = qtsvd.resources(shape, degree=4)
    assert counted.answer_probability == pytest.approx(1 / 12)
    assert counted.repeated.cx == pytest.approx(12 * counted.cx)


def test_the_errors_of_a_spectrum_allow_for_a_loader_s_rounding():
    A = random_tensor((4, 4, 3))
    options = {"loader": "lookup", "angle_bits": 6, "backend": "model", "compare": True}
    result = qtsvd.singular_values(A, seed=1, **options)
    assert (abs(result.values - result.classical) < 3 * result.errors).all()
    assert result.errors.max() < 0.05 * result.values.max()


@pytest.mark.parametrize("backend", ["aer", "model"])
def test_a_compression_counts_the_values_that_it_kept(backend):
    apart = qtsvd.compress(np.diag([5.0, 4, 2, 1])[:, :, None], rank=2, backend=backend)
    assert_close(apart.kept, [2], 0.02)
    assert "asked for" not in str(apart)
    tied = qtsvd.compress(np.diag([5.0, 3, 3, 3, 3, 3])[:, :, None], rank=5, backend=backend)
    gains = np.diag(tied.tensor[:, :, 0]) / np.diag(tied.original[:, :, 0])
    assert_close(tied.kept, [gains @ gains])
    assert "not the rank of 5" in str(tied)


def test_a_user_who_likes_nothing_does_not_stop_a_batch():
    T = abs(random_tensor((3, 4, 2)))
    T[1] = 0
    with pytest.warns(qtsvd.QtsvdWarning, match="user 1"):
        results = qtsvd.recommend_many(T, [(0, 0), (1, 0), (2, 1)], backend="model")
    assert [result is None for result in results] == [False, True, False]
