"""Singular values with standard errors, from the shots of `spectrum_circuit`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from qtsvd import classical
from qtsvd.algorithms.manifest import Manifest
from qtsvd.algorithms.spectrum import Sampling
from qtsvd.backends.results import Counts
from qtsvd.backends.run import Run
from qtsvd.checks import Array
from qtsvd.experiments.spectrum import SampledSpectrum, phase_shares
from qtsvd.numerics.estimation import likelihood
from qtsvd.numerics.estimation.estimator import Estimator
from qtsvd.options import EstimationRunOptions, Transform, Weights
from qtsvd.progress import showing, track
from qtsvd.signatures import spelled_out
from qtsvd.slices import Layout, norm
from qtsvd.tasks.common.result import Result, slice_label, source
from qtsvd.text import Table

DEFAULT_SHOTS = 100_000
_EXACT_SHOTS = 10**8  # exact probabilities are fitted as the expected counts of this many per slice


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(Result):
    """The singular values of every slice, in Algorithm 1's units and order."""

    values: Array
    """Shape (min(N1, N2), N3, ..., Np), descending along axis 0."""
    errors: Array
    """Standard errors, wide where the shots cannot resolve a value or a loader rounds."""
    histogram: Array
    """The share of the shots with each [slice..., phase outcome]."""
    shape: tuple[int, ...]
    """The tensor's shape."""
    real: bool
    """Whether the tensor is real, so that conjugate slices share their values and their shots."""
    backend: str
    """What made the result."""
    shots: int | None
    """How many shots were taken, or None for exact probabilities."""
    kept_share: float
    """The share of the shots left after dropping outcomes of `e` that only an error can give."""
    classical: Array | None = None
    """The classical singular values, if asked for."""
    transform: Transform = "dft"
    """What turned the tubes into slices."""

    _derived = ("nuclear_norm", "nuclear_norm_error", "multi_rank")

    @property
    def S(self) -> Array:
        """The f-diagonal tensor S of the t-SVD."""
        layout, diagonal = Layout.of(self.shape, self.transform), np.arange(len(self.values))
        matrices = np.zeros((layout.count, *self.shape[:2]))
        matrices[:, diagonal, diagonal] = self.values.reshape(len(diagonal), -1).T
        tensor = layout.to_tensor(matrices)
        return tensor.real if self.real else tensor

    @property
    def nuclear_norm(self) -> float:
        """The sum of all the values."""
        return float(self.values.sum())

    @property
    def nuclear_norm_error(self) -> float:
        """A cautious error: those within a slice, and of two conjugate slices, add in full."""
        twins = Layout.of(self.shape, self.transform).twins
        shared = 1 + self.real * (twins != np.arange(len(twins)))
        return float(norm(self.errors.sum(0).ravel() * np.sqrt(shared)))

    @property
    def multi_rank(self) -> Array:
        """For each slice, how many values stand more than three errors above zero."""
        return np.asarray((self.values > 3 * self.errors).sum(0))

    def table(self, count: int | None = None) -> Table:
        columns = [self.values, self.errors, *([] if self.classical is None else [self.classical])]
        numbers = np.stack(columns, -1).reshape(len(self.values), -1, len(columns))
        shown = min(len(self.values), count or max(4, 40 // numbers.shape[1]))
        rows = [
            [slice_label(m, self.shape[2:]), k + 1, *numbers[k, m].tolist()]
            for m in range(numbers.shape[1])
            for k in range(shown)
        ]
        notes = [f"the largest {shown} of {len(numbers)} values per slice"] * (shown < len(numbers))
        notes += [
            f"nuclear norm: {self.nuclear_norm:.6g} ± {self.nuclear_norm_error:.4g}",
            f"multi-rank, as far as resolved: {self.multi_rank.tolist()}",
            f"{source(self.backend, self.shots)}, {self.kept_share:.1%} kept",
        ]
        header = ["slice", "k", "value", "error", "classical"][: 2 + len(columns)]
        return Table(
            f"Singular values of the {'x'.join(map(str, self.shape))} tensor", header, rows, notes
        )


@spelled_out(EstimationRunOptions, shots=DEFAULT_SHOTS)
def singular_values(
    A: ArrayLike,
    *,
    weights: Weights | None = None,
    compare: bool = False,
    **options: Unpack[EstimationRunOptions],
) -> Spectrum:
    """Estimate the singular values of every slice, from the shots of `spectrum_circuit`.

    Outcome y of the phase register stands for ``σ = F |cos(πy / 2^t)|``. The values are fitted to
    the whole histogram by maximum likelihood, and so come out far finer than that grid.

    Args:
        A: the tensor, of order 3 or more.
        phase_bits: the number t of phase qubits, up to 12. By default it is 6 for up to 32 values
            per slice, 7 for up to 256, and 9 beyond.
        weights: how often each value comes up. The default is equal for up to 32 values per slice,
            and by energy beyond.
        compare: add the classical singular values.
        shots: how many to take. None fits exact probabilities, where the backend has them.

    Returns:
        The values with their standard errors, and the histogram.

    Raises:
        InputError: if the data or an option cannot be used.
        TooLargeError: if the run does not fit the memory or the device.
        RunError: if the backend fails.

    Example:
        >>> A = np.diag([3.0, 1.0])[:, :, None]
        >>> qtsvd.singular_values(A, seed=1).values[:, 0].round(1)
        array([3., 1.])
    """
    run, sampling = Run.of(**options), Sampling.of(A, weights, **options)
    with showing("singular values"):
        spectrum = estimate(sampling, run)
    if not compare:
        return spectrum
    return replace(spectrum, classical=classical.singular_values(A, transform=spectrum.transform))


def estimate(sampling: Sampling, run: Run, *, rough: bool = False) -> Spectrum:
    sampling.estimator.within_reach(likelihood.MAX_FITTED_BITS)
    outcomes = run.outcomes(SampledSpectrum(sampling))
    # Shots that do not come from known probabilities may hold noise.
    shares, noisy = outcomes.observed(), outcomes.exact is None
    return _fitted(
        sampling.manifest(), shares, run.backend, outcomes.shots(), noisy=noisy, rough=rough
    )


def from_counts(manifest: Manifest, counts: Counts) -> Spectrum:
    shares = phase_shares(manifest, counts)
    return _fitted(manifest, shares, counts.backend, counts.shots, noisy=True)


def _fitted(
    manifest: Manifest,
    shares: Array,
    backend: str,
    shots: int | None,
    *,
    noisy: bool,
    rough: bool = False,
) -> Spectrum:
    layout, count = manifest.layout, min(manifest.shape[:2])
    estimator = Estimator(dict(manifest.registers)["theta"], manifest.beta)
    by_energy = manifest.weights == "energy"
    fits = np.zeros((2, count, layout.count))
    leaders, fills = layout.leaders(manifest.real), manifest.fills or [1.0] * layout.count
    norms = np.multiply(manifest.norms, fills)
    for m in track([m for m in np.unique(leaders) if norms[m]]):
        alike = np.flatnonzero(leaders == m)
        pooled = shares[alike].sum(0)
        histogram = np.rint(pooled * (shots or _EXACT_SHOTS / max(pooled.sum(), 1e-300)))
        fit = likelihood.fit_ratios(
            histogram,
            count,
            estimator,
            by_energy=by_energy,
            noisy=noisy,
            fill=fills[m],
            rough=rough,
        )
        fits[:, :, alike] = norms[m] * np.array(fit)[:, :, None]
    # The loader's rounding moves no value further than it moves the slice. Three errors cover that.
    moved = manifest.filter.get("rounding", 0) * np.array(manifest.norms)
    fits[1] = np.hypot(fits[1], moved / 3)
    values, errors = fits.reshape(2, count, *layout.modes)
    histograms, kept = shares.reshape(*layout.modes, -1), min(float(shares.sum()), 1)
    facts = layout.shape, manifest.real, backend, shots, kept
    return Spectrum(values, errors, histograms, *facts, transform=layout.transform)
