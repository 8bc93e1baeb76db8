"""New users, signed scores, and the reasons that a comparison gives."""

import json
import warnings

import numpy as np
import pytest
from scipy import sparse

import qtsvd
from tests.reference import TENSORS, assert_close, filtered_rows, planted, random_tensor

RATINGS = qtsvd.demo_ratings()
RIDGE = {"gain": "ridge", "threshold": 3, "error": 1e-7}


def ridge(sigma, F):
    return sigma**2 / (sigma**2 + 9)


@pytest.mark.parametrize("backend", ["aer", "model"])
@pytest.mark.parametrize("name", ["3x5x3", "order 4", "zero rows", "zero slices", "one row"])
@pytest.mark.parametrize("complex_", [False, True])
def test_a_new_user_is_filtered_by_the_tensor_as_it_is(name, complex_, backend):
    T = TENSORS[name]
    user = random_tensor(T.shape[1:], 9, complex_)
    result = qtsvd.recommend(T, user, 1, signed=True, compare=True, backend=backend, **RIDGE)
    expected = filtered_rows(T, user[None], ridge)[0, :, 1]
    assert_close(result.scores, expected, 1e-7 * np.linalg.norm(user))
    assert_close(result.classical_scores, expected)


@pytest.mark.parametrize("options", [{"degree": 4}, {"phase_bits": 2}])
def test_a_new_users_part_in_an_empty_slice_gets_the_gain_of_zero(options):
    T, user = TENSORS["zero slices"], random_tensor((3, 4), 9)
    options = options | {"gain": lambda sigma: 0.8 - (sigma / 20) ** 2}
    state = qtsvd.run_circuit(qtsvd.recommendation_circuit(T, user, **options))
    success = {name: 0 for name in "abc" if name in state.registers}
    expected = state.probabilities("d", e=1, **success)[:3]
    for backend in ("aer", "model"):
        result = qtsvd.recommend(T, user, 1, backend=backend, **options)
        assert_close(result.probabilities * result.answer_probability, expected)


def test_every_way_to_give_a_new_user_agrees():
    array = np.zeros((8, 2))
    array[[0, 2], 0] = 5, 4
    ways = [
        array,
        array.tolist(),
        np.where(array == 0, np.nan, array),
        {"action": 5, "Thriller": 4},
        {("action", "weekday"): 5, ("thriller", "weekday"): 4},
        qtsvd.Ratings([[[4], [5]]], ["me"], ["thriller", "action"], ["weekday"]),
    ]
    requests = [("u1", "weekday"), *((way, "weekday") for way in ways)]
    known, first, *others = qtsvd.recommend_many(RATINGS, requests, gain="ridge")
    assert (known.user, first.user, first.rated) == ("u1", "(new)", (0, 2))
    for other in others:
        assert_close(other.probabilities, first.probabilities)
        assert other.rated == first.rated


@pytest.mark.parametrize("keep", [{"rank": 2}, {"top": 3}, {}])
def test_a_copy_of_a_known_user_gets_that_users_answer(keep):
    known, new = (
        qtsvd.recommend(RATINGS, user, "weekend", compare=True, **keep)
        for user in ("u4", RATINGS.tensor[3])
    )
    assert_close(new.probabilities, known.probabilities)
    assert_close(new.classical, known.classical)


@pytest.mark.parametrize(
    ("user", "message"),
    [
        (np.ones(8), r"shape \(8, 2\)"),
        ({"western": 5}, "unknown item 'western'"),
        ({("action", "holiday"): 5}, "unknown context"),
        ({"action": "five"}, "must hold numbers"),
        ({"action": np.inf}, "finite"),
        ({"action": 5, ("action", "weekday"): 1}, "twice"),
        ({}, "no ratings"),
        ({"action": 0}, "only ratings of 0"),
        (RATINGS, "one user, not 8"),
    ],
)
def test_a_bad_new_user_is_named(user, message):
    with pytest.raises(qtsvd.InputError, match=message):
        qtsvd.recommend(RATINGS, user, "weekday")


def test_the_table_marks_what_is_rated():
    table = qtsvd.recommend(RATINGS, "u4", "weekday").table()
    assert table.header[-1] == "rated"
    assert {row[1] for row in table.rows if row[-1] == "yes"} == {"comedy", "romance"}


def test_a_dislike_ranks_last_only_with_signs():
    T = np.outer([1, 1, -1], [1.0, -3, 2])[:, :, None] * [1, 1]
    assert qtsvd.recommend(T, 0, 0).ranking.tolist() == [1, 2, 0]
    signed = qtsvd.recommend(T, 0, 0, signed=True, shots=10_000, seed=1)
    assert signed.ranking.tolist() == [2, 0, 1]
    assert signed.ranked(1) == [("2", pytest.approx(2, abs=5 * signed.errors[2]))]
    json.dumps(signed.to_dict())


@pytest.mark.parametrize("shots", [300, 10**6])
@pytest.mark.parametrize("complex_", [False, True])
def test_the_errors_of_signed_scores_are_their_spread(shots, complex_):
    T, options = random_tensor((6, 7, 3), 1, complex_), {"signed": True, "backend": "model"}
    exact = qtsvd.recommend(T, 2, 1, **options)
    results = qtsvd.recommend_many(T, [(2, 1)] * 200, shots=shots, seed=0, **options)
    misses = np.array([abs(one.scores - exact.scores) / one.errors for one in results])
    assert (misses < 3).mean() > 0.98
    assert 0.85 < np.sqrt((misses**2).mean()) < 1.15
    assert not exact.errors.any()


def test_signs_and_amplification_are_refused_together():
    with pytest.raises(qtsvd.InputError, match="signed and amplify"):
        qtsvd.recommend(RATINGS, "u1", "weekday", signed=True, amplify=1)


def test_a_comparison_that_is_off_says_why_and_following_it_helps():
    T = planted([[3, 2.02, 1.98, 1], [3, 2.01, 1.99, 0.5]], (4, 6))
    blurred = qtsvd.recommend(T, 0, 0, threshold=2, compare=True)
    assert blurred.distance > 0.05
    assert "edge holds 4 of the singular values" in blurred.advice
    assert "'ridge'" in blurred.advice
    assert blurred.advice in repr(blurred)
    assert qtsvd.recommend(T, 0, 0, threshold=2, gain="ridge", compare=True).advice is None


@pytest.mark.parametrize("backend", ["aer", "gates"])
def test_too_few_shots_are_told_from_a_poor_filter(backend):
    options = {"gain": "ridge", "threshold": 12, "compare": True, "seed": 1, "backend": backend}
    result = qtsvd.recommend(RATINGS, "u4", "weekend", shots=30, **options)
    assert "set shots higher" in result.advice
    assert "edge" not in result.advice


def test_an_executor_without_effect_is_pointed_out():
    class Idle:
        submit = print

    for backend in ("model", "gates"):
        with pytest.warns(qtsvd.QtsvdWarning, match="executor has no effect"):
            qtsvd.recommend(TENSORS["real"], 0, 0, degree=2, backend=backend, executor=Idle())


def test_negative_ratings_without_signs_get_a_warning():
    ratings = qtsvd.Ratings([[[2], [-1]], [[1], [3]]], ["ann", "bo"], ["tea", "jam"], ["all"])
    with pytest.warns(qtsvd.QtsvdWarning, match="set signed"):
        qtsvd.recommend(ratings, "ann", gain="ridge")
    with pytest.warns(qtsvd.QtsvdWarning, match="set signed"):
        qtsvd.recommend(qtsvd.demo_ratings(), {"action": -5}, "weekday", gain="ridge")
    with warnings.catch_warnings(action="error"):
        qtsvd.recommend(ratings, "ann", gain="ridge", signed=True)


def test_a_sparse_matrix_needs_no_context_and_takes_a_sparse_row_as_a_new_user():
    matrix = sparse.csr_array([[1.0, 0, 2], [0, 3, 1]])
    known = qtsvd.recommend(matrix, 1, 0, gain="ridge").probabilities
    assert_close(qtsvd.recommend(matrix, matrix[[1]], gain="ridge").probabilities, known)
    with pytest.raises(qtsvd.InputError, match="unknown context"):
        qtsvd.recommend(np.ones((2, 2, 2)), 0)


def test_a_path_in_place_of_data_is_pointed_to_the_readers():
    with pytest.raises(qtsvd.InputError, match="load_ratings"):
        qtsvd.recommend("ratings.csv", "ann", "all")
