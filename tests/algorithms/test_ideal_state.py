"""Algorithm 2 against the paper's state, in which every value has its right digits."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qtsvd
from qtsvd.numerics.estimation.estimator import Estimator
from tests.reference import assert_close, estimates, kernel, planted, random_tensor


@given(st.integers(1, 3), st.sampled_from([0.2, 0.01, 1e-4]), st.floats(0.05, 1), st.data())
def test_error_buys_the_right_digits(value_bits, error, share_of_largest_norm, data):
    estimator, top = Estimator.for_digits(value_bits, error), 2**value_bits - 1
    digits = data.draw(st.integers(0, top))
    value = digits + data.draw(st.sampled_from([-3 / 8, 0, 0.2, 3 / 8]))
    ratio = value / top / share_of_largest_norm
    if 0 <= ratio <= 1:
        written = np.rint(top * share_of_largest_norm * estimates(estimator.bits))
        right = kernel(ratio, estimator.bits, estimator.beta)[written == digits].sum()
        assert right**2 >= 1 - error


def test_error_reaches_the_papers_state_where_the_default_does_not():
    # With the largest norm at 3, one unit of `a` is 1, and every value is clear of a boundary.
    A = planted([[2.7, np.sqrt(9 - 2.7**2)], [1.7, 0.3], [1.2, 0.7]], (2, 2))
    ideal = qtsvd.classical.tsvd_state(A, 2)
    exact = qtsvd.run_circuit(qtsvd.tsvd_circuit(A, value_bits=2, error=0.01))
    assert exact.fidelity(ideal) >= 0.99
    assert qtsvd.run_circuit(qtsvd.tsvd_circuit(A, phase_bits=2)).fidelity(ideal) < 0.6


def test_the_fidelity_is_the_squared_overlap():
    state = qtsvd.run_circuit(qtsvd.tsvd_circuit(random_tensor((3, 2, 3)), phase_bits=2))
    other = random_tensor(state.vector.shape, complex_=True)
    expected = abs(np.vdot(other, state.vector)) ** 2 / np.vdot(other, other).real
    assert_close(state.fidelity(other), expected)
    with pytest.raises(qtsvd.InputError, match="number of value bits"):
        state.fidelity(np.ones((8, 3, 2, 3)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"error": 0.1, "phase_bits": 5}, "contradict"),
        ({"error": 0.1, "window": "kaiser"}, "contradict"),
        ({"error": 0}, "error must be"),
        ({"error": 0.01, "value_bits": 14}, "fewer value bits"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(qtsvd.QtsvdError, match=message):
        qtsvd.tsvd_circuit(np.ones((2, 2, 2)), **options)
