"""The two gains that are 0 below the threshold: the paper's step, and soft thresholding."""

import numpy as np

from qtsvd.checks import Array
from qtsvd.numerics.gains.curve import GainCurve, Precision
from qtsvd.numerics.polynomials import minimax
from qtsvd.numerics.polynomials.minimax import Edge
from qtsvd.numerics.polynomials.polynomial import Polynomial


class _EdgeGain(GainCurve):
    has_edge = True
    max_degree = minimax.MAX_DEGREE
    soft: bool

    def polynomial(self, cut: float, norm: float, precision: Precision) -> Polynomial:
        assert precision.gap is not None
        edge = Edge(cut, precision.gap, self.soft)
        if precision.degree:
            return minimax.of_degree(edge, precision.degree)
        return minimax.within_error(edge, precision.error)


class Step(_EdgeGain):
    """g = 1 from the threshold up, and 0 below it."""

    name = "step"
    soft = False

    def values(self, ratios: Array, cut: float, norm: float) -> Array:
        # A value that equals the threshold is kept, whichever way the two were rounded.
        return (ratios >= cut - 1e-12).astype(float)


class Soft(_EdgeGain):
    """g = max(1 - τ/σ, 0), which lowers every singular value by the threshold τ."""

    name = "soft"
    soft = True

    def values(self, ratios: Array, cut: float, norm: float) -> Array:
        return 1 - cut / np.maximum(ratios, cut) if cut else np.ones(ratios.shape)
