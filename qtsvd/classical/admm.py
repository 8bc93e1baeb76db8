"""The alternating direction method of multipliers (ADMM) for a nuclear norm plus a data term."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qtsvd.checks import Array, as_fraction, as_integer
from qtsvd.classical.spectrum import spectral_norm
from qtsvd.classical.transforms import Transform
from qtsvd.classical.truncation import shrink
from qtsvd.errors import warn

_FIRST_THRESHOLD = 0.1  # As a share of the largest singular value.
_IMBALANCE = 3.0  # The ratio between the two residuals at which the threshold moves.
_ADAPTIVE_STEPS = 100  # ADMM is sure to converge only once its threshold stops moving.


@dataclass(frozen=True)
class Admm:
    """When to stop, and the name under which to warn."""

    name: str
    tolerance: float
    max_iterations: int

    def __post_init__(self) -> None:
        as_fraction(self.tolerance, "tolerance")
        as_integer(self.max_iterations, "max_iterations", 1)

    def minimise(
        self,
        data: Array,
        fit: Callable[[Array, float], Array],
        transform: Transform,
        detail: float = np.inf,
    ) -> Array:
        """Return the X for which nuclear_norm(X) / (N3···Np) + f(X) is least, starting at `data`.

        `fit(Y, step)` is the proximal step of f: the X that minimises step f(X) + ‖X - Y‖² / 2.
        The primal residual is relative to the data's norm, or to `detail` if that is less.
        """
        threshold = _FIRST_THRESHOLD * spectral_norm(data, transform=transform)
        estimate, dual = data, np.zeros_like(data)
        size = min(float(np.linalg.norm(data)), detail)
        for step in range(self.max_iterations):
            low_rank = shrink(estimate - threshold * dual, threshold, transform=transform)
            previous, estimate = estimate, fit(low_rank + threshold * dual, threshold)
            dual = dual + (low_rank - estimate) / threshold
            primal_residual = float(np.linalg.norm(low_rank - estimate)) / size
            dual_residual = _relative(estimate - previous, threshold * dual)
            residual = max(primal_residual, dual_residual)
            if residual <= self.tolerance:
                return estimate
            if step < _ADAPTIVE_STEPS:
                threshold = _rebalanced(threshold, primal_residual, dual_residual)
        warn(
            f"{self.name} stopped after {self.max_iterations} iterations with residual "
            f"{residual:.2g}, above the tolerance {self.tolerance:.2g}: raise max_iterations"
        )
        return estimate


def _rebalanced(threshold: float, primal_residual: float, dual_residual: float) -> float:
    """A lower threshold fits the data sooner, and a higher one lowers the rank sooner."""
    if primal_residual > _IMBALANCE * dual_residual:
        return threshold / 2
    if dual_residual > _IMBALANCE * primal_residual:
        return threshold * 2
    return threshold


def _relative(difference: Array, reference: Array) -> float:
    return float(np.linalg.norm(difference) / np.linalg.norm(reference))
