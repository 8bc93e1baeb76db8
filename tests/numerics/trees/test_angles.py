import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qtsvd.numerics.trees.angles import rounded, rounding_error
from tests.reference import assert_close, random_tensor


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def by_recursion(vector, bits):
    def nearest(angle):
        return round(angle * 2**bits / (2 * np.pi)) * 2 * np.pi / 2**bits

    if len(vector) == 1:
        return np.exp([1j * nearest(np.angle(vector[0]))])
    left, right = np.split(vector, 2)
    half = nearest(2 * np.arccos(np.linalg.norm(left) / np.linalg.norm(vector))) / 2
    return np.r_[np.cos(half) * by_recursion(left, bits), np.sin(half) * by_recursion(right, bits)]


@given(st.integers(1, 6), st.integers(2, 20), st.integers(0, 99))
def test_each_angle_is_rounded_and_the_bound_holds(qubits, bits, seed):
    vectors = unit(random_tensor((4, 2**qubits), seed, complex_=True))
    near = rounded(vectors, bits)
    assert_close(near, [by_recursion(vector, bits) for vector in vectors], 1e-14)
    assert np.linalg.norm(near - vectors, axis=1).max() <= rounding_error(2**qubits, bits)


@pytest.mark.parametrize("bits", [3, 8, 16, 48])
def test_the_bound_is_nearly_reached(bits):
    vectors = unit(random_tensor((5000, 4), complex_=True))
    worst = np.linalg.norm(rounded(vectors, bits) - vectors, axis=1).max()
    assert 0.75 < worst / rounding_error(4, bits) <= 1


@pytest.mark.parametrize("bits", [2, 5, 16])
def test_zeros_signs_and_conjugates_survive_exactly(bits):
    vectors = unit(random_tensor((50, 16), complex_=True))
    assert np.array_equal(rounded(vectors.conj(), bits), rounded(vectors, bits).conj())

    sparse = unit(vectors.real) * (random_tensor((50, 16), 1) > 0) * (np.arange(50) > 0)[:, None]
    near = rounded(sparse, bits)
    assert near.dtype == float
    assert not near[sparse == 0].any()
    assert (near * sparse >= 0).all()
    assert np.array_equal(rounded(sparse.astype(complex), bits), near)


def test_equal_amplitudes_over_a_whole_subtree_stay_equal():
    vector = np.array([0.5, -0.5, 0.5j, 0.5, 0, 0, 0, 0])
    assert_close(rounded(vector, 2), vector, 1e-15)
