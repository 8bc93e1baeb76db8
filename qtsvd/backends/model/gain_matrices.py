"""QSVT's filter on dense slices as square matrices, by products alone.

At a low degree that is quicker than decomposing the slices. With H a slice over its scale, the
polynomial with the coefficients c multiplies each row by the sum of c_k T_k(X), for X = 2 H†H - I.
"""

import numpy as np

from qtsvd.backends.model.components import adjoint, real_if_possible
from qtsvd.checks import Array
from qtsvd.numerics.designs import PolynomialDesign
from qtsvd.numerics.states import loaded_slices

_HIGHEST_DEGREE = 40  # that takes 20 products, and a decomposition of 25 columns costs about 30


def gain_matrices(design: PolynomialDesign) -> tuple[Array, Array]:
    """Return a matrix for each slice, and whether it was formed. Those of high degree are 0."""
    slices = loaded_slices(design.slices)
    count, _, columns = slices.matrices.shape
    degrees = np.array([polynomial.degree for polynomial in design.polynomials])
    formed = (degrees <= _HIGHEST_DEGREE) & (slices.scales > 0)
    leaders = slices.leaders(alike=design.same_as_twin)
    mirrored = leaders != np.arange(count)
    entries = real_if_possible(slices.matrices)
    matrices = np.zeros((count, columns, columns), entries.dtype)
    for degree in np.unique(degrees[formed]):
        alike = np.flatnonzero(formed & ~mirrored & (degrees == degree))
        units = entries[alike] * (1 / slices.scales[alike, None, None])
        coefficients = np.array([design.polynomials[m].coefficients for m in alike])
        matrices[alike] = _series(adjoint(units) @ units, coefficients)
    matrices[mirrored] = matrices[leaders[mirrored]].conj()
    return matrices, formed


def _series(grams: Array, coefficients: Array) -> Array:
    """Sum each slice's series by Clenshaw's recurrence."""
    twice_x = _shifted(4 * grams, np.full(len(grams), -2.0))
    latest, earlier = np.zeros_like(grams), np.zeros_like(grams)
    for order in reversed(range(coefficients.shape[1])):
        following = twice_x @ latest if order + 1 < coefficients.shape[1] else latest.copy()
        if order == 0:
            following *= 0.5
        following -= earlier
        latest, earlier = _shifted(following, coefficients[:, order]), latest
    return latest


def _shifted(matrices: Array, amounts: Array) -> Array:
    """Add to each matrix a multiple of the identity, in place."""
    diagonal = np.arange(matrices.shape[1])
    matrices[:, diagonal, diagonal] += amounts[:, None]
    return matrices
