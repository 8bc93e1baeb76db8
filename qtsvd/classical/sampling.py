"""The paper's model of incomplete data: each entry is seen with probability p (Section 4.1)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.checks import Array, as_fraction, as_generator, as_tensor


def subsample(A: ArrayLike, p: float, *, seed: int | np.random.Generator | None = None) -> Array:
    """Return Ã, each entry of which is A's divided by p with probability p, and otherwise 0.

    The division makes the expectation of Ã equal to A.

    Args:
        A: the tensor, of order 3 or more.
        p: the probability with which each entry is seen.
        seed: an integer or a generator, which makes the draw repeatable.

    Returns:
        A tensor of A's shape.

    Raises:
        InputError: if A is not a finite tensor, p is not in (0, 1], or the seed is negative.
    """
    tensor = as_tensor(A)
    p = as_fraction(p, "p", one=True)
    seen = as_generator(seed).random(tensor.shape) < p
    return np.where(seen, tensor / p, 0)


def subsampling_error(p: float) -> float:
    """Return the expected squared relative error of :func:`subsample`, E‖Ã - A‖² / ‖A‖².

    Args:
        p: the probability with which each entry is seen.

    Returns:
        1/p - 1. The paper uses 1/p - p, which is larger.

    Raises:
        InputError: if p is not in (0, 1].
    """
    return 1 / as_fraction(p, "p", one=True) - 1
