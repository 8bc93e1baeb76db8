"""A result gives its filter back through JSON, and its table to pandas."""

import json

import numpy as np
import pytest
import xarray

import qtsvd
from tests.reference import assert_close, random_tensor, unitary

T = abs(random_tensor((8, 9, 3)))
LIKES = T > 0.9


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"gain": "ridge", "threshold": "tune", "signed": True, "error": 0.01},
        {"soft": True, "gap": 0.05, "transform": "dct", "tolerance": 0.1},
        {"phase_bits": 4, "window": ("kaiser", 2.0), "encoding": "raw"},
        {"rank": 2, "loader": "lookup", "angle_bits": 6},
        {"degree": 6, "threshold": np.array([3.0, 2, 1]), "transform": unitary(3)},
        {"method": "reflections", "circuits": 50, "transform": [unitary(3)]},
    ],
)
def test_options_give_another_user_the_same_filter(options):
    first, second = qtsvd.recommend_many(
        LIKES, [(0, 1), (2, 1)], backend="model", seed=1, **options
    )
    kept = json.loads(json.dumps(second.options))
    again = qtsvd.recommend(LIKES, 0, 1, backend="model", seed=1, **kept)
    assert again.filter == first.filter
    assert_close(again.probabilities, first.probabilities)
    assert again.options == kept


def test_an_evaluation_a_compression_and_decoded_counts_have_options_too():
    tuned = qtsvd.evaluate(LIKES, gain="ridge", threshold="tune", at=2, splits=1, backend="model")
    used = qtsvd.recommend(LIKES, 0, 0, backend="model", **tuned.options)
    assert used.filter["gain"] == "ridge"
    assert_close(used.threshold, tuned.threshold)

    compressed = qtsvd.compress(T, gain="soft", backend="model")
    assert_close(qtsvd.compress(T, backend="model", **compressed.options).tensor, compressed.tensor)

    circuit = qtsvd.recommendation_circuit(T[:2, :2], 0, gain="ridge", degree=4, threshold=1)
    decoded = qtsvd.decode(circuit, qtsvd.run_circuit(circuit, shots=99, seed=1), context=0)
    assert decoded.options == {"threshold": 1, "method": "qsvt", "gain": "ridge", "degree": 4}


def test_a_function_is_not_passed_off_as_a_plain_gain():
    with pytest.raises(qtsvd.InputError, match="pass it again"):
        _ = qtsvd.compress(T, gain=np.cos, backend="model").options


def test_every_table_becomes_a_whole_frame():
    model, wide = {"backend": "model"}, abs(random_tensor((3, 60, 2)))
    lengths = {
        60: qtsvd.recommend(wide, 0, 0, **model),
        6: qtsvd.evaluate(LIKES, at=2, splits=1, **model),
        24: qtsvd.singular_values(T, phase_bits=4, **model),
        20: qtsvd.complete(T, hide=0.2, passes=20, **model),
        15: qtsvd.robust_pca(T, passes=15, max_residual=1e-9, **model),
        1: qtsvd.compress(T, **model),
        360: qtsvd.encode(np.ones((3, 3, 2))).apply(wide, **model),
        10: qtsvd.resources(T),
    }
    for length, result in lengths.items():
        frame = result.to_frame()
        assert frame.shape == (length, len(result.table().header))
    assert_close(lengths[60].to_frame()["model"], np.sort(lengths[60].probabilities)[::-1])


def test_a_data_array_is_asked_by_its_labels():
    coords = {"day": ["Mon", "Tue", "Wed"], "user": list("abcdefgh"), "item": list("rstuvwxyz")}
    array = xarray.DataArray(T.transpose(2, 0, 1), coords)
    result = qtsvd.recommend(array, "c", "Tue", backend="model")
    assert result.items == tuple("rstuvwxyz")
    assert_close(result.probabilities, qtsvd.recommend(T, 2, 1, backend="model").probabilities)


def test_frames_hold_numbers_and_truth_values_where_tables_print_words():
    completion = qtsvd.complete(T, hide=0.2, backend="model")
    errors, held = completion.to_frame()["held-out error"], len(completion.held_out_errors)
    assert list(errors[:held]) == list(completion.held_out_errors)
    assert len(errors) > held
    assert errors[held:].isna().all()

    frame = qtsvd.recommend(LIKES, 0, 1, backend="model", exclude_rated=False).to_frame()
    assert {int(item) for item in frame["item"][frame["rated"]]} == set(LIKES[0, :, 1].nonzero()[0])


@pytest.mark.parametrize(("data", "example"), [(T, "0"), (qtsvd.demo_ratings(), "'weekday'")])
def test_a_forgotten_context_is_named_as_such(data, example):
    with pytest.raises(qtsvd.InputError, match=f"name one after the user, such as {example}"):
        qtsvd.recommend(data, 0 if data is T else "u4")
