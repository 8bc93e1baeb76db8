"""The histogram of phase outcomes that given singular values would produce, and its slopes.

A *fit* is one row of numbers: the ratios σ/F in falling order, whose squares sum to 1, and last the
share of the shots that noise has spread evenly over the outcomes. Every method takes many fits at
once, as the rows of one array.

Outcomes y and -y stand for the same σ, so they share a *bin*. The chance of a bin is a cosine
series in the walk's angle θ, whose coefficients are the window's autocorrelation.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from qtsvd.checks import Array
from qtsvd.numerics.estimation.estimator import Estimator

_PSEUDO_COUNT = 0.05  # keeps an empty bin from having infinite weight


class Linearised(NamedTuple):
    expected: Array
    """The expected count, indexed [fit, bin]."""
    noise: Array
    """Its standard deviation."""
    slopes: Array
    """How it changes with each number of the fit, in units of that noise: [fit, number, bin]."""


class HistogramModel:
    """`count` values, each of which gets a shot with weight σ²/F² if `by_energy`, or else alike.

    Unless the shots are `noisy`, the background stays at 0. The walk sees each ratio times `fill`,
    which is below 1 where the circuit divides a slice by more than its norm F.
    """

    def __init__(
        self,
        estimator: Estimator,
        count: int,
        shots: int,
        by_energy: bool,
        noisy: bool,
        fill: float = 1.0,
    ) -> None:
        self.count, self.shots, self.by_energy, self.noisy = count, shots, by_energy, noisy
        self.size, self.fill = estimator.size, fill
        self.step = np.pi / self.size
        """The distance between two outcomes, in arccos(σ/F)."""
        self._lags = np.arange(self.size)
        self._bin_of_outcome = np.minimum(self._lags, self.size - self._lags)
        self.uniform = self.binned(np.ones(self.size)) / self.size
        """The chance of each bin under pure noise."""
        correlation = np.correlate(estimator.window, estimator.window, "full")[self.size - 1 :]
        self._series = correlation * np.where(self._lags, 2, 1)  # lags k and -k count as one

    def binned(self, by_outcome: Array) -> Array:
        return np.bincount(self._bin_of_outcome, by_outcome)

    def positions(self, ratios: Array) -> Array:
        """Return where the values lie on the scale of the outcomes."""
        return np.arccos(self.fill * ratios) / self.step

    def ratios_at(self, positions: Array) -> Array:
        return np.cos(positions * self.step) / self.fill

    def weights(self, ratios: Array) -> Array:
        """Return the share of the shots that comes from each value."""
        return ratios**2 if self.by_energy else np.full(ratios.shape, 1 / self.count)

    def kernels(self, ratios: Array) -> Array:
        """Return the chance of each bin for a shot from each value, along a new last axis."""
        return self._chances(self._waves(ratios).real).clip(0)

    def expected(self, fits: Array) -> Array:
        """Return the expected count of each [fit, bin]."""
        ratios, background = fits[:, :-1], fits[:, -1:]
        return self._with_background(self._mixture(ratios, self._waves(ratios)), background)

    def deviance(self, fits: Array, seen: Array) -> Array:
        """Return twice the log-likelihood that each fit lacks to a perfect one, for Poisson counts.

        For the true values it is about the number of bins.
        """
        expected, seen = self.expected(fits) + _PSEUDO_COUNT, seen + _PSEUDO_COUNT
        return 2 * (expected - seen + seen * np.log(seen / expected)).sum(-1)

    def linearised(self, fits: Array) -> Linearised:
        ratios, background = fits[:, :-1].clip(max=1 - 1e-15), fits[:, -1:]
        waves = self._waves(ratios)
        clean = self._mixture(ratios, waves)
        # The slope of cos(kθ) in x = σ/F is 2k f sin(kθ) / sqrt(1 - f²x²), for the fill f.
        rate = 2 * self.fill * self.weights(ratios) / np.sqrt(1 - (self.fill * ratios) ** 2)
        change = rate[..., None] * self._lags * waves.imag
        if self.by_energy:  # the weight x² has a slope as well
            change += 2 * ratios[..., None] * waves.real
        by_ratio = (1 - background[..., None]) * self._chances(change)
        # The squares must keep their sum, so remove the change that scales all ratios alike.
        by_ratio -= ratios[..., None] * (ratios[:, None] @ by_ratio)
        by_background = self.noisy * (self.uniform - clean)[:, None]

        expected = self._with_background(clean, background)
        noise = np.sqrt(expected + _PSEUDO_COUNT)
        slopes = np.concatenate([by_ratio, by_background], 1)
        return Linearised(expected, noise, self.shots * slopes / noise[:, None])

    def _waves(self, ratios: Array) -> Array:
        """Return exp(ikθ) for each lag k, along a new last axis."""
        waves = np.repeat(np.exp(2j * np.arccos(self.fill * ratios))[..., None], self.size, -1)
        waves[..., 0] = 1
        return np.cumprod(waves, -1, out=waves)

    def _chances(self, cosines: Array) -> Array:
        """Sum the series: turn cos(kθ) along the last axis into the chance of each bin."""
        return fft.rfft(self._series * cosines).real * self.uniform

    def _mixture(self, ratios: Array, waves: Array) -> Array:
        """Return the chance of each [fit, bin] without noise."""
        return self._chances(np.einsum("fv,fvk->fk", self.weights(ratios), waves.real)).clip(0)

    def _with_background(self, clean: Array, background: Array) -> Array:
        return self.shots * (clean + background * (self.uniform - clean))


def valid_fits(rows: Array) -> Array:
    """Return the nearest fits to any rows: positive, in falling order, and of norm 1."""
    ratios = -np.sort(-np.abs(rows[:, :-1]))
    ratios /= np.sqrt((ratios**2).sum(1, keepdims=True))
    return np.hstack([ratios.clip(max=1), rows[:, -1:].clip(0, 0.99)])
