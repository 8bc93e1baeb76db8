"""A ridge gain of low degree, for methods that shrink a tensor many times over."""

import math

import numpy as np

from qtsvd.checks import Array
from qtsvd.numerics.gains.curve import GainCurve, Precision
from qtsvd.numerics.polynomials.polynomial import Polynomial

HEIGHT = 0.98
"""The factor on the whole gain. It keeps the polynomial away from 1, where phases are slow."""

_DEGREE_TIMES_CUT = 2
_HIGHEST_CUT = 3  # above this, a slice would keep a tenth of itself at most


class RoughRidge(GainCurve):
    """`HEIGHT` times a polynomial g that is shaped like the ridge gain, at a third of its degree.

    With x = σ/F, t = τ/F and c = cosh(2n asinh t), the polynomial of degree 2n - 2 is

        1 - g = t² / (x² + t²) · (c - cos(2n asin x)) / (c - 1).

    The first factor is what the ridge gain removes. The second cancels its poles, and ripples
    between 1 and 1.73 for n = 1/t. So g(0) is exactly 0, and g nears 1 as fast as the ridge gain
    does. The polynomial with the least absolute error has neither property.
    """

    name = "rough ridge"

    def values(self, ratios: Array, cut: float, norm: float) -> Array:
        if cut > _HIGHEST_CUT:
            return np.zeros(ratios.shape)
        n = _terms(cut)
        peak = math.cosh(2 * n * math.asinh(cut))
        ripple = (peak - np.cos(2 * n * np.arcsin(ratios))) / (peak - 1)
        return HEIGHT * (1 - ripple * cut**2 / (ratios**2 + cut**2))

    def polynomial(self, cut: float, norm: float, precision: Precision) -> Polynomial:
        if cut > _HIGHEST_CUT:
            return Polynomial(np.zeros(1))
        k = np.arange(_terms(cut))
        removed = np.sinh(2 * (len(k) - k) * math.asinh(cut)) * np.where(k, 2, 1)
        coefficients = -((-1.0) ** k) * removed / removed.sum()
        coefficients[0] += 1
        return Polynomial(HEIGHT * coefficients)


def _terms(cut: float) -> int:
    return max(math.ceil(_DEGREE_TIMES_CUT / 2 / math.asinh(cut)), 2)
