"""A pass sends all rows of a tensor through a filter. Completion and robust PCA take many."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qtsvd.backends.run import Run
from qtsvd.checks import Array
from qtsvd.errors import warn
from qtsvd.numerics.designs import Design, PolynomialDesign
from qtsvd.numerics.filters import Filter
from qtsvd.numerics.gains.rough import HEIGHT, RoughRidge
from qtsvd.numerics.thresholds import relative
from qtsvd.progress import track
from qtsvd.slices import Slices, norm
from qtsvd.tasks.common.readout import Reading, read_filtered
from qtsvd.tasks.common.selection import reported

FIRST_THRESHOLD = 0.5
"""Where a falling threshold starts, as a fraction of the largest slice norm."""

ROUGH_RIDGE = RoughRidge()
_FLATTEN_BELOW = 1 / 12  # of a slice's scale: under such a threshold, two circuits are shallower
_LOWEST_COARSE, _MOST_COARSE = 1 / 100, 6  # so degree 200 at most, and a range of 1e12
# The gap of a gain with an edge: a share of the threshold, between two fractions of the norm.
_EDGE, _NARROWEST_GAP, _WIDEST_GAP = 0.4, 0.004, 0.3
_TOO_NOISY = 0.25
_SHOWN_PASSES = 12


class Passes:
    """Runs passes with one kind of filter, and keeps a record of each."""

    def __init__(self, filtering: Filter, run: Run) -> None:
        self.filtering, self.run = filtering, run
        self.thresholds: list[float | Array] = []
        self.filters: list[dict[str, Any]] = []
        self.success_probabilities: list[float] = []
        self.total_degree = 0
        """The sum of the degrees of all slices in all circuits."""
        self.noise = 0.0
        """The norm of the standard errors of the last pass's output."""
        self.can_go_lower = True
        """Whether the last pass's threshold stood clear of its filter's edge in every slice."""

    def apply(self, tensor: Array, design: Design) -> Reading:
        """Run one pass as one circuit."""
        reading = self._read(tensor, design, self.run)
        self._record(design, reading)
        return reading

    def shrink(self, tensor: Array, threshold: float) -> Array:
        """Run one pass, in two circuits wherever the threshold τ is far below a slice's norm F.

        One circuit would need a degree of order F/τ. Instead a coarse one, with the threshold
        sqrt(k F τ), takes out most of each large singular value and leaves at least k τ of it. The
        rest has the same singular vectors and a far lower norm, and goes through the filter proper.
        The sum of both outputs has lost only what that filter removes, at degrees of order
        sqrt(F/τ). Where even that is deep, as under a large offset, the coarse circuit repeats.
        """
        slices = self.filtering.slices(tensor)
        steep = threshold < _FLATTEN_BELOW * slices.scales
        if not steep.any() or self.filtering.estimator or self.filtering.precision.degree:
            return self.apply(tensor, self._design(slices, threshold)).tensor
        run = replace(self.run, shots=self.run.shots and max(self.run.shots // 2, 1))
        k = 2 if self.filtering.curve.has_edge else 4  # a smooth gain takes longer to near 1
        rest, coarse, degree = tensor, [], 0
        for _ in range(_MOST_COARSE):
            wanted = np.sqrt(k * slices.scales) * np.sqrt(threshold)
            lowest = _LOWEST_COARSE * slices.scales
            between = np.where(steep, np.maximum(wanted, lowest), np.inf)
            design = replace(self.filtering, curve=ROUGH_RIDGE).design(slices, between)
            coarse.append(self._read(rest, design, run))
            degree += design.summary()["degree"]
            rest = rest - coarse[-1].tensor
            slices, steep = self.filtering.slices(rest), wanted < lowest
            if not steep.any():
                break
        design = self._design(slices, threshold)
        fine = self._read(rest, design, run)
        self._record(design, fine)
        self.filters[-1]["coarse_degree"] = degree
        self.filters[-1]["coarse_success"] = coarse[0].success_probability
        self.noise = math.hypot(self.noise, *(norm(one.errors) for one in coarse))
        return sum(one.tensor for one in coarse) + fine.tensor

    def warn_if_noisy(self, tensor: Array) -> None:
        """Point out shots that leave the last pass's output largely to chance."""
        if self.noise > _TOO_NOISY * norm(tensor):
            warn(
                f"{self.run.shots:,} shots a pass leave noise of {self.noise / norm(tensor):.0%} "
                "of the data's norm: take more, as it falls with their square root"
            )

    def _design(self, slices: Slices, threshold: float) -> Design:
        cuts = relative(np.full(slices.layout.count, threshold), slices)
        gaps = np.clip(_EDGE * cuts, _NARROWEST_GAP, _WIDEST_GAP)
        return self.filtering.design(slices, threshold, gaps)

    def _read(self, tensor: Array, design: Design, run: Run) -> Reading:
        if isinstance(design, PolynomialDesign):
            self.total_degree += sum(polynomial.degree for polynomial in design.polynomials)
        # Under a transform without conjugate slices, a real tensor has a complex output.
        reading = read_filtered(tensor if design.slices.real else tensor + 0j, design, run)
        if design.curve is not ROUGH_RIDGE:
            return reading
        return replace(reading, tensor=reading.tensor / HEIGHT, errors=reading.errors / HEIGHT)

    def _record(self, design: Design, reading: Reading) -> None:
        self.thresholds.append(reported(design.thresholds, design.slices.layout.modes))
        self.filters.append(design.summary())
        self.success_probabilities.append(reading.success_probability)
        self.noise = float(norm(reading.errors))
        self.can_go_lower = all(cut > design.edge_width(m) for m, cut in enumerate(design.cuts))


def counted_passes(most: int, usual: int, growth: float) -> Iterator[int]:
    """Count up to `most` passes, and forecast their time for the progress bar.

    How many will run is not known. The forecast is for the `usual` number, of which each takes
    `growth` times as long as the one before, as its threshold is lower.
    """
    costs = [growth**number if number < usual else 1 for number in range(most)]
    return track(range(most), costs)


def pass_rows(
    thresholds: Sequence[float | Array],
    filters: Sequence[dict[str, Any]],
    chances: Sequence[float],
) -> tuple[list[str], list[list[Any]]]:
    """Return a header, and a row for each pass. The degree of two circuits is their sum."""
    precision = "phase_bits" if any("phase_bits" in used for used in filters) else "degree"
    steps = zip(thresholds, filters, chances, strict=True)
    rows = [
        [number, float(np.max(threshold)), used[precision] + used.get("coarse_degree", 0), chance]
        for number, (threshold, used, chance) in enumerate(steps, 1)
    ]
    return ["pass", "threshold", precision, "success"], rows


def thinned(rows: list[list[Any]], count: int | None) -> list[list[Any]]:
    """Return `count` evenly spaced rows, or a dozen, of which the last row is always one."""
    shown = np.linspace(len(rows) - 1, 0, min(count or _SHOWN_PASSES, len(rows)))
    return [rows[round(index)] for index in shown[::-1]]
