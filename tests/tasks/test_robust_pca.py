import numpy as np
import pytest

import qtsvd
from qtsvd import classical
from tests.reference import assert_close, random_tensor, relative_error, unitary


def corrupted(size, rank, *modes, by=5, complex_=False, transform="dft"):
    left = random_tensor((size, rank, *modes), 1, complex_)
    right = random_tensor((rank, size, *modes), 2, complex_)
    clean = classical.t_product(left, right, transform=transform)
    rng = np.random.default_rng(3)
    outliers = (rng.random(clean.shape) < 0.05) * rng.choice([-by, by], clean.shape)
    return clean / clean.std() + outliers, clean / clean.std()


def test_a_tensor_of_tubal_rank_2_is_recovered():
    A, clean = corrupted(32, 2, 8)
    result = qtsvd.robust_pca(A, backend="model")
    assert relative_error(result.low_rank, clean) < 0.005
    assert_close(result.low_rank + result.sparse, A)
    assert np.array_equal(abs(result.sparse) > 0.1, clean != A)


def test_aer_recovers_a_small_one_as_the_model_does():
    A, clean = corrupted(16, 1, 2)
    aer, model = qtsvd.robust_pca(A), qtsvd.robust_pca(A, backend="model")
    assert aer.backend == "aer"
    assert_close(aer.low_rank, model.low_rank, 1e-8)
    assert relative_error(aer.low_rank, clean) < 0.005


@pytest.mark.parametrize(
    ("modes", "options"),
    [((2,), {"by": 1000}), ((2,), {"complex_": True}), ((2, 2), {"transform": "dct"})],
)
def test_other_outliers_and_tensors(modes, options):
    A, clean = corrupted(24, 1, *modes, **options)
    result = qtsvd.robust_pca(A, transform=options.get("transform"), backend="model", compare=True)
    assert relative_error(result.low_rank, clean) < 0.005
    assert "classical robust PCA" in str(result)


def test_a_transform_without_conjugate_slices_gives_the_classical_complex_parts():
    A, clean = corrupted(20, 1, 1)
    A = np.concatenate([A, 2 * clean], axis=2)  # every slice has rank 1, whatever the transform
    result = qtsvd.robust_pca(A, weight=0.22, transform=unitary(2), backend="model", compare=True)
    assert np.iscomplexobj(result.low_rank)
    assert result.distance < 0.005


def test_a_tensor_that_is_all_outliers():
    A = np.eye(8)[:, :, None]
    assert_close(qtsvd.robust_pca(A).sparse, A, 1e-3)


def test_shots_end_the_passes_at_their_noise():
    A, clean = corrupted(16, 1, 2)
    result = qtsvd.robust_pca(A, shots=10**7, seed=0, backend="model")
    noise = np.sqrt(A.size / 10**7) * np.linalg.norm(A) / np.linalg.norm(clean)
    assert 0 < relative_error(result.low_rank, clean) < 3 * noise
    assert len(result.residuals) < 20


def test_passes_that_do_not_settle_are_pointed_out():
    A, options = corrupted(4, 1, 1)[0], {"backend": "model", "degree": 2, "max_residual": 1e-15}
    with pytest.warns(qtsvd.QtsvdWarning, match="stopped after 100 passes"):
        qtsvd.robust_pca(A, **options)
    assert len(qtsvd.robust_pca(A, passes=3, **options).residuals) == 3


@pytest.mark.parametrize(
    ("A", "options", "message"),
    [
        (np.zeros((2, 2, 2)), {}, "all zero"),
        (np.full((2, 2, 2), np.nan), {}, "complete"),
        (np.ones((2, 2, 2)), {"weight": 0}, "weight"),
        (np.ones((2, 2, 2)), {"max_residual": 2}, "max_residual"),
        (np.ones((2, 2, 2)), {"gain": "ridge"}, "must be 'soft'"),
        (np.ones((2, 2, 2)), {"passes": 0}, "passes"),
    ],
)
def test_errors_name_their_cause(A, options, message):
    with pytest.raises(qtsvd.InputError, match=message):
        qtsvd.robust_pca(A, **options)


def test_a_swing_between_two_states_does_not_hold_up_the_threshold():
    clean = classical.t_product(random_tensor((8, 1, 3), 0), random_tensor((1, 8, 3), 1))
    A = clean.copy()
    A[1, 2, 0] += 9
    A[5, 4, 2] -= 9
    result = qtsvd.robust_pca(A, backend="model")
    assert len(result.residuals) < 30
    assert relative_error(result.low_rank, clean) < 0.001


ROW, COLUMN, TUBE = np.indices((20, 20, 3))


@pytest.mark.parametrize(
    ("background", "huge"),
    [
        (1000, 0),
        (1e9, 0),
        (1000 * ROW + 50 * COLUMN + 1e4 * TUBE, 0),
        (0, 1e6),
        (0, 9.97e36),
        (1000, -1e30),
    ],
)
def test_outliers_are_found_under_an_offset_a_trend_or_a_huge_value(background, huge, rng):
    clean = np.einsum("i,j,k", *(rng.uniform(0.5, 1.5, n) for n in (20, 20, 3))) + background
    outliers = np.zeros(clean.shape)
    outliers.flat[[7, 250, 611, 900, 1111, 333]] = 8, 8, -8, 8, 8, huge
    result = qtsvd.robust_pca(clean + outliers, backend="model", compare=True)
    assert np.array_equal(abs(result.sparse) > 1, outliers != 0)
    assert np.array_equal(abs(result.original - result.classical) > 1, outliers != 0)
    if np.ndim(background) == 0:  # a trend adds to the rank, which moves the optimum itself
        for low_rank in (result.low_rank, result.classical):
            assert abs(low_rank - clean).max() < (0.02 if background else 0.001)


def test_large_entries_that_are_no_outliers_are_left_as_they_are():
    A = np.ones((12, 12, 1))
    A[:8, :8] = 1000
    result = qtsvd.robust_pca(A, weight=0.5, backend="model", compare=True)
    assert relative_error(result.low_rank, A) < 0.005
    assert relative_error(result.classical, A) < 0.005


@pytest.mark.parametrize("shape", [(3, 12, 3), (12, 3, 3)])
def test_the_default_weight_follows_the_longer_side(shape):
    result = qtsvd.robust_pca(random_tensor(shape), passes=1, backend="model")
    assert result.weight == pytest.approx(1 / 6)
