"""The ridge gain, whose best polynomial is known in closed form."""

import math

import numpy as np

from qtsvd.checks import Array
from qtsvd.errors import InputError
from qtsvd.numerics.gains.curve import GainCurve, Precision
from qtsvd.numerics.polynomials.polynomial import Polynomial

# The polynomial stays this share of its error below 1, which its phases need to be found quickly.
_HEADROOM = 0.1


class Ridge(GainCurve):
    """g = σ² / (σ² + τ²): the fit of ridge regression with the penalty τ².

    With σ/F = cos(θ/2) and t = τ/F, its cosine series is geometric in r = exp(-2 asinh t):

        g = 1 - t / sqrt(1 + t²) · (1 + 2 Σ (-r)^k cos kθ).

    The best polynomial with n terms is that series with its last term divided by 1 - r², and it
    misses g by r^n / (2 + 2t²). This result is Chebyshev's.
    """

    name = "ridge"

    def values(self, ratios: Array, cut: float, norm: float) -> Array:
        return (ratios / np.hypot(ratios, cut)) ** 2 if cut else np.ones(ratios.shape)

    def polynomial(self, cut: float, norm: float, precision: Precision) -> Polynomial:
        if cut == 0:
            return Polynomial(np.ones(1))
        if precision.degree:
            return _best(cut, precision.degree // 2)
        terms = np.arange(self.max_degree // 2 + 1)
        enough = _scale_and_error(cut, terms)[1] <= precision.error
        if not enough.any():
            raise InputError(
                f"a ridge gain with a threshold of {cut:.2g} of a slice's norm is out of reach, as "
                f"it needs a degree above {self.max_degree:,}: raise the threshold, or allow a "
                "larger error"
            )
        return _best(cut, int(enough.argmax()))


def _best(cut: float, terms: int) -> Polynomial:
    ratio = math.exp(-2 * math.asinh(cut))
    series = 2 * (-ratio) ** np.arange(terms + 1)
    series[0] = 1
    if terms:
        series[-1] /= -math.expm1(-4 * math.asinh(cut))
        coefficients = -cut / math.hypot(1, cut) * series
        coefficients[0] += 1
    else:
        coefficients = np.array([0.5 / (1 + cut**2)])  # half way between the ends of g
    scale, error = _scale_and_error(cut, np.array(terms))
    return Polynomial(scale * coefficients, float(error))


def _scale_and_error(cut: float, terms: Array) -> tuple[Array, Array]:
    """Return the factor that keeps the polynomial below 1, and a bound on its error after that."""
    top = 1 / (1 + cut**2)
    miss = np.exp(-2 * math.asinh(cut) * terms) * top / 2
    scale = np.minimum(1, (1 - _HEADROOM * miss) / (top + miss))
    return scale, scale * miss + (1 - scale) * top
