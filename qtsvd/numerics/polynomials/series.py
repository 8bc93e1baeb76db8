"""Polynomials for any smooth gain: its cosine series, cut off and kept between -1 and 1.

For a smooth function, the series that is cut off comes within a small factor of the best
polynomial of its degree.
"""

import bisect

import numpy as np
from scipy import fft

from qtsvd.checks import Array
from qtsvd.errors import InputError
from qtsvd.numerics.polynomials.polynomial import Polynomial, on_grid

MAX_DEGREE = 30_000
_STEPS = 2**16
# The polynomial stays this share of its error below 1, which its phases need to be found quickly.
_HEADROOM = 0.1


def sample_points() -> Array:
    """Return the σ/F at which to sample a gain: cos(θ/2) at equal steps of θ, from 1 down to 0."""
    return np.sin(np.linspace(np.pi / 2, 0, _STEPS + 1))


def of_degree(samples: Array, degree: int) -> Polynomial:
    """Return the polynomial of at most this degree, with its error."""
    return _constant(samples) or _cut_off(samples, _coefficients(samples), degree // 2)


def within_error(samples: Array, error: float) -> Polynomial:
    """Return a polynomial of low degree that stays within `error` of the samples."""
    if constant := _constant(samples):
        return constant
    coefficients, most = _coefficients(samples), MAX_DEGREE // 2

    def is_enough(terms: int) -> bool:
        return _cut_off(samples, coefficients, terms).error <= error

    enough = 1
    while not is_enough(enough):
        if enough == most:
            raise InputError(
                f"gain is too rough: no polynomial up to degree {MAX_DEGREE:,} follows it within "
                f"{error:g}; smooth its jumps and corners, raise error, or use method 'qpe'"
            )
        enough = min(2 * enough, most)
    terms = bisect.bisect_left(range(enough), True, lo=enough // 2, key=is_enough)
    return _cut_off(samples, coefficients, terms)


def _constant(samples: Array) -> Polynomial | None:
    return Polynomial(samples[:1].copy()) if np.ptp(samples) == 0 else None


def _coefficients(samples: Array) -> Array:
    coefficients = fft.dct(samples, type=1) / _STEPS
    coefficients[0] /= 2
    return coefficients


def _cut_off(samples: Array, coefficients: Array, terms: int) -> Polynomial:
    """Return the first terms, scaled to stay below 1 in size, and measure their error."""
    kept = coefficients[: terms + 1]
    values = on_grid(kept, _STEPS)
    # Between two points of the grid, a peak can rise by an eighth of the second difference.
    between = np.abs(np.diff(values, 2)).max() / 8
    headroom = _HEADROOM * np.abs(values - samples).max() + between + 1e-9
    scale = (1 - headroom) / max(np.abs(values).max(), 1 - headroom)
    return Polynomial(scale * kept, float(np.abs(scale * values - samples).max() + between))
