"""A gain that the user gives as a function of σ."""

from collections.abc import Callable
from typing import Any

import numpy as np

from qtsvd.checks import Array, as_numbers
from qtsvd.errors import InputError
from qtsvd.numerics.gains.curve import GainCurve, Precision
from qtsvd.numerics.polynomials.polynomial import Polynomial

_WORST_MISS = 0.05  # beyond this, a polynomial of a given degree is some other function


class Function(GainCurve):
    """g = f(σ), with σ in Algorithm 1's units. It is asked for values from 0 to a slice's norm."""

    name = "function"
    has_threshold = False

    def __init__(self, function: Callable[[Array], Any]) -> None:
        self._function = function

    @property
    def option(self) -> Callable[[Array], Any]:
        return self._function

    def values(self, ratios: Array, cut: float, norm: float) -> Array:
        sigmas = ratios * norm
        try:
            with np.errstate(all="ignore"):  # what is not finite gets a better message below
                returned = self._function(sigmas.copy())
        except (TypeError, ValueError) as error:
            raise InputError(
                f"gain must take an array of σ, but raised {type(error).__name__}: {error}; "
                "write it with NumPy's functions, or wrap it in numpy.vectorize"
            ) from error
        values = as_numbers(returned, "what gain returns")
        if values.shape not in ((), sigmas.shape) or np.iscomplex(values).any():
            raise InputError(
                f"gain must return one real number for each σ, but for {len(sigmas)} of them it "
                f"returned {values.dtype} of shape {values.shape}"
            )
        values = np.broadcast_to(values.real, sigmas.shape)
        for wrong, fix in (
            (~np.isfinite(values), "be finite from σ = 0 to each slice's norm"),
            (np.abs(values) > 1 + 1e-12, "lie in [-1, 1], so scale or clip it"),
        ):
            if wrong.any():
                first = wrong.argmax()
                raise InputError(
                    f"gain is {values[first]:g} at σ = {sigmas[first]:g}: it must {fix}"
                )
        return values.clip(-1, 1)

    def polynomial(self, cut: float, norm: float, precision: Precision) -> Polynomial:
        polynomial = super().polynomial(cut, norm, precision)
        if precision.degree and polynomial.error > _WORST_MISS:
            raise InputError(
                f"gain is too rough for degree {precision.degree}, which misses it by "
                f"{polynomial.error:.2g}: smooth it, raise the degree, or set error instead"
            )
        return polynomial
