"""The best even polynomials for a gain with an edge: the step and the soft threshold.

Below the threshold τ both gains are 0. Above it the step is 1, and the soft gain is 1 - τ/σ.

As a cosine series in the walk's angle θ, such a polynomial is a low-pass filter. It follows the
gain in the pass band above the threshold, is near 0 in the stop band below it, and is free between
them. The best one is the one whose largest error in the two bands is least. The *order* of the
series is its highest frequency, which is half the polynomial's degree.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft, linalg

from qtsvd.checks import Array
from qtsvd.errors import InputError
from qtsvd.numerics.polynomials.polynomial import Polynomial, on_grid

MAX_DEGREE = 2000
_LAWSON_ROUNDS = 30
_POINTS_PER_RIPPLE = 24  # of the grid, so that it misses little of the error's peaks


@dataclass(frozen=True)
class Edge:
    """The threshold, and the gap from it to either band, both as fractions of F."""

    threshold: float
    gap: float
    soft: bool = False

    @property
    def pass_band_end(self) -> float:
        """The θ below which the polynomial follows the gain."""
        return 2 * math.acos(min(self.threshold + self.gap, 1))

    @property
    def stop_band_start(self) -> float:
        """The θ above which the polynomial is near 0."""
        return 2 * math.acos(max(self.threshold - self.gap, 0))


def of_degree(edge: Edge, degree: int) -> Polynomial:
    """Return the best polynomial of at most this degree."""
    return _constant(edge) or _best(edge, degree // 2)


@lru_cache(maxsize=256)
def within_error(edge: Edge, error: float) -> Polynomial:
    """Return a polynomial within `error` in both bands, of the lowest degree or at most 2% more.

    The error falls by about a factor of exp(-decay) with each order. The search guesses the order
    from that, and corrects `decay` with every trial, between two bounds that close in.
    """
    if constant := _constant(edge):
        return constant
    most = MAX_DEGREE // 2
    decay = (edge.stop_band_start - edge.pass_band_end) / 2
    if decay <= 0:  # a gap that is lost in rounding
        raise _out_of_reach(edge, error)
    starting_error = 0.05 if edge.soft else 0.4  # rough figures, which only set the first trial
    order = math.ceil(math.log(starting_error / error) / decay)
    # A step's guess is within a factor of 4, but that of the soft gain can be far too high.
    if order > 4 * most and not edge.soft:
        raise _out_of_reach(edge, error)

    too_few, enough = 0, most + 1
    best: Polynomial | None = None
    previous: Polynomial | None = None
    # At a high degree, its last percent or two are not worth another trial.
    while enough - too_few > 1 + (enough // 64 if best else 0):
        order = min(max(order, too_few + 1), enough - 1)
        trial = _best(edge, order)
        if trial.error <= error:
            enough, best = order, trial
        else:
            too_few = order
        if previous:
            orders_added = (trial.degree - previous.degree) / 2
            measured = math.log(previous.error / trial.error) / orders_added
            decay = max(measured, decay / 2)  # one trial's error may not have fallen at all
        order += round(math.log(trial.error / error) / decay)
        previous = trial
    if best is None:
        raise _out_of_reach(edge, error)
    return best


def _out_of_reach(edge: Edge, error: float) -> InputError:
    return InputError(
        f"a filter with gap {edge.gap:.3g} and error {error:.3g} is out of reach, as it needs "
        f"a degree above {MAX_DEGREE}: widen the gap, or allow a larger error"
    )


def _constant(edge: Edge) -> Polynomial | None:
    """No singular value lies below 0 or exceeds F, so these two filters are exact."""
    if edge.threshold == 0:
        return Polynomial(np.ones(1))
    if edge.threshold > 1 + 1e-12:
        return Polynomial(np.zeros(1))
    return None


class _Bands(NamedTuple):
    """The gain on a grid of θ, and which points lie in each band."""

    gain: Array
    passed: Array
    stopped: Array

    @classmethod
    def of(cls, edge: Edge, steps: int) -> _Bands:
        """Both bands reach one step into the gap, so that the grid covers their ends."""
        angles, step = np.linspace(0, np.pi, steps + 1, retstep=True)
        passed = angles < edge.pass_band_end + step
        stopped = (angles > edge.stop_band_start - step) & ~passed
        x = np.maximum(np.cos(angles / 2), edge.threshold)  # never 0, and no negative gain
        passing_gain = 1 - edge.threshold / x if edge.soft else 1.0
        return cls(np.where(passed, passing_gain, 0.0), passed, stopped)


def _best(edge: Edge, order: int) -> Polynomial:
    """Lawson's algorithm: least squares, with ever more weight where the error is largest."""
    steps = fft.next_fast_len(max(512, _POINTS_PER_RIPPLE * order), real=True)
    bands = _Bands.of(edge, steps)
    # A step is later scaled down to stay below 1, which doubles its pass band's error.
    emphasis = bands.stopped + bands.passed * (1.0 if edge.soft else 2.0)
    weights, coefficients, residual = emphasis**2, np.zeros(order + 1), bands.gain
    for _ in range(_LAWSON_ROUNDS):
        # Fitting only the residual also corrects the rounding of the round before.
        coefficients = coefficients + _least_squares(residual, weights, order)
        residual = bands.gain - on_grid(coefficients, steps)
        weights = weights * (emphasis * np.abs(residual) + 1e-16)
        weights /= weights.max()
    return _bounded(edge, coefficients, 8 * steps)


def _least_squares(values: Array, weights: Array, order: int) -> Array:
    """Return the cosine series that fits values on the grid best, under these weights.

    Since 2 cos(jθ) cos(kθ) = cos((j - k)θ) + cos((j + k)θ), the matrix of the normal equations is
    a Toeplitz plus a Hankel matrix of the weights' cosine sums, which one FFT gives.
    """
    sums = _cosine_sums(weights)[: 2 * order + 1]
    normal = linalg.toeplitz(sums[: order + 1]) + linalg.hankel(sums[: order + 1], sums[order:])
    # The gap has no weight, so the matrix is all but singular.
    normal[np.diag_indices(order + 1)] *= 1 + 1e-14 * order
    return np.linalg.solve(normal, 2 * _cosine_sums(weights * values)[: order + 1])


def _cosine_sums(values: Array) -> Array:
    """Return for each k the sum over the grid of the values times cos(kθ)."""
    return on_grid(values, len(values) - 1)


def _bounded(edge: Edge, coefficients: Array, steps: int) -> Polynomial:
    """Scale to just below 1, as QSVT needs, and measure the error on a finer grid."""
    bands = _Bands.of(edge, steps)
    values, counted = on_grid(coefficients, steps), bands.passed | bands.stopped
    # The peaks between two points of the grid exceed it by less than this.
    margin = 1e-3 * np.abs(values - bands.gain)[counted].max() + 1e-12
    scale = (1 - margin) / max(np.abs(values).max(), 1 - margin)
    error = np.abs(scale * values - bands.gain)[counted].max()
    return Polynomial(scale * coefficients, float(error + margin))
