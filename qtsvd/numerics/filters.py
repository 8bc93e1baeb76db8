"""The options that describe a filter, checked once, and its design for given slices."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.checks import (
    Array,
    as_choice,
    as_flag,
    as_fraction,
    as_integer,
    at_most_one,
    per_slice,
)
from qtsvd.errors import InputError, warn
from qtsvd.loading import Loading
from qtsvd.numerics.designs import Design, EstimationDesign, PolynomialDesign
from qtsvd.numerics.estimation.estimator import Estimator
from qtsvd.numerics.gains import STEP, GainCurve, Precision, as_gain
from qtsvd.numerics.polynomials.polynomial import Polynomial
from qtsvd.numerics.slicing import as_encoding, sliced
from qtsvd.numerics.thresholds import default_threshold, relative
from qtsvd.options import (
    Gain,
    LoaderOptions,
    PhaseOptions,
    PolynomialOptions,
    Transform,
)
from qtsvd.progress import suggest
from qtsvd.signatures import given
from qtsvd.slices import Slices
from qtsvd.sparse import SparseTensor

NARROWEST_DEFAULT_GAP = 0.01
_MIN_ERROR = 1e-7  # below this, rounding spoils the least squares that fit a polynomial

_OWN_OPTIONS = {"qpe": PhaseOptions, "qsvt": PolynomialOptions}


@dataclass(frozen=True, eq=False)
class Filter:
    """Checked options. With an `estimator` the method is phase estimation, otherwise QSVT."""

    curve: GainCurve = STEP
    precision: Precision = field(default_factory=Precision)
    estimator: Estimator | None = None
    epsilon: ArrayLike | None = None
    tolerance: float = 0.0
    transform: Transform | None = None
    loading: Loading = field(default_factory=Loading.of)
    encoding: str = "slices"

    @classmethod
    def of(cls, **options: Any) -> Filter:
        """Check those of a task's options that are `GainOptions`."""
        common = cls(
            _curve(options.get("gain"), options.get("soft")),
            tolerance=_tolerance(options.get("tolerance")),
            transform=options.get("transform"),
            loading=Loading.of(**given(options, LoaderOptions)),
            encoding=as_encoding(options.get("encoding")),
        )
        if _method(options) == "qpe":
            estimator = Estimator.of(**given(options, PhaseOptions))
            return replace(common, estimator=estimator, epsilon=options.get("epsilon"))
        precision = _precision(common.curve, **given(options, PolynomialOptions))
        return replace(common, precision=precision)

    def slices(self, tensor: ArrayLike) -> Slices:
        """Return a tensor's slices under this filter's encoding, transform and loader."""
        if self.tolerance and isinstance(tensor, SparseTensor):  # pruning works on dense slices
            tensor = tensor.dense()
        loader = self.loading.options
        return sliced(tensor, encoding=self.encoding, transform=self.transform, **loader)

    def design(
        self, slices: Slices, threshold: ArrayLike | None, gaps: Array | None = None
    ) -> Design:
        """Design the filter. `gaps` suggests one per slice, for when the options name none."""
        thresholds = self.thresholds(slices, threshold)
        if self.epsilon is not None:
            per_slice(self.epsilon, "epsilon", slices.layout.modes)
        slices = slices.pruned(self.tolerance)
        cuts = relative(thresholds, slices)
        if self.curve.has_edge and cuts.min() > 1 + 1e-12:
            raise InputError(
                f"the threshold keeps nothing: it is above the norm of every slice (at most "
                f"{slices.scales.max():.6g}), and no singular value exceeds that; lower it"
            )
        suggest("bits" if self.estimator else "degree")
        if self.curve is STEP and not self.estimator and not self.precision.degree:
            suggest("ridge")
        if self.estimator:
            return EstimationDesign(slices, thresholds, self.curve, self.estimator.within_reach())
        gaps = self._gaps(cuts, gaps)
        # Twin slices ask for the same polynomial, and so share it and its phases.
        asked = list(zip(cuts, gaps, slices.scales, strict=True))
        designed = {request: self.polynomial(*request) for request in dict.fromkeys(asked)}
        polynomials = [designed[request] for request in asked]
        return PolynomialDesign(slices, thresholds, self.curve, polynomials, gaps)

    def gap_at(self, cut: float) -> float:
        """Return the gap asked for, else what the degree affords, else a tenth of the threshold."""
        if self.precision.degree:
            return min(3.4 / self.precision.degree, 0.25)
        return self.precision.gap or min(max(cut / 10, NARROWEST_DEFAULT_GAP), 0.1)

    def polynomial(self, cut: float, gap: float, norm: float = 1.0) -> Polynomial:
        """Return the polynomial for a threshold of `cut` times a slice's scale, `norm`."""
        # Rounded, so that the last bits of a norm cannot tip the search for the degree.
        precision = replace(self.precision, gap=round(float(gap), 12))
        return self.curve.polynomial(round(float(cut), 12), float(norm), precision)

    def thresholds(self, slices: Slices, threshold: ArrayLike | None) -> Array:
        """Return a threshold for each slice: as given, or the default."""
        if not self.curve.has_threshold:
            if threshold is not None:
                raise InputError(
                    "a gain given as a function has no threshold: leave out threshold, rank and top"
                )
            return np.zeros(slices.layout.count)
        if isinstance(threshold, str):
            raise InputError(
                f"threshold must be a number or one per slice, not {threshold!r}: only recommend "
                "and evaluate take 'tune', and their result's threshold can be passed on"
            )
        threshold = default_threshold(slices) if threshold is None else threshold
        # Infinity becomes the largest number, which means the same and can be stored.
        return np.nan_to_num(per_slice(threshold, "threshold", slices.layout.modes).ravel())

    def _gaps(self, cuts: Array, suggested: Array | None) -> Array:
        if not self.curve.has_edge:
            return np.zeros(len(cuts))
        gaps = np.array([self.gap_at(cut) for cut in cuts])
        if self.precision.gap or self.precision.degree:
            return gaps
        gaps = gaps if suggested is None else suggested
        if (blurred := (cuts > 0) & (cuts < gaps / 2)).any():
            warn(
                f"the threshold of slice {blurred.argmax()} is too small beside that slice's norm "
                "for the default filter, which also damps values above it: set gap, or remove the "
                "data's mean"
            )
        return gaps


def _curve(gain: Gain | GainCurve | None, soft: Any) -> GainCurve:
    if soft is None or not as_flag(soft, "soft"):
        return as_gain(gain)
    if gain is not None and as_gain(gain).name != "soft":
        raise InputError("soft and gain contradict each other: give only gain")
    return as_gain("soft")


def _tolerance(tolerance: Any) -> float:
    return 0.0 if tolerance is None else as_fraction(tolerance, "tolerance", zero=True)


def _method(options: dict[str, Any]) -> str:
    """Return the method asked for. Without one it is QSVT, unless an option asks for "qpe"."""
    method = options.get("method")
    asked = {name: sorted(given(options, own)) for name, own in _OWN_OPTIONS.items()}
    if method is None:
        if asked["qpe"] and asked["qsvt"]:
            raise InputError(
                f"{asked['qsvt'][0]} and {asked['qpe'][0]} contradict each other: "
                "the first is for method 'qsvt' and the second for 'qpe'"
            )
        return "qpe" if asked["qpe"] else "qsvt"
    other = "qsvt" if as_choice(method, "method", _OWN_OPTIONS) == "qpe" else "qpe"
    if asked[other]:
        raise InputError(
            f"{asked[other][0]} belongs to method {other!r} and contradicts method {method!r}: "
            "leave one of them out"
        )
    return method


def _precision(
    curve: GainCurve, gap: Any = None, error: Any = None, degree: Any = None
) -> Precision:
    at_most_one(degree=degree, gap=gap)
    at_most_one(degree=degree, error=error)
    if degree is not None:
        if as_integer(degree, "degree", 2, curve.max_degree) % 2:
            raise InputError(
                f"the filter is an even polynomial: use degree {degree + 1}, not {degree}"
            )
        return Precision(degree=int(degree))
    if gap is not None and not curve.has_edge:
        raise InputError(
            "gap belongs to the gains 'step' and 'soft', which have an edge: set error instead"
        )
    precision = Precision(gap=None if gap is None else as_fraction(gap, "gap"))
    if error is None:
        return precision
    if as_fraction(error, "error") < _MIN_ERROR:
        raise InputError(f"error {error:g} is out of reach: use {_MIN_ERROR:g} or more")
    return replace(precision, error=float(error))
