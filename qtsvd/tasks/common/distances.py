"""How far an estimate is from the truth."""

import math

import numpy as np

from qtsvd.checks import Array
from qtsvd.slices import norm


def root_mean_square(values: Array) -> float:
    return float(norm(values)) / math.sqrt(values.size)


def relative_error(estimate: Array, truth: Array) -> float:
    """Return the norm of the difference over that of the truth; if that is 0, of the estimate."""
    return float(norm(estimate - truth) / (norm(truth) or norm(estimate) or 1))


def psnr(estimate: Array, truth: Array) -> float:
    """Return the peak signal-to-noise ratio in dB. The peak is the largest entry of the truth."""
    error = root_mean_square(estimate - truth) / np.abs(truth).max()
    return -20 * math.log10(max(error, np.finfo(float).eps))  # finite, for JSON
