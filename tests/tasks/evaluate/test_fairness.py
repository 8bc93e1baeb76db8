"""Every method ranks the same candidates, and each rival is as strong as it should be."""

import numpy as np
import pytest
from scipy import sparse

import qtsvd
from benchmarks.recommendation import meaningless_contexts
from qtsvd.sparse import SparseTensor
from qtsvd.tasks.evaluate import baselines, contest
from qtsvd.tasks.recommend import designed
from qtsvd.tasks.tuning import thresholds as tuning
from qtsvd.tasks.tuning.holdout import random_split, tuning_split
from qtsvd.tasks.tuning.metrics import places
from tests.reference import assert_close, filtered_rows
from tests.tasks.tuning.test_thresholds import TUNED, tastes

HERE = "unrated in the context"
NOT_LIKED = "not liked in any context"
NEW = "unrated in any context"


def hit_rates(likes, **options):
    scores = qtsvd.evaluate(likes, **TUNED | options).scores
    return {name: score.hit_rate for name, score in scores.items()}


def stored(ratings):
    """Return a sparse array that stores every rating but NaN, so that a 0 is a dislike."""
    rated = np.nonzero(~np.isnan(ratings))
    return sparse.coo_array((ratings[rated], rated), shape=ratings.shape)


def rated_once(seed=0):
    """Return ratings in which a user likes or dislikes an item in one context at most."""
    once = meaningless_contexts((30, 40, 3), 0, seed)
    return np.where(once, np.random.default_rng(seed).random(once.shape) < 0.7, np.nan)


def rated_often(seed=0):
    return np.random.default_rng(seed).choice([np.nan, 0, 1], (30, 40, 3), p=[0.4, 0.3, 0.3])


def listed_items(train, user, context, candidates):
    rows = train[user]
    unrated = np.isnan(rows[:, context])
    if candidates == NOT_LIKED:
        return unrated & ~(rows > 0).any(1)
    return np.isnan(rows).all(1) if candidates == NEW else unrated


def expected_hit_rate(scores, train, test, candidates, at):
    """Go through the hidden likes one by one. A tie shares the places that are left in the list."""
    scores, hits = np.broadcast_to(scores, train.shape), []
    for user, item, context in np.argwhere(test):
        listed = listed_items(train, user, context, candidates)
        assert listed[item]
        leads = scores[user, listed, context] - scores[user, item, context]
        hits.append(np.clip((at - (leads > 1e-9).sum()) / (abs(leads) <= 1e-9).sum(), 0, 1))
    return np.mean(hits)


def plain_ease(likes, penalty):
    """Return EASE's scores by the closed form of its paper."""
    X = 1.0 * likes.any(2)
    inverse = np.linalg.inv(X.T @ X + penalty * np.eye(X.shape[1]))
    return (X - X @ inverse / np.diag(inverse))[:, :, None]


def plain_svd(likes, rank):
    U, values, Vh = np.linalg.svd(likes.sum(2), full_matrices=False)
    return (U[:, :rank] * values[:rank] @ Vh[:rank])[:, :, None]


def as_ratings(tensor):
    return np.where(tensor.stored(), tensor.dense(), np.nan)


@pytest.mark.parametrize(
    ("ratings", "hide", "candidates"),
    [
        (rated_often(), "entries", HERE),
        (rated_often(), "pairs", NOT_LIKED),
        (rated_once(), "entries", NEW),
        (rated_once(), "pairs", NEW),
        (np.where(meaningless_contexts((30, 40, 3), 0.05, 0), 1, np.nan), "entries", NEW),
    ],
)
@pytest.mark.parametrize("for_tuning", [False, True])
def test_a_split_lists_its_likes_among_the_items_that_can_be_hits(
    ratings, hide, candidates, for_tuning, rng
):
    entries = SparseTensor.of(stored(ratings))
    if for_tuning:
        split = tuning_split(entries, hide, rng)
    else:
        split = random_split(entries, hide, 0.2, rng)
    assert split.candidates == candidates
    visible, hidden = as_ratings(split.visible), split.hidden.dense()
    assert_close(np.nan_to_num(visible) + hidden, np.nan_to_num(ratings))
    lists = [(listed_items(visible, u, c, candidates), i) for u, i, c in np.argwhere(hidden)]
    assert all(listed[item] for listed, item in lists)
    all_tied = places(np.zeros((1, 1, 1)), split)
    assert all_tied.tolist() == [[0, listed.sum()] for listed, _ in lists]


def test_a_rare_dislike_does_not_bar_the_like_beside_it(rng):
    ratings = rated_once()
    ratings[0, :, :2] = [0, 1]
    split = random_split(SparseTensor.of(stored(ratings)), "entries", 0.5, rng)
    assert split.candidates == NEW
    assert 0 in split.hidden.users
    assert not (split.visible.stored().any(2) & split.hidden.stored().any(2)).any()


@pytest.mark.parametrize(
    ("ratings", "hide", "candidates"),
    [
        (rated_often(), "entries", HERE),
        (rated_often(), "pairs", NOT_LIKED),
        (rated_once(), "entries", NEW),
    ],
)
def test_every_method_scores_as_its_formula_does_on_one_list(
    ratings, hide, candidates, rng, monkeypatch
):
    split = random_split(SparseTensor.of(stored(ratings)), hide, 0.2, rng)
    train, likes, test = as_ratings(split.visible), split.visible.dense(), split.hidden.dense()
    monkeypatch.setattr(baselines, "RATIOS", [0.25])
    monkeypatch.setattr(baselines, "_BONUSES", [0])
    options = {"gain": "ridge", "threshold": 4, "error": 1e-7, "matrix_rank": 3, "at": 5}
    result = qtsvd.evaluate(stored(train), test=test, hide=hide, backend="model", **options)
    assert result.candidates == candidates
    assert f"items that are {candidates}" in repr(result)

    rows = filtered_rows(likes, likes, lambda value, F: value**2 / (value**2 + 16), "dft").real
    counts = likes.sum((0, 2))[:, None]
    formulas = {
        "model": abs(rows),
        "t-SVD": rows,
        "matrix SVD": plain_svd(likes, 3),
        "popularity": counts,
        "history": 1000 * likes.sum(2, keepdims=True) + counts,
        "EASE": plain_ease(likes, likes.any(2).sum() / 16),
    }
    assert list(result.scores) == list(formulas)
    for name, scores in formulas.items():
        expected = expected_hit_rate(scores, train, test, candidates, 5)
        assert result.scores[name].hit_rate == pytest.approx(expected), name


def test_the_few_repeats_in_a_test_set_are_counted_and_lengthen_no_list(rng):
    split = random_split(SparseTensor.of(stored(rated_once())), "entries", 0.2, rng)
    train, test = split.visible.dense(), split.hidden.dense()
    options = TUNED | {"at": 3}
    without = qtsvd.evaluate(train, test=test, **options)
    user, item, context = np.argwhere(train)[0]
    test[user, item, context - 1] = 1
    with pytest.warns(qtsvd.QtsvdWarning, match="rated in another context: 1"):
        result = qtsvd.evaluate(train, test=test, **options)
    assert (result.candidates, result.scores) == (NEW, without.scores)


@pytest.mark.parametrize(("shape", "seed"), [((60, 80, 2), 1), ((100, 200, 3), 0)])
@pytest.mark.parametrize(
    ("hide", "repeats"), [("pairs", None), ("entries", None), ("entries", 0), ("entries", 0.05)]
)
def test_no_method_leads_where_contexts_mean_nothing(hide, repeats, shape, seed):
    likes = tastes(*shape, seed) if repeats is None else meaningless_contexts(shape, repeats, seed)
    hits = hit_rates(likes, hide=hide, splits=2, seed=seed)
    level = [hits[name] for name in ("model", "t-SVD", "EASE", "matrix SVD")]
    assert max(level) <= 1.15 * min(level)
    assert min(level) > 2 * hits["popularity"]


def test_a_test_set_of_new_items_is_level_and_asks_to_be_tuned_for(rng):
    split = random_split(SparseTensor.of(tastes(60, 80, 3)), "pairs", 0.2, rng)
    train, test = split.visible.dense(), split.hidden.dense()
    hits = hit_rates(train, test=test, hide="pairs")
    assert hits["model"] == pytest.approx(hits["EASE"], rel=0.13)
    assert hits["history"] == hits["popularity"]
    with pytest.warns(qtsvd.QtsvdWarning, match="set hide to 'pairs'"):
        hit_rates(train, test=test, threshold=None)


def test_recommend_tunes_among_the_items_that_can_be_hits(monkeypatch):
    used = set()

    def watched(scores, split):
        used.add(split.candidates)
        return places(scores, split)

    monkeypatch.setattr(tuning, "places", watched)
    qtsvd.recommend(stored(rated_once()), 0, 0, **TUNED)
    assert used == {NEW}


def niches(groups, seed=0):
    """Return likes of a few hits by everyone, and of each group's own items by its users."""
    rng = np.random.default_rng(seed)
    own = np.kron(np.eye(groups), np.ones((192 // groups, 8)))
    chances = np.hstack([0.01 + 0.7 * own, np.full((192, 12), 0.9)])
    return 1.0 * (rng.random(chances.shape) < chances)[:, :, None]


@pytest.mark.parametrize("groups", [4, 16])
def test_tuned_rivals_come_near_their_best_setting_in_hindsight(groups, rng):
    split = random_split(SparseTensor.of(niches(groups)), "entries", 0.2, rng)
    train, test = split.visible.dense(), split.hidden.dense()
    hits = hit_rates(train, test=test, threshold=None)
    families = {
        "EASE": [plain_ease(train, 4.0**power) for power in range(-1, 8)],
        "matrix SVD": [plain_svd(train, rank) for rank in (1, 2, 4, 8, 16, 32)],
    }
    for name, family in families.items():
        rates = [expected_hit_rate(s, as_ratings(split.visible), test, NEW, 10) for s in family]
        assert hits[name] > 0.9 * max(rates), name


def test_tuned_rivals_can_favour_what_a_user_likes_elsewhere(rng):
    liked_pairs = rng.random((60, 80, 1)) < 0.08
    likes = 1.0 * (liked_pairs & (rng.random((60, 80, 4)) < 0.8))
    hits = hit_rates(likes, splits=1, at=8)
    assert hits["history"] > 0.9
    assert min(hits["EASE"], hits["matrix SVD"]) > 0.95 * hits["history"]


def test_a_user_whose_scores_are_all_zero_still_gets_the_bonus():
    likes = sparse.csr_array([[0, 1, 0]])
    assert baselines._with_bonus(np.zeros((1, 3, 1)), likes, 0.5).argmax() == 1


def test_the_matrix_svd_of_large_data_keeps_its_largest_values(monkeypatch):
    likes = tastes(30, 40, 2)
    monkeypatch.setattr(baselines, "_FULL_SVD_ENTRIES", 0)
    scorer = baselines.MatrixSvd(SparseTensor.of(likes), 8).scorer(2)
    assert_close(scorer(np.arange(30)), plain_svd(likes, 2) / likes.sum(2).max())


def test_the_rivals_trials_never_see_the_likes_held_out(rng, monkeypatch):
    ratings = SparseTensor.of(tastes(20, 20, 3))
    held_out, fitted, ease = tuning_split(ratings, "entries", rng), [], baselines.Ease
    monkeypatch.setattr(baselines, "Ease", lambda data: fitted.append(data.dense()) or ease(data))
    baselines.tuned_ease(ratings, held_out)
    assert_close(fitted, [held_out.visible.dense(), ratings.dense()], 0)


def test_the_filter_s_trials_never_see_the_likes_held_out(rng, monkeypatch):
    likes, seen, experiment = tastes(20, 20, 3), [], designed.FilteredUsers
    held_out = tuning_split(SparseTensor.of(likes), "entries", rng)

    def watched(design, profiles, **options):
        seen.append((np.asarray(design.slices.tensor), [one.ratings for one in profiles]))
        return experiment(design, profiles, **options)

    monkeypatch.setattr(contest, "tuning_split", lambda *arguments: held_out)
    monkeypatch.setattr(designed, "FilteredUsers", watched)
    qtsvd.evaluate(likes, test=1 - likes, **TUNED)
    visible = held_out.visible.dense()
    assert seen
    for tensor, rows in seen:
        assert_close(tensor, visible, 0)
        assert_close(rows, visible[held_out.users], 0)
