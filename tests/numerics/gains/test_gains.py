import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qtsvd
from qtsvd.numerics.gains import Precision, as_gain
from qtsvd.numerics.polynomials.phases import find_phases
from tests.reference import assert_close, estimated, filtered_rows, random_tensor

X = np.concatenate([np.linspace(0, 1, 2001), np.geomspace(1e-4, 0.1, 200)])
A = random_tensor((5, 6, 3), complex_=True)
IDEAL = {
    "ridge": lambda sigma, F=None: sigma**2 / (sigma**2 + 9),
    "soft": lambda sigma, F=None: np.maximum(1 - 3 / np.maximum(sigma, 1e-9), 0),
    "step": lambda sigma, F=None: 1.0 * (sigma >= 3),
}


def by_matrices(phases, points):
    """The QSVT sequence as a product of 2x2 matrices, with both signs of the phases."""
    sines = np.sqrt(1 - points**2)
    B = np.moveaxis(np.array([[points, sines], [sines, -points]]), -1, 0)
    states = np.zeros((2, len(points), 2, 1), complex)
    states[:, :, 0] = 1
    signs = np.array([[1, -1], [-1, 1]])[:, None, :, None]
    for phase in phases:
        states = B @ (np.exp(1j * phase * signs) * states)
    return states[:, :, 0, 0].mean(0)


@given(st.floats(0.01, 5), st.sampled_from([0.1, 3e-3, 1e-7]))
def test_the_ridge_polynomial_meets_its_error_at_a_low_degree(cut, error):
    polynomial = as_gain("ridge").polynomial(cut, 1, Precision(error))
    assert abs(polynomial(X) - X**2 / (X**2 + cut**2)).max() <= polynomial.error * (1 + 1e-6)
    assert polynomial.error <= error
    assert abs(polynomial(X)).max() < 1
    assert polynomial.degree <= np.log(1.1 / error) / np.arcsinh(cut) + 2


def test_phases_are_good_at_degree_12000():
    polynomial = as_gain("ridge").polynomial(4.8e-4, 1, Precision())
    points = np.array([0, 1e-4, 4.8e-4, 2e-3, 0.03, 0.5, 0.999, 1])
    assert polynomial.degree > 12_000
    assert_close(by_matrices(find_phases(polynomial), points), polynomial(points))


@pytest.mark.parametrize(
    "function",
    [
        lambda s: np.cos(5 * s),
        lambda s: np.exp(-((s - 2) ** 2)),
        lambda s: np.clip(s - 1, 0, 1),
        lambda s: -np.tanh(s),
        lambda s: (s / 4) ** 2,
        lambda s: 1,
    ],
)
def test_any_bounded_function_gets_a_polynomial_and_phases(function):
    polynomial = as_gain(function).polynomial(0, 4, Precision())
    assert abs(polynomial(X) - function(4 * X)).max() <= 0.003
    if polynomial.degree:
        assert_close(by_matrices(find_phases(polynomial), X[::50]), polynomial(X[::50]))


@pytest.mark.parametrize("backend", ["aer", "model"])
@pytest.mark.parametrize("gain", ["ridge", IDEAL["ridge"]])
def test_qsvt_follows_a_smooth_gain_to_its_error(gain, backend):
    options = {"threshold": 3} if gain == "ridge" else {}
    result = qtsvd.recommend(
        A, 1, 2, gain=gain, error=1e-6, signed=True, compare=True, backend=backend, **options
    )
    expected = filtered_rows(A, A[1:2], IDEAL["ridge"])[0, :, 2]
    assert_close(result.scores, expected, 1e-6 * np.linalg.norm(A[1]))
    assert_close(result.classical_scores, expected)
    assert result.threshold == options.get("threshold")


@pytest.mark.parametrize("name", IDEAL)
def test_phase_estimation_averages_the_gain_over_its_estimates(name):
    options = {"gain": name, "threshold": 3, "phase_bits": 4, "window": ("kaiser", 2)}
    result = qtsvd.recommend(A, 1, 2, signed=True, **options)
    assert_close(result.scores, filtered_rows(A, A[1:2], estimated(IDEAL[name], 4, 2))[0, :, 2])


def test_soft_is_another_name_for_a_gain():
    one, other = (qtsvd.recommend(A, 0, 0, **way) for way in ({"soft": True}, {"gain": "soft"}))
    assert one.to_dict() == other.to_dict()


def test_a_ridge_threshold_may_exceed_every_norm():
    result = qtsvd.recommend(A, 0, 0, gain="ridge", threshold=15, error=1e-6, compare=True)
    assert result.distance < 1e-4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gain": "lasso"}, "'ridge' or a function"),
        ({"gain": lambda s: 1 / s}, "inf at σ = 0: it must be finite"),
        ({"gain": lambda s: np.sqrt(s - 1) / 9, "phase_bits": 4}, "must be finite"),
        ({"gain": lambda s: s}, r"lie in \[-1, 1\]"),
        ({"gain": lambda s: 1j * np.tanh(s)}, "one real number"),
        ({"gain": lambda s: s[:2] * 0}, "one real number"),
        ({"gain": lambda s: 1 if s > 2 else 0}, "numpy.vectorize"),
        ({"gain": lambda s: s > 2}, "too rough"),
        ({"gain": lambda s: np.cos(9 * s), "degree": 8}, "too rough for degree 8"),
        ({"gain": np.cos, "threshold": 1}, "has no threshold"),
        ({"gain": np.cos, "rank": 1}, "has no threshold"),
        ({"gain": "ridge", "gap": 0.1}, "set error instead"),
        ({"gain": "ridge", "threshold": 1e-6}, "out of reach"),
    ],
)
def test_a_bad_gain_is_named(options, message):
    with pytest.raises(qtsvd.InputError, match=message):
        qtsvd.recommend(A, 0, 0, **options)


def test_ridge_is_shallow_and_close_for_every_request_on_depaul_movie(data):
    ratings = qtsvd.load_ratings(data / "depaul_movie.txt")
    requests = [(user, context) for user in ratings.users for context in ratings.contexts]
    results = qtsvd.recommend_many(ratings, requests, gain="ridge", compare=True, backend="model")
    assert len(results) == 972
    assert results[0].filter["degree"] <= 70
    assert max(result.distance for result in results) <= 0.03
