import numpy as np
import pytest

import qtsvd
from qtsvd import classical
from tests.reference import assert_close, random_tensor, relative_error

LOW_RANK = classical.t_product(random_tensor((8, 1, 3)), random_tensor((1, 8, 3), 1))
SEEN = np.random.default_rng(0).random(LOW_RANK.shape) < 0.75
HOLED = np.where(SEEN, LOW_RANK, np.nan)


@pytest.mark.parametrize("keep", [{"rank": 1}, {"top": 3}, {"threshold": 9}])
def test_one_pass_is_the_papers_truncation(keep):
    result = qtsvd.complete(HOLED, passes=1, **keep)
    expected = classical.truncate(np.nan_to_num(HOLED) / SEEN.mean(), **keep)
    assert relative_error(result.approximation, expected) < 0.01
    assert np.array_equal(result.tensor, np.where(SEEN, LOW_RANK, result.approximation))


def test_iterating_beats_one_pass_and_keeps_what_was_seen():
    before = HOLED.copy()
    result = qtsvd.complete(HOLED, passes=10)
    once = qtsvd.complete(HOLED, passes=1)
    assert relative_error(result.tensor, LOW_RANK) < relative_error(once.tensor, LOW_RANK) / 2
    assert np.array_equal(result.tensor[SEEN], LOW_RANK[SEEN])
    assert np.array_equal(HOLED, before, equal_nan=True)
    assert result.tensor.dtype == float
    assert np.all(np.diff(result.thresholds) < 0)
    assert result.readout_shots > 10 * HOLED.size / (4 * 0.01**2)
    assert "on a device" in str(result)


def test_video_completion_on_aer_matches_tnn_admm(data):
    video = qtsvd.load_tensor(data / "cockatoo_16x16x8.npy")
    holed = np.where(np.random.default_rng(0).random(video.shape) < 0.5, video, np.nan)
    result = qtsvd.complete(holed)
    assert result.backend == "aer"
    rival = classical.tnn_admm(holed)
    assert relative_error(result.tensor, video) <= 1.1 * relative_error(rival, video)


def test_ratings_and_masked_arrays_mark_their_own_gaps():
    ratings = qtsvd.demo_ratings()
    masked = np.ma.masked_array(ratings.tensor, ~ratings.observed)
    one, other = (qtsvd.complete(T, passes=2, degree=10) for T in (ratings, masked))
    assert np.array_equal(one.seen, ratings.observed)
    assert np.array_equal(one.tensor, other.tensor)


def test_constant_and_whole_tensors():
    assert_close(qtsvd.complete(np.where(SEEN, 0.3, np.nan)).tensor, 0.3)
    with pytest.warns(qtsvd.QtsvdWarning, match="no entry is missing"):
        assert np.array_equal(qtsvd.complete(LOW_RANK).tensor, LOW_RANK)


@pytest.mark.parametrize(
    ("T", "options", "message"),
    [
        (np.full((2, 2, 2), np.nan), {}, "all missing"),
        (np.where(SEEN, 0, np.nan), {}, "all zero"),
        (np.where(SEEN, np.inf, 1), {}, "non-finite"),
        (HOLED, {"threshold": 1e3}, "keeps nothing"),
        (random_tensor((8, 8, 1)), {"threshold": 7, "passes": 1}, "kept nothing"),
        (HOLED, {"passes": 0}, "passes"),
    ],
)
def test_errors_name_their_cause(T, options, message):
    with pytest.raises(qtsvd.QtsvdError, match=message):
        qtsvd.complete(T, **options)


def test_a_rank_caps_the_falling_threshold():
    capped, free = qtsvd.complete(HOLED, rank=1), qtsvd.complete(HOLED, passes=10)
    assert relative_error(capped.tensor, LOW_RANK) < 1.5 * relative_error(free.tensor, LOW_RANK)
    values = classical.singular_values(qtsvd.complete(HOLED, rank=1, centre=False).approximation)
    assert values[1].max() < 0.02 * values[0].min()


def test_a_threshold_that_falls_too_fast_is_pointed_out():
    with pytest.warns(qtsvd.QtsvdWarning, match="set passes"):
        qtsvd.complete(HOLED, passes=2, threshold=0)
