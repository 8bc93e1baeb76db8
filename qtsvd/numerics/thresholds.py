"""Thresholds from the slices' norms alone, and as fractions of the slices' scales."""

import numpy as np

from qtsvd.checks import Array
from qtsvd.slices import Slices, norm

_FAR_ABOVE = 1e6


def lower_bounds(slices: Slices) -> tuple[Array, Array]:
    """Return two numbers per slice that its largest singular value reaches, from norms alone.

    One is the root mean square of the values. The other is the gain on a constant vector, which
    is close for ratings and pictures.
    """
    rows, columns = slices.layout.shape[:2]
    on_constant = norm(slices.row_sums, 1) / np.sqrt(columns)
    return slices.norms / np.sqrt(min(rows, columns)), on_constant


def default_threshold(slices: Slices) -> float:
    """Return a threshold that keeps something, as it is at most half the largest singular value."""
    mean_square, on_constant = lower_bounds(slices)
    return float(max(mean_square.max() / 2, on_constant.max() / 3))


def relative(thresholds: Array, slices: Slices) -> Array:
    """Return thresholds as fractions of the scales. Any but 0 is far above an empty slice."""
    capped = np.minimum(thresholds, _FAR_ABOVE * slices.scales)
    if_empty = np.where(np.broadcast_to(thresholds, capped.shape) > 0, _FAR_ABOVE, 0.0)
    return np.divide(capped, slices.scales, out=if_empty, where=slices.scales > 0)
