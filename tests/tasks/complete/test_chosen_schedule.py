"""Completion with no schedule given. The model runs most of it, and one test ties it to Aer."""

import json

import numpy as np
import pytest
from scipy import ndimage

import qtsvd
from qtsvd import classical
from qtsvd.backends.run import Run
from qtsvd.numerics.filters import Filter
from qtsvd.numerics.gains.rough import HEIGHT, RoughRidge
from qtsvd.tasks.common.passes import Passes
from qtsvd.tasks.complete.masks import held_out_entries
from tests.reference import (
    assert_close,
    filtered_rows,
    planted,
    random_tensor,
    relative_error,
    unitary,
)


def low_rank(size, *modes, complex_=False):
    left, right = (size, 1, *modes), (1, size, *modes)
    return classical.t_product(random_tensor(left, 1, complex_), random_tensor(right, 2, complex_))


def modelled(T, **options):
    return qtsvd.complete(T, backend="model", **options)


NOISY = low_rank(20, 4) + 0.5 * random_tensor((20, 20, 4), 3)
SMALL = low_rank(5, 2) + 0.5 * random_tensor((5, 5, 2), 3)


@pytest.mark.parametrize("cut", [2.9, 0.5, 0.05, 0.002])
def test_the_rough_ridge_removes_what_the_ridge_does_within_a_factor(cut):
    x, curve = np.linspace(0, 1, 2001), RoughRidge()
    polynomial = curve.polynomial(cut, 1, None)
    assert_close(polynomial(x), curve.values(x, cut, 1))
    ripple = (1 - polynomial(x) / HEIGHT) * (1 + (x / cut) ** 2)
    assert 1 - 1e-5 < ripple.min() <= ripple.max() < 1.73
    assert polynomial.degree <= 2 / cut + 2


def test_two_shallow_circuits_shrink_as_one_deep_one_does():
    A = planted([[1000, 30, 4, 0.1], [3, 2, 0.1, 0]], (4, 5))
    passes = Passes(Filter.of(gain="soft"), Run.of())
    expected = filtered_rows(A, A, lambda sigma, F: np.maximum(1 - 1 / np.maximum(sigma, 1), 0))
    assert_close(passes.shrink(A, 1.0), expected.reshape(A.shape), 0.05)
    deep = qtsvd.compress(A, gain="soft", threshold=1, gap=0.004, backend="model")
    assert (
        passes.filters[0]["coarse_degree"] + passes.filters[0]["degree"] < deep.filter["degree"] / 5
    )


@pytest.mark.parametrize("A", [low_rank(12, 3) + 4, low_rank(12, 2, 2, complex_=True)])
def test_exact_low_rank_is_recovered(A):
    result = modelled(A, hide=0.4)
    assert max(result.relative_error, result.expected_error) < 0.002
    assert result.tensor.dtype == A.dtype


@pytest.mark.parametrize("share", [0.2, 0.7])
def test_noise_is_not_followed_and_the_error_is_foreseen(share):
    result = modelled(NOISY, hide=share, compare=True)
    assert result.relative_error < result.classical_error
    assert 0.7 < result.expected_error / result.relative_error < 1.4
    assert_close(result.error_of_mean, 1, 0.3)


def test_pure_noise_is_filled_with_about_its_mean():
    result = modelled(random_tensor((16, 16, 4)), hide=0.5)
    assert result.relative_error < 1.05
    assert len(result.thresholds) < 40


@pytest.mark.parametrize("options", [{}, {"transform": unitary(2)}])
def test_aer_and_the_model_choose_alike(options):
    aer, model = qtsvd.complete(SMALL, hide=0.2, **options), modelled(SMALL, hide=0.2, **options)
    assert_close(aer.tensor, model.tensor, 1e-8)
    assert_close(aer.held_out_errors, model.held_out_errors, 1e-8)
    assert aer.tensor.dtype == float


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_units_change_nothing(scale):
    assert_close(modelled(scale * SMALL, hide=0.2).tensor / scale, modelled(SMALL, hide=0.2).tensor)


def test_hidden_entries_are_scored_and_never_used():
    result = modelled(SMALL, hide=0.3, seed=5)
    hidden = result.hidden
    assert hidden.sum() == 15
    assert np.array_equal(result.seen, ~hidden)
    assert_close(result.relative_error, relative_error(result.tensor[hidden], SMALL[hidden]))
    spoilt = modelled(np.where(hidden, 99, SMALL), hide=0.3, seed=5)
    assert np.array_equal(spoilt.tensor, result.tensor)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["relative_error"] > 0
    assert not np.array_equal(modelled(SMALL, hide=0.3, seed=6).hidden, hidden)


def test_a_mask_marks_what_is_seen_and_may_cover_whole_tubes(rng):
    pixels = rng.random((5, 5)) < 0.8
    expected = modelled(np.where(pixels[:, :, None], SMALL, np.nan)).tensor
    spoilt = np.where(pixels[:, :, None], SMALL, np.inf)
    assert np.array_equal(modelled(spoilt, mask=pixels.astype(int)).tensor, expected)


@pytest.mark.parametrize("block", [(1, 1, 30), (12, 12, 1), (12, 1, 30), (12, 12, 30)])
def test_what_is_held_out_has_the_pattern_of_what_is_missing(block, rng):
    seen = np.broadcast_to(rng.random(block) < 0.7, (12, 12, 30))
    held_out = held_out_entries(seen, rng)
    assert 0.04 < held_out.sum() / seen.sum() < 0.17
    assert not held_out[~seen].any()
    whole = [np.array_equal(held_out.any(axis), held_out.all(axis)) for axis in range(3)]
    assert whole == [size == 1 for size in block]


def test_with_too_few_entries_to_hold_out_the_schedule_is_fixed():
    T = np.array([[1, 2], [2, np.nan]])[:, :, None]
    result = modelled(T)
    assert (result.expected_error, len(result.thresholds)) == (None, 10)


@pytest.mark.parametrize(
    ("options", "chosen"),
    [
        ({"gain": "ridge", "soft": False, "centre": False}, True),
        ({"loader": "lookup", "angle_bits": 12}, True),
        ({"degree": 4}, False),
        ({"gain": "soft"}, False),
        ({"gain": lambda sigma: sigma**2 / (sigma**2 + 9)}, False),
        ({"method": "qpe"}, False),
    ],
)
def test_which_options_fix_the_schedule(options, chosen):
    result = modelled(SMALL, hide=0.2, **options)
    assert (result.expected_error is not None) == chosen
    assert chosen or len(result.thresholds) == 10


def test_a_row_with_nothing_seen_is_pointed_out():
    assert "rows with no seen entry: 1;" in str(modelled(SMALL, mask=np.arange(5) > 0))


def test_guessed_ratings_follow_tastes_and_stay_on_the_scale():
    tastes = np.sign(low_rank(12, 1)).repeat(2, axis=2)
    stars = (3 + 2 * tastes) * (np.random.default_rng(0).random(tastes.shape) < 0.5)
    labels = [str(n) for n in range(12)]
    result = modelled(qtsvd.Ratings(stars, labels, labels, ("day", "night")))
    assert_close(result.tensor, 3 + 2 * tastes, 0.05)
    assert (result.tensor.min(), result.tensor.max()) == (1, 5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mask": np.ones((5, 4))}, "mask has shape"),
        ({"mask": np.full((5, 5), 255)}, "True or 1"),
        ({"mask": np.zeros((5, 5))}, "all missing"),
        ({"hide": 1}, "hide must be"),
        ({"hide": 0.001}, "would hide 0"),
        ({"hide": 0.5, "transform": np.ones((2, 2))}, "unitary"),
    ],
)
def test_errors_name_their_cause(options, message):
    with pytest.raises(qtsvd.InputError, match=message):
        modelled(SMALL, **options)


@pytest.mark.parametrize(("transform", "bound"), [("dft", 0.97), ("dct", 0.88)])
def test_parking_is_completed_better_than_by_tnn_admm(data, transform, bound):
    parking = qtsvd.load_tensor(data / "birmingham_parking.mat", missing=0)[:, :28]
    result = modelled(parking, hide=0.5, transform=transform)
    rival = classical.tnn_admm(np.where(result.seen, parking, np.nan), tolerance=1e-3)
    assert result.relative_error < bound * relative_error(
        rival[result.hidden], result.hidden_values
    )


def test_ten_million_shots_a_pass_are_nearly_as_good_as_exact_amplitudes(data):
    video = qtsvd.load_tensor(data / "cockatoo_16x16x8.npy")
    exact, sampled = (modelled(video, hide=0.5, shots=n, seed=0) for n in (None, 10**7))
    with pytest.warns(qtsvd.QtsvdWarning, match="take more"):
        few = modelled(video, hide=0.5, shots=1000, seed=0)
    assert sampled.relative_error < 1.1 * exact.relative_error
    assert sampled.relative_error != exact.relative_error
    assert len(few.thresholds) < len(exact.thresholds)  # lower thresholds would only pass noise


def test_the_error_in_holes_is_foreseen_from_copies_of_them(rng):
    picture = ndimage.gaussian_filter(random_tensor((32, 32, 2)), (1.5, 1.5, 0))
    holed = picture.copy()
    for top, left in rng.integers(27, size=(5, 2)):
        holed[top : top + 5, left : left + 5] = np.nan
    result, holes = modelled(holed), np.isnan(holed)
    assert 0.7 < result.expected_error / relative_error(result.tensor[holes], picture[holes]) < 1.4


@pytest.mark.parametrize("seed", [2, 5, 7])
def test_a_swing_is_not_taken_for_the_noise_of_the_shots(seed):
    A = classical.t_product(random_tensor((16, 1, 4), 0), random_tensor((1, 16, 4), 1))
    assert modelled(A, hide=0.3, shots=10**8, seed=seed).relative_error < 0.006
