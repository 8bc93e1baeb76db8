"""The outcomes of phase estimation, from the powers of the walk.

Let x be an input of the column register. Loaded by U_Q, taken through k steps of the walk and
unloaded again, each of its singular components is scaled by cos(kθ). The chance of an outcome is a
series in the same cosines, so those "echoes" of x fix it without a phase register.
"""

import numpy as np

from qtsvd.checks import Array
from qtsvd.numerics.estimation.estimator import Estimator


def moments(echoes: Array) -> Array:
    """Return ``<x| cos(kθ) |x>`` for k below 2n, from the echoes of x for k up to n.

    The echoes are indexed [k, row, column], and the moments [k, row].
    """
    # 2 cos(jθ) cos(kθ) = cos((j + k)θ) + cos((j - k)θ), with j = k and j = k + 1.
    squares = np.square(np.abs(echoes[:-1])).sum(-1)
    overlaps = (echoes[:-1].conj() * echoes[1:]).real.sum(-1)
    result = np.empty((2 * len(squares), echoes.shape[1]))
    result[0::2] = 2 * squares - squares[0]
    result[1::2] = 2 * overlaps - overlaps[0]
    return result


def by_outcome(estimator: Estimator, cosines: Array) -> Array:
    """Turn cos(kθ) for k below 2^t, along axis 0, into Pr[y | θ] for each outcome y.

    ``Pr[y | θ] = sum over |k| < 2^t of r(k) cos(kθ) cos(2πky / 2^t) / 2^t``, where r is the
    autocorrelation of the window. That is linear in the cosines, so it also turns moments into the
    chances of the outcomes, and echoes into the part of x that each outcome stands for.
    """
    size = estimator.size
    weights = np.fft.irfft(np.abs(np.fft.rfft(estimator.window, 2 * size)) ** 2)[:size]
    weights[1:] *= 2  # k and -k
    one_sign = np.fft.fft((weights * cosines.T).T, axis=0) / size
    return (one_sign + one_sign[-np.arange(size)]) / 2
