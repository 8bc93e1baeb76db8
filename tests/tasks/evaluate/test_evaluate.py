import json
import math

import numpy as np
import pytest
from scipy import sparse

import qtsvd
from qtsvd.cli import main
from qtsvd.sparse import SparseTensor
from qtsvd.tasks.evaluate import baselines, contest
from qtsvd.tasks.recommend import comparison
from qtsvd.tasks.tuning.holdout import Split, random_split
from qtsvd.tasks.tuning.metrics import hit_rate_and_ndcg, places, typical_rank
from tests.reference import assert_close, filtered_rows


def column(*values):
    return np.array(values).reshape(1, -1, 1)


def likes_of(shape, seed=0):
    return 1.0 * (np.random.default_rng(seed).random(shape) < 0.3)


def table(*rows):
    """Return ratings from rows of (user, item, context, rating)."""
    labels = [sorted(set(mode)) for mode in list(zip(*rows, strict=True))[:3]]
    tensor = np.full([len(mode) for mode in labels], np.nan)
    for *key, rating in rows:
        tensor[tuple(map(list.index, labels, key))] = rating
    return qtsvd.Ratings(np.nan_to_num(tensor), *labels, observed=~np.isnan(tensor))


def hit_rate(scores, train, test, at):
    """Sort each list in full, for scores without ties."""
    hits = []
    for user, item, context in np.argwhere(test):
        unrated = np.flatnonzero(train[user, :, context] == 0)
        hits.append(item in unrated[np.argsort(-scores[user, unrated, context])][:at])
    return np.mean(hits)


def test_scores_by_hand():
    def counts(*hidden):
        split = Split(SparseTensor.of(column(1, 0, 0, 0, 0)), SparseTensor.of(column(*hidden)))
        return places(column(9, 5, 4, 4, 1), split)

    assert_close(hit_rate_and_ndcg(counts(0, 1, 0, 0, 0), 2), (1, 1))
    assert_close(hit_rate_and_ndcg(counts(0, 0, 1, 0, 0), 2), (0.5, 0.5 / np.log2(3)))
    assert_close(hit_rate_and_ndcg(counts(0, 1, 0, 0, 1), 2), (0.5, 0.5))
    assert_close(typical_rank(counts(0, 0, 1, 0, 0), offset=0), math.sqrt(2 * 3))


def test_pairs_are_hidden_in_every_context(rng):
    likes = likes_of((10, 10, 3))
    split = random_split(SparseTensor.of(likes), "pairs", 0.2, rng)
    visible, hidden = split.visible.dense(), split.hidden.dense()
    assert_close(visible + hidden, likes)
    assert not (visible.any(2) & hidden.any(2)).any()
    assert hidden.any(2).sum() == round(0.2 * likes.any(2).sum())
    singly = random_split(SparseTensor.of(likes), "entries", 0.2, rng)
    assert len(singly.hidden) == round(0.2 * likes.sum())


@pytest.mark.parametrize("hide", ["entries", "pairs"])
def test_planted_tastes_are_found(hide):
    likes = np.kron(np.eye(2), np.ones((8, 8)))[:, :, None] * np.ones(2)
    result = qtsvd.evaluate(likes, hide=hide, at=4, splits=2, matrix_rank=2, seed=0, degree=30)
    hits = {name: score.hit_rate for name, score in result.scores.items()}
    assert min(hits["quantum"], hits["t-SVD"], hits["matrix SVD"], hits["EASE"]) > 0.9
    assert hits["popularity"] < 0.5


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("transform", ["dft", "dct"])
def test_a_given_split_scores_as_the_mathematics_does(signed, transform):
    train = likes_of((12, 15, 3))
    test = likes_of(train.shape, 1) * (1 - train)
    rows = filtered_rows(train, train, lambda value, F: value**2 / (value**2 + 4), transform).real
    options = {"gain": "ridge", "threshold": 2, "error": 1e-7, "transform": transform}
    result = qtsvd.evaluate(train, test=test, at=3, signed=signed, backend="model", **options)
    expected = hit_rate(rows if signed else abs(rows), train, test, 3)
    assert_close(result.scores["model"].hit_rate, expected)
    assert_close(result.scores["t-SVD"].hit_rate, hit_rate(rows, train, test, 3))
    assert (result.splits, result.share, result.threshold, result.left_out) == (1, None, 2, {})


@pytest.mark.parametrize("shape", [(9, 6, 2), (5, 8, 2)])
def test_ease_regresses_each_item_on_the_others(shape):
    likes = likes_of(shape)
    X = 1.0 * likes.any(2)
    scores = baselines.Ease(SparseTensor.of(likes)).scorer(0.25)(np.arange(len(X)))
    for item in range(shape[1]):
        others = np.delete(X, item, 1)
        penalised = others.T @ others + X.sum() / 16 * np.eye(shape[1] - 1)
        weights = np.linalg.solve(penalised, others.T @ X[:, item])
        assert_close(scores[:, item, 0], others @ weights)


TRAIN = table(("u1", "a", "x", 1), ("u1", "b", "x", 1), ("u2", "a", "x", 1), ("u3", "c", "y", 1))


def test_a_test_set_is_matched_by_label_and_nothing_is_lost_silently():
    found = [("u2", "b", "x", 1)]
    lost = [("u0", "a", "x", 1), ("u2", "0", "x", 1), ("u2", "1", "x", 1), ("u2", "c", "w", 1)]
    test = table(*found, *lost, ("u1", "a", "x", 1), ("u3", "a", "y", 0))
    with pytest.warns(qtsvd.QtsvdWarning, match="unknown item: 2"):
        result = qtsvd.evaluate(TRAIN, test=test, at=1, gain="ridge")
    assert result.left_out == {
        "unknown user": 1,
        "unknown item": 2,
        "unknown context": 1,
        "rated in the training set": 1,
    }
    assert "unknown user: 1" in repr(result)
    assert result.scores["quantum"].hit_rate == result.scores["EASE"].hit_rate == 1
    assert result.scores["popularity"].hit_rate == 0.5  # b and c tie


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"test": table(("u9", "a", "x", 1))}, r"no like to find.*unknown user: 1"),
        ({"test": TRAIN}, "rated in the training set: 4"),
        ({"test": np.ones((3, 3, 3))}, "one shape"),
        ({"test": TRAIN, "splits": 3}, "leave out share and splits"),
        ({"test": np.full((3, 3, 2), 1j)}, "real ratings"),
        ({"share": 0.01}, "more likes"),
        ({"signed": "yes"}, "True or False"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(qtsvd.InputError, match=message):
        qtsvd.evaluate(TRAIN, at=1, **options)


def test_the_command_takes_a_test_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "train.csv").write_text("user,item,rating\nu1,a,4\nu1,b,3\nu2,a,5\nu3,c,4\n")
    (tmp_path / "test.csv").write_text("user,item,rating\nu2,b,4\nu4,a,5\n")
    line = "evaluate train.csv --test test.csv --at 1 --signed --backend model --json"
    assert main(line.split()) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["left_out"] == {"unknown user": 1}
    assert result["scores"]["model"]["hit_rate"] == 1

    (tmp_path / "test.csv").write_text("user,item,rating\nu2,b,4\nu4,a,5\nu5,a,5\nu6,a,5\n")
    assert main([*line.split(), "--most-active", "2"]) == 0
    assert json.loads(capsys.readouterr().out)["left_out"] == {"unknown user": 3}


def test_the_ways_for_large_data_give_the_same_scores(monkeypatch):
    likes = likes_of((30, 20, 3))
    options = {"gain": "ridge", "at": 3, "splits": 2, "matrix_rank": 3, "backend": "model"}
    whole = qtsvd.evaluate(likes, seed=0, **options)
    monkeypatch.setattr(contest, "_BLOCK_ENTRIES", 250)
    monkeypatch.setattr(baselines, "_FULL_SVD_ENTRIES", 0)
    assert qtsvd.evaluate(sparse.coo_array(likes), seed=0, **options).scores == whole.scores


def test_baselines_that_do_not_fit_step_aside_and_say_so(monkeypatch):
    monkeypatch.setattr(comparison, "_DECOMPOSABLE_ENTRIES", 10)
    monkeypatch.setattr(baselines, "_EASE_ENTRIES", 10)
    likes = sparse.coo_array(likes_of((8, 8, 2)))
    result = qtsvd.evaluate(likes, at=2, gain="ridge", backend="model", seed=0)
    assert list(result.scores) == ["model", "matrix SVD", "popularity", "history"]
    assert list(result.skipped) == ["t-SVD", "EASE"]
    assert "t-SVD is skipped: it needs an SVD" in repr(result)


def test_depaul_movie_keeps_its_seeded_scores(data):
    ratings = qtsvd.load_ratings(data / "depaul_movie.txt", like=4)
    scores = qtsvd.evaluate(ratings, matrix_rank=8, backend="model", seed=0).scores
    released = {
        "model": 0.5958824,
        "t-SVD": 0.6076471,
        "matrix SVD": 0.6470588,
        "popularity": 0.4281863,
        "history": 0.8170588,
    }
    assert_close([scores[name].hit_rate for name in released], list(released.values()), 1e-6)
