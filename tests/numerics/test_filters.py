import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qtsvd
from qtsvd.numerics.estimation.estimator import Estimator
from qtsvd.numerics.filters import Filter
from qtsvd.numerics.polynomials.minimax import Edge, within_error
from qtsvd.numerics.polynomials.phases import find_phases
from tests.reference import assert_close, estimates, kernel

X = np.linspace(0, 1, 4001)


def by_matrices(phases, x):
    """The QSVT sequence as a product of 2x2 matrices, with both signs of the phases."""
    B = np.array([[x, np.sqrt(1 - x * x)], [np.sqrt(1 - x * x), -x]])
    total = 0
    for sign in (1, -1):
        product = np.eye(2)
        for phase in sign * phases:
            product = B @ np.diag(np.exp([1j * phase, -1j * phase])) @ product
        total += product[0, 0] / 2
    return total


@given(
    st.floats(0.02, 1),
    st.floats(0.02, 0.3),
    st.sampled_from([0.1, 1e-2, 1e-4, 1e-6]),
    st.booleans(),
)
def test_polynomials_meet_their_error_and_have_phases(threshold, gap, error, soft):
    polynomial = within_error(Edge(threshold, gap, soft), error)
    ideal = (threshold <= X) * (1 - soft * threshold / np.maximum(X, threshold))
    assert abs(polynomial(X) - ideal)[abs(X - threshold) >= gap].max(initial=0) <= error
    assert abs(polynomial(X)).max() <= 1
    phases = find_phases(polynomial)
    assert_close([by_matrices(phases, x) for x in X[::800]], polynomial(X[::800]))


@pytest.mark.parametrize(("error", "degree"), [(0.01, 34), (0.001, 52)])
def test_the_degree_is_that_of_the_minimax_polynomial(error, degree):
    assert within_error(Edge(0.4, 0.1), error).degree == degree


@pytest.mark.parametrize("soft", [False, True])
def test_phases_are_deterministic_and_good_at_degree_1000(soft):
    options = Filter.of(degree=1000, soft=soft)
    polynomial = options.polynomial(0.4, options.gap_at(0.4))
    phases = find_phases(polynomial)
    assert len(phases) == 1000
    assert np.array_equal(phases, find_phases(polynomial))
    points = np.array([0, 0.2, 0.396, 0.4, 0.404, 0.77, 1])
    assert_close([by_matrices(phases, x) for x in points], polynomial(points))
    assert polynomial.error < 0.01


@pytest.mark.parametrize(("bits", "error"), [(5, 0.01), (6, 0.001)])
def test_a_kaiser_window_stops_the_leak(bits, error):
    def leak(beta):
        points = np.concatenate([np.linspace(0, 0.3, 90), np.linspace(0.5, 1, 150)])
        gains = [kernel(x, bits, beta)[estimates(bits) >= 0.4].sum() for x in points]
        return abs(np.array(gains) - (points >= 0.4)).max()

    assert leak(Estimator.of(window="kaiser").beta) <= error < leak(0) / 5


@given(st.floats(0.005, 0.9), st.floats(0, 1))
def test_epsilon_buys_that_precision(epsilon, ratio):
    bits = Estimator.of(epsilon=[0.95, epsilon]).bits
    assert kernel(ratio, bits)[abs(estimates(bits) - ratio) <= epsilon].sum() >= 8 / np.pi**2
    assert np.pi / 2 ** (bits - 1) > epsilon


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "qsvt", "phase_bits": 4}, "contradicts"),
        ({"method": "qpe", "gap": 0.1}, "contradicts"),
        ({"window": "kaiser", "gap": 0.1}, "contradict"),
        ({"gain": "ridge", "soft": True}, "contradict"),
        ({"degree": 4, "error": 0.1}, "contradict"),
        ({"phase_bits": 4, "epsilon": 0.1}, "contradict"),
        ({"degree": 5}, "even"),
        ({"degree": 0}, "degree"),
        ({"gap": 0}, "gap"),
        ({"gap": 1e-5}, "out of reach"),
        ({"gap": 1e-13}, "out of reach"),
        ({"gap": 1e-13, "gain": "soft"}, "out of reach"),
        ({"error": 1e-12}, "out of reach"),
        ({"phase_bits": 40}, "out of reach"),
        ({"phase_bits": 2.5}, "whole number"),
        ({"epsilon": [0.1, 0.1, 0.1]}, "one per slice"),
        ({"epsilon": 0}, "between 0 and 1"),
        ({"window": "hann"}, "uniform"),
        ({"window": ("kaiser", -1)}, "beta"),
        ({"method": "svd"}, "qsvt"),
        ({"degre": 4}, "unknown option"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(qtsvd.QtsvdError, match=message):
        qtsvd.recommend(np.arange(8).reshape(2, 2, 2), 0, 0, threshold=5, **options)
