import numpy as np
import pytest

import qtsvd
from qtsvd.sparse import SparseTensor
from qtsvd.tasks.evaluate import contest
from qtsvd.tasks.tuning.holdout import tuning_split
from qtsvd.tasks.tuning.search import RATIOS, Trial, best_ratios
from tests.reference import assert_close, unitary

TUNED = {"gain": "ridge", "threshold": "tune", "backend": "model", "seed": 0}


def tastes(users, items, contexts, seed=0):
    """Return likes from two groups of users, each of which likes its own half of the items."""
    own = np.kron(np.eye(2), np.ones((users // 2, items // 2)))[:, :, None]
    return 1.0 * (np.random.default_rng(seed).random((users, items, contexts)) < 0.02 + 0.5 * own)


def search(loss, passed):
    """Search two ladders whose scores are their steps, and return the steps and the runs made."""
    runs = [0, 0]

    def ladder(group):
        for step, ratio in enumerate(RATIOS):
            runs[group] += 1
            yield Trial(ratio, np.eye(2)[group] * step, passed(step))

    return [RATIOS.index(ratio) for ratio in best_ratios([ladder(0), ladder(1)], loss)], runs


def test_the_search_goes_one_step_past_the_best():
    assert search(lambda at: 1 + abs(at - [4, 1]).sum(), lambda step: 0.5) == ([4, 1], [6, 3])


def test_the_search_walks_on_while_the_filter_is_shut():
    steps, _ = search(lambda at: 1 if at[0] == 7 else 2 + at.sum(), lambda step: 0.5 * (step > 6))
    assert steps[0] == 7


def test_the_search_buys_no_degree_for_nothing():
    assert search(lambda at: 1 - 1e-5 * at.sum(), lambda step: step / 4) == ([0, 0], [5, 5])


@pytest.mark.parametrize("hide", ["entries", "pairs"])
def test_tuning_holds_out_as_asked_from_a_sample_of_users(hide, rng):
    likes = tastes(200, 40, 3)
    split = tuning_split(SparseTensor.of(likes), hide, rng)
    visible, hidden = split.visible.dense(), split.hidden.dense()
    assert_close(visible + hidden, likes)
    assert 48 < len(split.users) <= 64
    assert visible[split.users].any((1, 2)).all()
    assert (visible.any(2) & hidden.any(2)).any() == (hide == "entries")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"gain": "step"},
        {"gain": "soft", "tolerance": 0.05},
        {"transform": "dct", "signed": True},
        {"transform": unitary(3)},
        {"method": "qpe", "phase_bits": 7},
        {"degree": 40, "shots": 10_000},
    ],
    ids=lambda options: " ".join(options) or "ridge",
)
def test_tuned_thresholds_find_the_taste_and_can_be_passed_back(options):
    likes, options = tastes(24, 24, 3), TUNED | options | {"exclude_rated": True}
    tuned = qtsvd.recommend(likes, 0, 1, **options)
    assert tuned.ranking[:3].max() < 12
    again = qtsvd.recommend(likes, 0, 1, **options | {"threshold": tuned.threshold})
    assert_close(again.probabilities, tuned.probabilities, 0)
    [many] = qtsvd.recommend_many(likes, [(5, 0)], **options)
    assert_close(many.threshold, tuned.threshold, 0)


def test_every_backend_tunes_alike_and_aer_decomposes_nothing(monkeypatch):
    likes = tastes(8, 8, 2)
    model = qtsvd.recommend(likes, 0, 0, **TUNED)
    monkeypatch.setattr(np.linalg, "svd", None)
    monkeypatch.setattr("qtsvd.backends.model.sparse_filter.products", None)
    aer = qtsvd.recommend(likes, 0, 0, **TUNED | {"backend": "aer"})
    assert_close(aer.threshold, model.threshold)
    assert_close(aer.probabilities, model.probabilities)


def test_tuning_runs_on_counts_alone():
    likes = np.kron(np.eye(2), np.ones((2, 2)))[:, :, None]
    options = TUNED | {"degree": 4, "shots": 20_000}
    gates = qtsvd.recommend(likes, 0, 0, **options | {"backend": "gates"})
    assert gates.backend == "gates"
    assert_close(gates.probabilities, [0.5, 0.5, 0, 0], 0.1)
    assert np.log2(gates.threshold / np.linalg.norm(likes)).round(9).is_integer()


@pytest.mark.filterwarnings("ignore::qtsvd.QtsvdWarning")
def test_tuning_never_sees_the_hidden_likes(monkeypatch):
    train = tastes(20, 20, 3)
    seen, tune = [], contest.tuned_thresholds

    def watched(slices, held_out, *others, **options):
        seen.extend([slices.tensor.dense(), held_out.visible.dense() + held_out.hidden.dense()])
        return tune(slices, held_out, *others, **options)

    monkeypatch.setattr(contest, "tuned_thresholds", watched)
    alike = tastes(20, 20, 3, 1) * (1 - train)
    opposite = tastes(20, 20, 3, 2)[::-1] * (1 - train)
    first, second = (qtsvd.evaluate(train, test=test, at=3, **TUNED) for test in (alike, opposite))
    assert first.scores["model"].hit_rate > second.scores["model"].hit_rate + 0.2
    assert_close(first.threshold, second.threshold, 0)
    assert_close(seen, [train] * 4, 0)

    seen.clear()
    qtsvd.evaluate(train, at=3, splits=1, **TUNED)
    assert [part.sum() for part in seen] == [train.sum() - round(0.2 * train.sum())] * 2


def test_an_evaluation_s_threshold_gives_it_again():
    likes, options = tastes(20, 20, 3), TUNED | {"at": 3, "splits": 1, "shots": 1000}
    tuned = qtsvd.evaluate(likes, **options)
    assert qtsvd.evaluate(likes, **options | {"threshold": tuned.threshold}).scores == tuned.scores


@pytest.mark.parametrize(
    ("likes", "options", "message"),
    [
        (np.eye(3)[:, :, None], {}, "bring more likes"),
        (np.full((3, 3, 1), 1j), {}, "real ratings"),
        (np.ones((3, 3, 1)), {"gain": np.tanh}, "no threshold to tune"),
        (np.ones((3, 3, 1)), {"rank": 1}, "contradict"),
        (np.ones((3, 3, 1)), {"threshold": "tuned"}, "take 'tune'"),
    ],
)
def test_what_cannot_be_tuned_is_refused(likes, options, message):
    with pytest.raises(qtsvd.InputError, match=message):
        qtsvd.recommend(likes, 0, 0, **TUNED | options)


def test_tuned_ridge_recommends_well_on_depaul_movie(data):
    likes = qtsvd.load_ratings(data / "depaul_movie.txt", like=4)
    assert qtsvd.evaluate(likes, splits=10, **TUNED).scores["model"].hit_rate >= 0.82
    pairs = qtsvd.evaluate(likes, hide="pairs", splits=10, **TUNED).scores
    rivals = ("EASE", "history", "popularity", "matrix SVD")
    assert pairs["model"].hit_rate >= max(pairs[name].hit_rate for name in rivals)


@pytest.mark.parametrize("seed", [3, 9])
def test_tuning_takes_no_filter_that_scores_the_likes_negative(seed, data):
    likes = qtsvd.load_ratings(data / "uci_restaurant.csv", like=2)
    threshold = qtsvd.recommend(likes, "U1003", "rating", **TUNED | {"seed": seed}).threshold
    options = TUNED | {"threshold": threshold, "splits": 2, "signed": True}
    assert qtsvd.evaluate(likes, **options).scores["model"].hit_rate > 0.8
