import json

import numpy as np
import pytest

import qtsvd
from qtsvd import classical
from tests.reference import (
    assert_close,
    filtered_rows,
    planted,
    random_tensor,
    relative_error,
    slices_of,
    unitary,
)

A = planted([[9, 4, 1], [6, 2, 0.5]], (4, 3))


@pytest.mark.parametrize(
    ("keep", "dropped"),
    [
        ({"rank": 1}, [4, 1, 2, 0.5]),
        ({"top": 3}, [1, 2, 0.5]),
        ({"threshold": [2.5, 4]}, [1, 2, 0.5]),
    ],
)
def test_both_truncations_lose_exactly_the_dropped_values(keep, dropped):
    result = qtsvd.compress(A, **keep, compare=True)
    error = np.linalg.norm(dropped) / np.linalg.norm([9, 4, 1, 6, 2, 0.5])
    psnr = 10 * np.log10(A.size * abs(A).max() ** 2 / (error * np.linalg.norm(A)) ** 2)
    assert_close([result.classical_error, result.classical_psnr], [error, psnr])
    assert_close(result.relative_error, error, 0.003)
    assert_close(result.psnr, psnr, 0.1)
    assert result.distance < 0.005
    assert [row[0] for row in result.table().rows] == ["quantum", "classical"]


@pytest.mark.parametrize(
    ("options", "real"),
    [
        ({"threshold": 3}, True),
        ({"threshold": 3, "transform": "dct"}, True),
        ({"threshold": 3, "transform": unitary(3)}, False),
        ({"threshold": [3, 1, 5]}, False),
    ],
)
def test_a_real_tensor_stays_real_where_the_mathematics_does(options, real):
    result = qtsvd.compress(random_tensor((3, 4, 3)), gain="ridge", compare=True, **options)
    assert np.isrealobj(result.tensor) == real
    assert result.distance < 0.003


def test_a_gain_function_has_no_threshold_and_nothing_is_compared_unasked():
    result = qtsvd.compress(A, gain=lambda sigma: (sigma / 10) ** 2, backend="model")
    expected = filtered_rows(A, A, lambda sigma, F: (sigma / 10) ** 2)
    assert_close(result.tensor, expected.reshape(A.shape), 1e-6)
    content = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert content["threshold"] is content["classical_psnr"] is None
    assert result.table().rows[0][0] == "model"


def test_a_threshold_that_keeps_nothing_is_refused():
    with pytest.raises(qtsvd.RunError, match="kept nothing"):
        qtsvd.compress(random_tensor((8, 8, 1)), threshold=7)


@pytest.mark.parametrize(
    ("tensor", "options"),
    [
        (A, {}),
        (random_tensor((2, 3, 4)), {}),
        (random_tensor((3, 2, 3), complex_=True), {"error": 0.1}),
        (random_tensor((2, 2, 3, 2)), {"transform": ["dct", "dft"]}),
        (random_tensor((2, 3, 3)), {"transform": unitary(3)}),
    ],
)
def test_singular_vectors_multiply_back_to_the_tensor(tensor, options):
    result, transform = qtsvd.singular_vectors(tensor, **options), options.get("transform", "dft")
    U, S, V = (slices_of(part, transform) for part in (result.U, result.S, result.V))
    slices = slices_of(tensor, transform)
    assert_close(result.residual, relative_error(U @ S @ V.conj().swapaxes(1, 2), slices))
    assert result.residual < 0.02
    values = np.linalg.svd(slices, compute_uv=False)
    assert_close(S.diagonal(0, 1, 2), values, 0.03 * values.max())  # the faintest are left out
    assert np.isrealobj(result.U) == (np.isrealobj(tensor) and np.ndim(transform) < 2)


def test_values_that_are_not_resolved_count_towards_the_residual():
    tensor = planted([[3, 1, 1]], (3, 3))
    result = qtsvd.singular_vectors(tensor)
    assert result.S.shape == (1, 1, 1)
    assert_close(result.residual, np.sqrt(2 / 11), 1e-3)
    product = classical.t_product(
        classical.t_product(result.U, result.S), classical.transpose(result.V)
    )
    assert relative_error(product, classical.truncate(tensor, rank=1)) < 0.01
    assert qtsvd.singular_vectors(np.eye(2)[:, :, None]).residual == 1


def test_a_threshold_among_many_values_is_placed_between_the_right_two():
    values = 0.8 ** np.arange(40)
    A = planted([values], (40, 48))
    result = qtsvd.compress(A, rank=6, backend="model")
    assert values[6] < result.threshold < values[5]
