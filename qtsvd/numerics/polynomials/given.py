"""The polynomials of `Encoding.svt` and `Encoding.pinv`, scaled to stay within ±1."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev

from qtsvd.errors import InputError, RunError
from qtsvd.numerics.polynomials.phases import find_phases
from qtsvd.numerics.polynomials.polynomial import Polynomial
from qtsvd.numerics.polynomials.series import MAX_DEGREE

_ROUNDING = 1e-13  # of the largest coefficient
_HEIGHT = 0.99  # the phases of a polynomial that stays this far below 1 are found quickly
_POINTS_PER_DEGREE = 64  # between them, a peak rises by less than `_HEIGHT` allows for


def from_numpy(given: Any) -> tuple[Polynomial, float]:
    """Return a polynomial that stays within ±1, and the factor by which the given one is larger."""
    if not hasattr(given, "convert"):
        raise InputError(
            f"svt needs a numpy.polynomial, such as Polynomial([0, 0, 0, 1]), not {given!r:.60}"
        )
    series = given.convert(kind=Chebyshev, domain=[-1, 1], window=[-1, 1]).coef
    if np.iscomplex(series).any() or not np.isfinite(series).all() or not series.any():
        raise InputError("the polynomial's coefficients must be real, finite and not all 0")
    powers = np.flatnonzero(np.abs(series) > _ROUNDING * np.abs(series).max())
    parity = int(powers[-1] % 2)
    if (powers % 2 != parity).any():
        raise InputError(
            "the polynomial has both even and odd powers, which act between different spaces: "
            "give one of the two parts"
        )
    _check_degree(int(powers[-1]), "use one of lower degree")
    polynomial = Polynomial(series.real[parity : powers[-1] + 1 : 2].astype(float), parity=parity)
    peak = float(np.abs(polynomial.on_grid(_POINTS_PER_DEGREE * (polynomial.degree + 1))).max())
    if peak <= 1 + _ROUNDING and _has_phases(polynomial):
        return polynomial, 1.0
    factor = max(peak, 1) / _HEIGHT
    return replace(polynomial, coefficients=polynomial.coefficients / factor), factor


def ridge_inverse(cut: float, error: float) -> tuple[Polynomial, float]:
    """Return x / (x² + t²) within `error` of its peak, for t = `cut`, as a polynomial and a factor.

    With r = exp(-asinh t), its Chebyshev series is 2 Σ (-1)^k r^(2k+1) T_(2k+1)(x) / sqrt(1 + t²).
    """
    decay, first = math.asinh(cut), 2 / math.hypot(1, cut)
    peak = 1 / (2 * cut) if cut < 1 else 1 / (1 + cut**2)
    whole = first / -math.expm1(-2 * decay)  # times r^d, this bounds the terms from degree d on
    degree = max(math.log(whole / (error * peak)) / decay, 1)
    _check_degree(degree, "raise the threshold, or allow a larger error")
    k, factor = np.arange(math.ceil(degree / 2)), peak * (1 + error) / _HEIGHT
    coefficients = first * (-1.0) ** k * np.exp(-(2 * k + 1) * decay)
    return Polynomial(coefficients / factor, error, parity=1), factor


def _has_phases(polynomial: Polynomial) -> bool:
    """One that touches ±1 may have none that rounding lets us find."""
    try:
        with np.errstate(invalid="ignore"):
            return bool(np.isfinite(find_phases(polynomial)).all())
    except (RunError, np.linalg.LinAlgError):
        return False


def _check_degree(degree: float, advice: str) -> None:
    if degree > MAX_DEGREE:
        raise InputError(
            f"a degree of {degree:,.0f} is above the limit of {MAX_DEGREE:,}: {advice}"
        )
