"""Even and odd polynomials in x = σ/F, held as Chebyshev series.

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
    """The sum of `coefficients[k]` T_(2k + parity)(x). The gains of filters are even.

    It is within `error` of the function that it follows, except in a gap around any jump or kink.
    """

    coefficients: Array
    error: float = 0.0
    parity: int = 0

    @property
    def degree(self) -> int:
        return 2 * (len(self.coefficients) - 1) + self.parity

    @property
    def series(self) -> Array:
        """The coefficient of every T_k, those of the other parity being 0."""
        series = np.zeros(self.degree + 1)
        series[self.parity :: 2] = self.coefficients
        return series

    def __call__(self, x: ArrayLike) -> Array:
        if self.parity:
            return np.polynomial.chebyshev.chebval(np.asarray(x), self.series)
        # T_2k(x) = T_k(2x² - 1)
        return np.polynomial.chebyshev.chebval(2 * np.square(x) - 1, self.coefficients)

    def on_grid(self, steps: int) -> Array:
        """Return the values at θ = πj/steps, for j from 0 to `steps`."""
        if self.parity:
            return on_grid(self.series, 2 * steps)[: steps + 1]
        return on_grid(self.coefficients, steps)

    def of_matrices(self, matrices: Array) -> Array:
        """Return U p(Σ) V† if p is odd, and V p(Σ) V† if it is even, for each of a stack."""
        sides = matrices.conj().mT, matrices
        earlier, latest = matrices, np.eye(matrices.shape[2])[None]  # T_-1, which is T_1, and T_0
        total = 0 * (matrices if self.parity else sides[0] @ matrices)
        for k, coefficient in enumerate(self.series):
            if k % 2 == self.parity:
                total = total + coefficient * latest
            earlier, latest = latest, 2 * sides[1 - k % 2] @ latest - earlier
        return total


def on_grid(coefficients: Array, steps: int) -> Array:
    """Return the sum of `coefficients[k]` cos(kθ) at θ = πj/steps, for j from 0 to `steps`."""
    return fft.rfft(coefficients, 2 * steps).real
