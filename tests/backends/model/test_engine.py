"""The model's shortcuts, against a plain SVD of each slice."""

import numpy as np
import pytest

from qtsvd import classical
from qtsvd.backends.run import Run
from qtsvd.numerics.estimation.estimator import Estimator
from qtsvd.numerics.filters import Filter
from tests.reference import assert_close, kernel, random_tensor

MODEL = Run.of(backend="model").engine
TENSORS = {
    "tall": random_tensor((7, 3, 4)),
    "wide": random_tensor((3, 7, 5)),
    "complex": random_tensor((4, 4, 2, 2), 0, True),
    "wide, of rank 1": classical.t_product(random_tensor((5, 1, 3)), random_tensor((1, 8, 3), 1)),
    "with a zero row": random_tensor((3, 5, 2)) * np.array([1, 0, 1])[:, None, None],
}


def components(H):
    _, values, right = np.linalg.svd(H / np.linalg.norm(H))
    return np.pad(values.clip(max=1), (0, len(right) - len(values))), right


@pytest.mark.parametrize("name", TENSORS)
@pytest.mark.parametrize("transform", ["dft", "dct"])
@pytest.mark.parametrize("count", [1, 9])
def test_each_slice_gets_its_own_polynomial_at_low_and_high_degrees(name, transform, count):
    filtering = Filter.of(gain="ridge", transform=transform)
    slices = filtering.slices(TENSORS[name])
    cuts = np.resize([0.5, 0.01, 0.5, 0.2, 50], slices.layout.count)
    design = filtering.design(slices, (cuts * slices.norms).reshape(slices.layout.modes))
    rows = random_tensor((slices.layout.count, count, slices.layout.shape[1]), 2, True)
    for m, passed in enumerate(MODEL.filtered(design, rows)):
        ratios, right = components(slices.matrices[m])
        assert_close(passed, rows[m] @ right.conj().T * design.gain(m, ratios) @ right, 1e-10)


@pytest.mark.parametrize("name", TENSORS)
def test_phases_are_right_for_rows_outside_the_slices_span(name):
    slices = Filter.of().slices(TENSORS[name])
    rows = random_tensor((slices.layout.count, 2, slices.layout.shape[1]), 2, True)
    for m, chances in enumerate(
        MODEL.phase_probabilities(slices, Estimator.of(phase_bits=5), rows)
    ):
        ratios, right = components(slices.matrices[m])
        weights = (np.abs(rows[m] @ right.conj().T) ** 2).sum(0)
        assert_close(chances, weights @ [kernel(ratio, 5, 0) for ratio in ratios], 1e-10)
