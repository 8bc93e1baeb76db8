"""Even polynomials in x = σ/F, held as cosine series.

With x = cos(θ/2), the Chebyshev polynomial T_2k(x) equals cos(kθ). So an even polynomial of degree
2n is a cosine series with n + 1 terms in θ, the walk's angle, and an FFT evaluates it on a grid.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from qtsvd.checks import Array


@dataclass(frozen=True, eq=False)
class Polynomial:
    """The sum of `coefficients[k]` T_2k(x).

    It is within `error` of the gain that it follows, except in a gap around any jump or kink.
    """

    coefficients: Array
    error: float = 0.0

    @property
    def degree(self) -> int:
        return 2 * (len(self.coefficients) - 1)

    def __call__(self, x: ArrayLike) -> Array:
        # T_2k(x) = T_k(2x² - 1)
        return np.polynomial.chebyshev.chebval(2 * np.square(x) - 1, self.coefficients)


def on_grid(coefficients: Array, steps: int) -> Array:
    """Return the sum of `coefficients[k]` cos(kθ) at θ = πj/steps, for j from 0 to `steps`."""
    return fft.rfft(coefficients, 2 * steps).real
