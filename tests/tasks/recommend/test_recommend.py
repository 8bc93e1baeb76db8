import json

import numpy as np
import pytest
from scipy import stats

import qtsvd
from qtsvd import classical
from tests.reference import (
    TENSORS,
    assert_close,
    paper_filter,
    planted,
    random_tensor,
    total_variation,
    transformed,
)

GAPPED = planted([[9, 7, 2, 1], [8, 3, 2, 0.5], [6, 5, 1, 0]], (4, 5))
RATINGS = qtsvd.demo_ratings()


def shares(weights):
    return abs(weights) ** 2 / (abs(weights) ** 2).sum()


@pytest.mark.parametrize("name", ["real", "complex", "3x5x3", "order 4"])
def test_running_slice_by_slice_gives_the_closed_form(name):
    A = TENSORS[name]
    context = tuple(n - 1 for n in A.shape[2:])
    result = qtsvd.recommend(A, 1, context, threshold=3, method="qpe", phase_bits=5)
    kept = transformed(A, paper_filter(3, 5))[1] * np.linalg.norm(A) / np.linalg.norm(A[1])
    assert_close(result.probabilities, shares(kept[:, *context]))
    assert_close(result.success_probability, np.linalg.norm(kept) ** 2)
    assert_close(result.answer_probability, np.linalg.norm(kept[:, *context]) ** 2)


def test_more_bits_approach_the_classical_truncation():
    runs = [
        qtsvd.recommend(GAPPED, 0, 1, threshold=4, phase_bits=t, compare=True) for t in (3, 6, 9)
    ]
    assert_close(runs[0].classical, shares(classical.truncate(GAPPED, threshold=4)[0, :, 1]))
    assert runs[0].distance > 3 * runs[1].distance > 9 * runs[2].distance
    assert runs[2].distance < 0.002


@pytest.mark.parametrize("keep", [{"rank": 1}, {"rank": 2}, {"rank": 4}, {"top": 5}, {"top": 12}])
@pytest.mark.parametrize("shots", [None, 10**6])
def test_rank_and_top_keep_what_the_classical_truncation_keeps(keep, shots):
    result = qtsvd.recommend(GAPPED, 2, 0, shots=shots, seed=0, **keep)
    expected = shares(classical.truncate(GAPPED, **keep)[2, :, 0])
    assert total_variation(result.probabilities, expected) < 0.01
    assert result.filter["method"] == "qsvt"


def test_lemma_5_gives_thresholds_without_sampling():
    result = qtsvd.recommend(GAPPED, 0, 0, rank=2, rank_error=0.5)
    assert_close(result.threshold, 0.5 * np.linalg.norm(np.fft.fft(GAPPED), axis=(0, 1)) / 2**0.5)


@pytest.mark.parametrize("A", [*TENSORS.values(), np.eye(16)[:, :, None]])
def test_the_default_threshold_is_one_number_that_keeps_something(A):
    result = qtsvd.recommend(A, 0, 0)
    assert 0.1 < result.threshold / classical.spectral_norm(A) <= 0.5 + 1e-12
    assert_close(result.probabilities.sum(), 1)


def test_a_soft_threshold_is_the_proximal_step():
    result = qtsvd.recommend(GAPPED, 0, 0, threshold=4, soft=True, error=1e-4, compare=True)
    assert_close(result.classical, shares(classical.shrink(GAPPED, 4)[0, :, 0]))
    assert result.distance < 1e-3


def test_shots_follow_the_exact_probabilities():
    exact = qtsvd.recommend(GAPPED, 0, 0, threshold=4)
    result = qtsvd.recommend(GAPPED, 0, 0, threshold=4, shots=40_000, seed=1)
    answers = round(result.answer_probability * 40_000)
    assert stats.binomtest(answers, 40_000, exact.answer_probability).pvalue > 0.01
    assert (
        stats.chisquare(answers * result.probabilities, answers * exact.probabilities).pvalue > 0.01
    )


def test_labels_ranking_and_leaving_out_rated_items():
    result = qtsvd.recommend(RATINGS, "u4", "weekday", exclude_rated=True, compare=True)
    assert result.ranked(1)[0][0] == "musical"
    assert result.probabilities[[3, 4]].tolist() == result.classical[[3, 4]].tolist() == [0, 0]
    assert_close(result.probabilities.sum(), 1)
    assert json.loads(json.dumps(result.to_dict()))["items"][5] == "musical"


def test_a_rating_of_zero_counts_as_rated():
    observed = RATINGS.observed.copy()
    observed[3, 5, 0] = True
    ratings = qtsvd.Ratings(
        RATINGS.tensor, RATINGS.users, RATINGS.items, RATINGS.contexts, observed
    )
    assert qtsvd.recommend(ratings, "u4", "weekday", exclude_rated=True).probabilities[5] == 0


def test_labels_stay_text_in_tables():
    items = ["<b>$x$", "a\x1b[2J"]
    result = qtsvd.recommend(qtsvd.Ratings(np.ones((1, 2, 1)), ["<i>"], items, ["c"]), "<i>", "c")
    assert "a\\x1b[2J" in str(result)
    assert "&lt;b&gt;<span>$</span>x" in result._repr_html_()
    assert "<i>" not in result._repr_html_()


RARE = random_tensor((4, 4, 8), 2)
RARE_OPTIONS = {"threshold": 0.93 * classical.spectral_norm(RARE), "degree": 30}


def test_amplified_shots_rise_as_theory_says():
    plain = qtsvd.recommend(RARE, 1, 2, **RARE_OPTIONS)
    angle = np.arcsin(np.sqrt(plain.answer_probability))
    assert plain.answer_probability < 0.05
    for rounds in (1, 2, 3):
        result = qtsvd.recommend(
            RARE, 1, 2, amplify=rounds, shots=5000, seed=rounds, **RARE_OPTIONS
        )
        theory = np.sin((2 * rounds + 1) * angle) ** 2
        assert_close(result.expected_answer_probability, theory)
        assert stats.binomtest(round(5000 * result.answer_probability), 5000, theory).pvalue > 0.01


@pytest.mark.parametrize("shots", [None, 2000])
def test_an_unknown_success_probability_is_found_by_pilot_runs(shots):
    result = qtsvd.recommend(RARE, 1, 2, amplify="auto", shots=shots, seed=0, **RARE_OPTIONS)
    plain = qtsvd.recommend(RARE, 1, 2, **RARE_OPTIONS)
    assert result.answer_probability > 0.85
    assert total_variation(result.probabilities, plain.probabilities) < (0.04 if shots else 1e-9)


def test_lemma_4_holds_on_planted_tastes(rng):
    hidden = (rng.random((3, 32, 4)) < 0.4)[rng.integers(3, size=32)] * 1.0
    sampled = classical.subsample(hidden, 0.9, seed=1)
    # ε comes from the classical truncation, so the circuit has to earn the bound.
    truncated = classical.truncate(sampled, rank=3)
    epsilon = np.linalg.norm(truncated - hidden) / np.linalg.norm(hidden)
    bound = classical.bad_recommendation_bound(epsilon)

    requests = [(user, context) for user in range(32) for context in range(4)]
    results = qtsvd.recommend_many(sampled, requests, rank=3, degree=40)
    weights = np.array([r.probabilities * r.answer_probability for r in results]).reshape(32, 4, 32)
    weights = weights.swapaxes(1, 2) * (sampled**2).sum((1, 2), keepdims=True)
    assert 0 < weights[hidden == 0].sum() / weights.sum() <= bound < 0.05
    # The input itself has no bad entry, so check too that the hidden likes were filled in.
    unseen = (hidden == 1) & (sampled == 0)
    assert weights[unseen].sum() == pytest.approx((truncated[unseen] ** 2).sum(), rel=0.1)


@pytest.mark.parametrize(
    ("T", "user", "context", "options", "message"),
    [
        (np.zeros((0, 2, 2)), 0, 0, {}, "empty"),
        (np.zeros((2, 2, 2)), 0, 0, {}, "all zero"),
        (np.full((2, 2, 2), np.inf), 0, 0, {}, "non-finite"),
        (np.ones((2, 2)), 0, 0, {}, "3 modes"),
        (GAPPED, 4, 0, {}, "unknown user"),
        (GAPPED, -1, 0, {}, "unknown user"),
        (GAPPED, 0, "x", {}, "unknown context"),
        (GAPPED, 0, (0, 0), {}, "unknown context"),
        (RATINGS, "u9", "weekday", {}, "unknown user"),
        (RATINGS, "u1", "holiday", {}, "unknown context"),
        (TENSORS["zero rows"], 1, 0, {}, "no ratings"),
        (GAPPED, 0, 0, {"threshold": 12}, "keeps nothing"),
        (GAPPED, 0, 0, {"threshold": 11}, "kept nothing"),
        (GAPPED, 0, 0, {"threshold": 11, "phase_bits": 7}, "kept nothing"),
        (GAPPED, 0, 0, {"threshold": 11, "amplify": "auto"}, "kept nothing"),
        (GAPPED, 0, 0, {"threshold": -1}, "at least 0"),
        (GAPPED, 0, 0, {"threshold": [1, 2]}, "one per slice"),
        (GAPPED, 0, 0, {"threshold": 1, "rank": 1}, "contradict"),
        (GAPPED, 0, 0, {"rank": 5}, "rank"),
        (GAPPED, 0, 0, {"rank_error": 0.1}, "set rank"),
        (GAPPED, 0, 0, {"exclude_rated": True}, "rated every item"),
        (GAPPED, 0, 0, {"amplify": "yes"}, "amplify"),
        (GAPPED, 0, 0, {"shots": 0}, "shots"),
        (GAPPED, 0, 0, {"executor": 3}, "executor"),
    ],
)
def test_errors_name_their_cause(T, user, context, options, message):
    with pytest.raises(qtsvd.QtsvdError, match=message):
        qtsvd.recommend(T, user, context, **options)


def test_all_of_depaul_movie_on_aer(data):
    ratings = qtsvd.load_ratings(data / "depaul_movie.txt", context=["Time", "Location"])
    threshold = 0.6 * classical.spectral_norm(ratings.tensor)
    result = qtsvd.recommend(ratings, "1001", "Weekend/Home", threshold=threshold, compare=True)
    assert ratings.tensor.shape == (81, 79, 4)
    assert result.distance <= 0.05


@pytest.mark.parametrize("options", [{}, {"amplify": "auto"}, {"phase_bits": 6}, {"shots": 999}])
def test_what_passes_only_through_the_edge_counts_as_nothing(options):
    with pytest.raises(qtsvd.RunError, match="kept nothing"):
        qtsvd.recommend(GAPPED, 0, 0, threshold=9.5, **options)


def test_a_threshold_too_small_for_the_filter_is_pointed_out():
    offset = 100 + random_tensor((8, 8, 4))
    for keep in ({"threshold": 2}, {"rank": 3}):
        with pytest.warns(qtsvd.QtsvdWarning, match="slice 0 is too small"):
            qtsvd.recommend(offset, 0, 0, backend="model", **keep)


def test_one_empty_answer_loses_no_other():
    T = np.zeros((4, 4, 2))
    T[:2, :2], T[2:, 2:] = 5, 1
    with pytest.warns(qtsvd.QtsvdWarning, match="user 3"):
        first, empty = qtsvd.recommend_many(T, [(0, 0), (3, 0)], threshold=10)
    assert empty is None
    assert_close(first.probabilities, [0.5, 0.5, 0, 0])


def test_rounding_noise_is_no_classical_answer():
    T = planted([[1, 0.49]], (2, 2))
    T[:, :, 0] = np.diag([1, 0.49]) @ np.linalg.svd(T[:, :, 0])[2]
    with pytest.warns(qtsvd.QtsvdWarning) as warned:
        result = qtsvd.recommend(T, 1, 0, threshold=0.5, degree=4, compare=True)
    assert result.classical is result.distance is None
    assert "classical t-SVD keeps nothing" in str(warned[-1].message)
