"""A filter worked out for given slices: by phase estimation, or by a polynomial per slice.

Here F stands for the scale of a slice, which is its norm unless the encoding is raw.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from qtsvd.checks import Array
from qtsvd.numerics.estimation.estimator import Estimator
from qtsvd.numerics.gains import GainCurve
from qtsvd.numerics.polynomials.polynomial import Polynomial
from qtsvd.numerics.thresholds import relative
from qtsvd.slices import Slices


@dataclass(frozen=True, eq=False)
class Design(ABC):
    """The slices, a threshold for each, and the ideal gain that the filter approximates."""

    slices: Slices
    thresholds: Array
    curve: GainCurve

    @cached_property
    def cuts(self) -> Array:
        """The thresholds as fractions of the slices' scales."""
        return relative(self.thresholds, self.slices)

    @cached_property
    def same_as_twin(self) -> Array:
        """Whether each slice has the same filter as its twin, the conjugate in a real tensor."""
        twins, slices = self.slices.layout.twins, range(self.slices.layout.count)
        widths = np.array([self.edge_width(m) for m in slices])
        same_width = np.isclose(widths, widths[twins], rtol=1e-9, atol=0)
        return same_width & (self.thresholds == self.thresholds[twins])

    def ideal_gain(self, m: int, ratios: Array) -> Array:
        """Return the gain that was asked for, on components of slice m with these σ/F."""
        return self.curve.values(ratios, float(self.cuts[m]), float(self.slices.scales[m]))

    @abstractmethod
    def gain(self, m: int, ratios: Array) -> Array:
        """Return the factor that the circuit puts on components of slice m with these σ/F."""

    @abstractmethod
    def removes(self, m: int) -> bool:
        """Return whether that factor is 0 for all of slice m."""

    @abstractmethod
    def edge_width(self, m: int) -> float:
        """Return how far from the threshold the factor may be well off, as a fraction of F."""

    @property
    def phase_bits(self) -> int:
        """The size of the phase register, if the method has one."""
        return 0

    @property
    @abstractmethod
    def leak(self) -> float:
        """The largest factor on what the ideal gain clearly removes."""

    @abstractmethod
    def _precision(self) -> dict[str, Any]:
        """Return the method and its precision."""

    def single(self, m: int) -> Self:
        """Return the design for slice m alone."""
        return replace(self, slices=self.slices.single(m), thresholds=self.thresholds[m : m + 1])

    def summary(self) -> dict[str, Any]:
        """Return the method, its precision, and each choice that is not the default."""
        summary = self._precision()
        if self.curve.name != "step" and not summary.get("soft"):
            summary["gain"] = self.curve.name
        transforms = [transform.name for transform in self.slices.layout.transforms]
        if set(transforms) != {"dft"}:
            summary["transform"] = transforms[0] if len(set(transforms)) == 1 else transforms
        if self.slices.encoding != "slices":
            summary["encoding"] = self.slices.encoding
        summary |= self.slices.loading.options
        if not self.slices.loading.exact:
            summary["rounding"] = self.rounding
        return summary

    @cached_property
    def rounding(self) -> float:
        """The most that the loader's rounding moves a slice, and so a singular value, over F."""
        return self.slices.rounding()


@dataclass(frozen=True, eq=False)
class EstimationDesign(Design):
    """The paper's filter: estimate σ, and turn the flag by the gain of the estimate."""

    estimator: Estimator

    @property
    def phase_bits(self) -> int:
        return self.estimator.bits

    @cached_property
    def table(self) -> Array:
        """The amplitude with which V leaves the flag at 0, for each [slice, outcome]."""
        slices = range(self.slices.layout.count)
        return np.array([self.ideal_gain(m, self.estimator.grid) for m in slices])

    def gain(self, m: int, ratios: Array) -> Array:
        chunks = np.array_split(ratios, len(ratios) // 64 + 1)  # each has a kernel of 2^t entries
        return np.concatenate([self.estimator.kernel(chunk) @ self.table[m] for chunk in chunks])

    def removes(self, m: int) -> bool:
        return not self.table[m].any()

    def edge_width(self, m: int) -> float:
        return 2 * np.pi / self.estimator.size  # two steps of the grid

    @cached_property
    def leak(self) -> float:
        leaks = [0.0]
        for m, cut in enumerate(self.cuts):
            if self.curve.has_edge and self.edge_width(m) < cut <= 1:
                below = cut - self.edge_width(m) * np.linspace(1, 2, 9)
                leaks.append(self.gain(m, below).max())
        return float(max(leaks))

    def _precision(self) -> dict[str, Any]:
        bits, window = self.estimator.bits, self.estimator.window_name
        return {"method": "qpe", "phase_bits": bits, "window": window}


@dataclass(frozen=True, eq=False)
class PolynomialDesign(Design):
    """The QSVT filter: each slice has its own polynomial in σ/F."""

    polynomials: list[Polynomial]
    gaps: Array

    @property
    def degree(self) -> int:
        return max(polynomial.degree for polynomial in self.polynomials)

    def gain(self, m: int, ratios: Array) -> Array:
        return self.polynomials[m](ratios)

    def removes(self, m: int) -> bool:
        return not self.polynomials[m].coefficients.any()

    def edge_width(self, m: int) -> float:
        return float(self.gaps[m])

    @property
    def leak(self) -> float:
        return max(polynomial.error for polynomial in self.polynomials)

    def single(self, m: int) -> Self:
        one = slice(m, m + 1)
        return replace(super().single(m), polynomials=self.polynomials[one], gaps=self.gaps[one])

    def _precision(self) -> dict[str, Any]:
        if not self.curve.has_edge:
            return {"method": "qsvt", "degree": self.degree, "error": self.leak}
        used = [polynomial.degree > 0 for polynomial in self.polynomials]
        return {
            "method": "qsvt",
            "degree": self.degree,
            "gap": float(self.gaps[used].max(initial=0)),
            "error": self.leak,
            "soft": self.curve.name == "soft",
        }
