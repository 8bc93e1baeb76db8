"""Completion from several views and of square roots, and what a result says of itself."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray
from scipy import ndimage

import qtsvd
from benchmarks.lrtc import lrtc_tnn
from qtsvd import classical
from qtsvd.backends.run import Run
from qtsvd.cli import main
from qtsvd.numerics.filters import Filter
from qtsvd.tasks.common.passes import Passes
from qtsvd.tasks.complete.views import _filtered, views_of
from tests.reference import assert_close, random_tensor, relative_error


def smooth(*shape, complex_=False):
    return ndimage.gaussian_filter(random_tensor(shape, 1, complex_), 1.5)


def modelled(T, **options):
    return qtsvd.complete(T, backend="model", **options)


@pytest.mark.parametrize(
    ("shape", "count"),
    [((4, 3, 2), 6), ((2, 3, 20), 6), ((3, 1, 4, 2), 6), ((2, 3, 2, 3), 10), ((4, 3, 1), 1)],
)
def test_each_view_can_be_undone(shape, count):
    A, views = random_tensor(shape), views_of(shape)
    assert len(views) == count
    for view in views:
        assert np.array_equal(view.undone(view.of(A), shape), A)


def test_each_view_is_the_ridge_filter_of_its_own_slices():
    A, views = random_tensor((3, 5, 4), 1, True), views_of((3, 5, 4))
    passes = Passes(Filter.of(gain="ridge", error=1e-6), Run.of())
    outputs = _filtered(passes, 0.5, dict.fromkeys(views, 1 / 6), A)
    by_name = {view.name: output for view, output in outputs.items()}
    for axis in range(3):
        moved = np.moveaxis(A, axis, 2)
        a, b, c = moved.shape
        pair = [str(other + 1) for other in range(3) if other != axis]
        tubal = classical.apply_gain(
            moved, "ridge", (a**0.5 + b**0.5) * c**0.5 / 2, transform="dct"
        )
        assert_close(
            np.moveaxis(by_name["slices of modes " + " and ".join(pair)], axis, 2), tubal, 1e-4
        )
        flat = classical.apply_gain(moved.reshape(-1, c, 1), "ridge", ((a * b) ** 0.5 + c**0.5) / 2)
        assert_close(
            np.moveaxis(by_name[f"unfolding of mode {axis + 1}"], axis, 2),
            flat.reshape(a, b, c),
            1e-4,
        )


@pytest.mark.parametrize("A", [smooth(12, 10, 8), smooth(6, 7, 5, 4, complex_=True)])
def test_views_complete_smooth_data_better(A):
    one, several = modelled(A, hide=0.5, transform="dct"), modelled(A, hide=0.5, views="all")
    assert several.relative_error < 0.8 * one.relative_error
    assert 0.6 < several.expected_error / several.relative_error < 1.6
    assert several.tensor.dtype == A.dtype
    weights = [view["weight"] for view in several.filters[-1]["views"].values()]
    assert sum(weights) == pytest.approx(1)
    assert "weights: slices" in str(several)
    assert several.readout_shots > 3 * one.readout_shots
    json.dumps(several.to_dict())


def test_exact_low_tubal_rank_is_still_recovered():
    A = classical.t_product(random_tensor((12, 1, 3), 1), random_tensor((1, 12, 3), 2))
    assert modelled(A, hide=0.4, views="all").relative_error < 0.002


def test_aer_and_an_executor_give_what_the_model_gives():
    A, options = smooth(4, 3, 3), {"hide": 0.3, "views": "all", "shots": 10**6, "seed": 1}
    with ThreadPoolExecutor(2) as executor:
        spread = qtsvd.complete(A, executor=executor, **options)
    assert spread.backend == "aer"
    assert_close(spread.tensor, modelled(A, **options).tensor, 1e-6)


def test_roots_never_give_a_negative_guess_and_the_option_is_named(rng):
    counts = np.maximum(40 * smooth(24, 20, 10), 0) ** 2
    with pytest.warns(qtsvd.QtsvdWarning, match="negative.*root=True"):
        modelled(counts, hide=0.5)
    result = modelled(counts, hide=0.5, root=True)
    roots = modelled(np.sqrt(counts) - 1, hide=0.5).tensor + 1
    assert_close(result.tensor, np.maximum(roots, 0) ** 2, 1e-6)
    assert np.array_equal(result.tensor[result.seen], counts[result.seen])
    assert 0.5 < result.expected_error / result.relative_error < 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"root": True}, "never negative"),
        ({"views": "six"}, "'one' or 'all'"),
        ({"views": "all", "passes": 3}, "views and passes"),
        ({"views": "all", "error": 0.003}, "views and error"),
    ],
)
def test_errors_name_their_cause(options, message):
    with pytest.raises(qtsvd.InputError, match=message):
        modelled(random_tensor((4, 4, 2)), hide=0.2, **options)


@pytest.mark.parametrize("option", [{"error": 0.003}, {"tolerance": 0}, {"passes": 2}])
def test_the_option_that_fixes_the_schedule_is_named(option):
    result = modelled(smooth(5, 5, 2), hide=0.2, **option)
    assert [result.fixed_by] == list(option)
    assert f"the option {result.fixed_by} chose" in str(result)


@pytest.mark.parametrize("block", [(16, 14, 6), (16, 14, 1), (1, 14, 1)])
def test_an_expected_error_is_unsure_where_gaps_come_in_blocks(block, rng):
    result = modelled(np.where(rng.random(block) < 0.7, smooth(16, 14, 6), np.nan))
    assert result.unsure == ("unsure" in str(result)) == (1 in block)


def test_a_data_array_keeps_its_labels(rng):
    coords = {"day": [3, 1, 2, 5, 4], "user": list("abcd"), "hour": [8, 9, 10]}
    array = xarray.DataArray(smooth(5, 4, 3), coords, name="cars", attrs={"units": "1"})
    mask = xarray.DataArray(rng.random((3, 5)) < 0.8, dims=("hour", "day"))
    filled = modelled(array, mask=mask).to_xarray()
    plain = modelled(array.values, mask=mask.values.T[:, None]).tensor
    xarray.testing.assert_identical(filled, array.copy(data=plain))


def test_the_command_takes_both_options(tmp_path):
    A = np.exp(5 * smooth(6, 5, 4))
    np.save(tmp_path / "a.npy", A)
    flags = f"--hide 0.3 --views all --root --backend model --output {tmp_path / 'b.npy'}"
    assert main(["complete", str(tmp_path / "a.npy"), *flags.split()]) == 0
    expected = modelled(A, hide=0.3, views="all", root=True).tensor
    assert_close(np.load(tmp_path / "b.npy"), expected)


def test_the_rival_recovers_a_tensor_of_low_rank(rng):
    A = np.einsum("i,j,k", *(rng.uniform(1, 2, 10) for _ in range(3)))
    assert relative_error(lrtc_tnn(np.where(rng.random(A.shape) < 0.5, A, np.nan), 0.1), A) < 1e-4


def test_parking_is_completed_better_than_by_lrtc_tnn(data):
    A = qtsvd.load_tensor(data / "birmingham_parking.mat", missing=0)
    result = modelled(A, hide=0.4, views="all", root=True)
    rival = lrtc_tnn(np.where(result.seen, A, np.nan), 0.15)[result.hidden]
    assert result.relative_error < 0.7 * relative_error(rival, result.hidden_values)
