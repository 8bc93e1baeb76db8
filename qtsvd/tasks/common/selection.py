"""Which singular values to keep, turned into thresholds without decomposing the data."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qtsvd import classical
from qtsvd.algorithms.spectrum import Sampling
from qtsvd.backends.run import Run
from qtsvd.checks import Array, as_fraction, as_integer, at_most_one
from qtsvd.errors import InputError
from qtsvd.numerics.designs import Design
from qtsvd.numerics.filters import NARROWEST_DEFAULT_GAP, Filter
from qtsvd.numerics.gains import STEP
from qtsvd.numerics.thresholds import relative
from qtsvd.options import SelectionOptions
from qtsvd.signatures import given
from qtsvd.slices import Slices, norm
from qtsvd.tasks.spectrum.values import DEFAULT_SHOTS, estimate

_FEW_VALUES = 32  # in a slice, which the full search fits in about a second
_NEGLIGIBLE = 1e-3  # of a slice's norm


@dataclass(frozen=True)
class Selection:
    """At most one of `threshold`, `rank` and `top`. `rank_error` goes with `rank`, for Lemma 5."""

    threshold: Any = None
    rank: int | None = None
    top: int | None = None
    rank_error: float | None = None

    @classmethod
    def of(cls, **options: Any) -> Selection:
        """Check those of a task's options that say what to keep."""
        return cls(**given(options, SelectionOptions))

    def __post_init__(self) -> None:
        at_most_one(threshold=self.threshold, rank=self.rank, top=self.top)
        for name, count in (("rank", self.rank), ("top", self.top)):
            if count is not None:
                as_integer(count, name, 1)
        if self.rank_error is not None and self.rank is None:
            raise InputError("rank_error is Lemma 5's error at a given rank: set rank too")

    @property
    def tuned(self) -> bool:
        """Whether the thresholds are yet to be found by `tuning`."""
        return isinstance(self.threshold, str) and self.threshold == "tune"

    @property
    def by_count(self) -> bool:
        return self.rank is not None or self.top is not None

    def design(self, tensor: ArrayLike, slices: Slices, filtering: Filter, run: Run) -> Design:
        """Choose the thresholds, sampling the spectrum on the run's backend if that is needed."""
        if self.by_count:
            filtering.thresholds(slices, 0)  # refuses a gain without one, before the sampling
        return filtering.design(slices, *self.thresholds(tensor, slices, run))

    def thresholds(self, tensor: ArrayLike, slices: Slices, run: Run) -> tuple[Any, Array | None]:
        """Return the thresholds, and the gaps that the values beside them leave, if known."""
        if not self.by_count:
            return self.threshold, None
        per_slice = min(slices.layout.shape[:2])
        if self.top is not None:
            top = as_integer(self.top, "top", 1, per_slice * slices.layout.count)
            return _at_top(_sampled(tensor, slices, run), top, slices)
        rank = as_integer(self.rank, "rank", 1, per_slice)
        if self.rank_error is not None:
            error = as_fraction(self.rank_error, "rank_error")
            return error * slices.norms / np.sqrt(rank), None
        if rank == per_slice:
            return 0, None
        return _at_rank(_sampled(tensor, slices, run), rank, slices)

    def classical(self, tensor: ArrayLike, design: Design, rows: Array | None = None) -> Array:
        """Return the classical result that the filter follows, for all rows or those given."""
        transform, curve = design.slices.layout.transform, design.curve
        thresholds: Any = design.thresholds if curve.has_threshold else None
        if curve is STEP and self.by_count and self.rank_error is None:
            if rows is None:
                return classical.truncate(tensor, rank=self.rank, top=self.top, transform=transform)
            values = classical.singular_values(tensor, transform=transform)
            last = values[self.rank - 1] if self.rank else np.sort(values, None)[-(self.top or 1)]
            thresholds = last * (1 - 1e-9)
        return classical.apply_gain(
            tensor, curve.option, thresholds, rows=rows, transform=transform
        )


def reported(thresholds: ArrayLike, modes: tuple[int, ...]) -> float | Array:
    """Return thresholds as a user would give them: one number if they are all the same."""
    array = np.reshape(thresholds, modes)
    return float(array.max()) if array.min() == array.max() else array


def describe(threshold: float | Array | None, summary: dict[str, Any]) -> str:
    """Return one line about a filter."""
    details = ", ".join(
        f"{key} {value:.2g}" if isinstance(value, float) else f"{key} {value}".removesuffix(" True")
        for key, value in summary.items()
        if value is not False
    )
    if threshold is None:
        return details
    low, high = np.min(threshold), np.max(threshold)
    level = f"{low:.4g}" if low == high else f"{low:.4g} to {high:.4g} by slice"
    return f"threshold: {level}; {details}"


def _sampled(tensor: ArrayLike, slices: Slices, run: Run) -> Array:
    """Return the estimated values as [value, slice]."""
    # Under a Kaiser window the largest value hides no small ones, so a rough fit counts them well.
    many = min(slices.layout.shape[:2]) > _FEW_VALUES
    sampling = Sampling.of(tensor, None, window="kaiser" if many else None, **slices.options)
    values = estimate(sampling, run.preferring(DEFAULT_SHOTS), rough=many).values
    return values.reshape(len(values), -1)


def _at_rank(values: Array, rank: int, slices: Slices) -> tuple[Array, Array]:
    last, following = values[rank - 1], values[rank]
    # A slice of lower rank loses nothing, and needs no sharp edge among its zeros.
    exhausted = norm(values[rank - 1 :], 0) <= _NEGLIGIBLE * slices.norms
    return np.where(exhausted, 0, (last + following) / 2), _gaps(last - following, slices)


def _at_top(values: Array, top: int, slices: Slices) -> tuple[float, Array | None]:
    last = np.sort(values, axis=None)[-top]
    lower = values[values < last]  # conjugate slices share their estimates, so no pair is split
    if not lower.size or last <= _NEGLIGIBLE * slices.norms[slices.norms > 0].min():
        return 0.0, None
    threshold = (last + lower.max()) / 2
    return threshold, _gaps(2 * np.abs(values - threshold).min(0), slices)


def _gaps(room: Array, slices: Slices) -> Array:
    """Return edges that fill most of the room between the values on either side."""
    return np.clip(0.4 * relative(room, slices), NARROWEST_DEFAULT_GAP, 0.2)
