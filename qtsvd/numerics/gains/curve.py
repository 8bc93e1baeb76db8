"""What every gain offers: its values, and a polynomial that follows them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from qtsvd.checks import Array
from qtsvd.numerics.polynomials import series
from qtsvd.numerics.polynomials.polynomial import Polynomial

DEFAULT_ERROR = 0.003


@dataclass(frozen=True)
class Precision:
    """How closely a polynomial follows its gain: within `error`, or as well as `degree` allows."""

    error: float = DEFAULT_ERROR
    degree: int | None = None
    gap: float | None = None
    """Half the width of an edge, inside which the polynomial is free, as a fraction of F."""


class GainCurve(ABC):
    """A gain g, seen from one slice. A smooth one needs only a `name` and `values`.

    `ratios` are singular values and `cut` is the threshold, both as fractions of the slice's
    Frobenius norm, which is `norm`.
    """

    name: str
    has_threshold = True
    has_edge = False
    """Whether g is 0 below the threshold, with a jump or a corner that needs a gap."""
    max_degree = series.MAX_DEGREE

    @abstractmethod
    def values(self, ratios: Array, cut: float, norm: float) -> Array:
        """Return g, from -1 to 1."""

    def polynomial(self, cut: float, norm: float, precision: Precision) -> Polynomial:
        """Return an even polynomial in σ/F that follows g and stays between -1 and 1."""
        samples = self.values(series.sample_points(), cut, norm)
        if precision.degree:
            return series.of_degree(samples, precision.degree)
        return series.within_error(samples, precision.error)

    @property
    def option(self) -> Any:
        """The value of the option `gain` that gives this curve."""
        return self.name
