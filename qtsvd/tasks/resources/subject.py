"""What `resources` counts for: a tensor, or only its shape."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from qtsvd.algorithms.costs import Known
from qtsvd.algorithms.preferences import Preferences, observed_entries
from qtsvd.checks import Array, as_fraction, as_integer, as_tensor
from qtsvd.errors import InputError
from qtsvd.gates.costs.cost import Cost, total
from qtsvd.gates.rows import reflection_cost, start_cost
from qtsvd.numerics.designs import Design, PolynomialDesign
from qtsvd.numerics.filters import Filter
from qtsvd.numerics.reflections import ReflectionFilter
from qtsvd.slices import Layout, Slices

_MOST_ENTRIES = 2**400  # so that the costs of an answer fit a float
_RATIO_WITH_GAP = 0.4  # the degree then hardly depends on it


class Subject:
    """The tensor as the algorithm's builder would take it, and the rows of its input."""

    tensor: Any = None

    def __init__(
        self, given: Any, algorithm: str, user: object, real: bool, transform: Any
    ) -> None:
        self.real = real
        if not _is_data(given):
            if user is not None:
                raise InputError("user needs the data, and not only its shape: pass the tensor")
            self.layout = Layout.of(_as_shape(given), transform)
            return
        if algorithm == "recommendation":
            preferences = Preferences(given)
            self.tensor, entries = preferences.tensor, preferences.entries
            busiest = int(np.bincount(entries.users[entries.values != 0], minlength=1).argmax())
            profile = preferences.profile_at(busiest) if user is None else preferences.profile(user)
            self._rows = profile.ratings[None]
        elif algorithm == "completion":
            values, seen = observed_entries(given)
            self.tensor = self._rows = values / seen.mean()
        else:
            self.tensor = self._rows = as_tensor(given)
        self.layout = Layout.of(self.tensor.shape, transform)

    def turn_to(self, layout: Layout) -> None:
        """Swap the rows and the columns if the layout has."""
        if self.tensor is not None and layout.shape != self.layout.shape:
            self.tensor = self._rows = self.tensor.swapaxes(0, 1)
        self.layout = layout

    def known(self, filtering: Filter) -> Known | None:
        if self.tensor is None:
            return None
        self._slices: Slices = filtering.slices(self.tensor)
        self.real = self._slices.real
        return Known(self._slices.pruned(filtering.tolerance), self._rows)

    def degree(
        self, filtering: Filter, threshold: Any, ratio: float | None
    ) -> tuple[int, Array | None]:
        """Return QSVT's degree, and with data a number for each slice that tells its polynomial."""
        if self.tensor is not None:
            design = self._design(filtering, threshold, ratio)
            assert isinstance(design, PolynomialDesign)
            marks = {one: math.cos(number) for number, one in enumerate(design.polynomials)}
            return design.degree, np.array([marks[one] for one in design.polynomials])
        ratio = self._ratio(filtering, threshold, ratio)
        if filtering.precision.degree:
            return filtering.precision.degree, None
        if not filtering.curve.has_threshold:
            raise InputError("the degree for a gain function depends on the data: give degree too")
        return filtering.polynomial(ratio, filtering.gap_at(ratio)).degree, None

    def reflections(
        self, filtering: ReflectionFilter, threshold: Any, ratio: float | None
    ) -> tuple[Cost, int]:
        """Return the cost of the mean circuit of random reflections, and the size of `sign`."""
        qubits, columns = self.layout.column_qubits, self.layout.shape[1]
        if self.known(filtering) is None:
            length = 1 + math.ceil(0.5 / self._ratio(filtering, threshold, ratio) ** 2)
            return start_cost(qubits, columns) + length * reflection_cost(qubits, columns), 2
        design: Any = self._design(filtering, threshold, ratio)
        draws, cost = design.draw(self._rows[0], np.random.default_rng(0)), Cost()
        for one in draws:
            rows, uses = np.unique(one.rows, return_counts=True)
            loaded = design.unit_rows(one.m)[0]
            costs = (reflection_cost(qubits, columns, loaded[[row]].tocoo()) for row in rows)
            cost += total(count * own for count, own in zip(uses.tolist(), costs, strict=True))
            cost += len(one.lengths) * start_cost(qubits, columns, coo_array(one.start[None]))
        mean = Cost(*(round(count / filtering.circuits) for count in astuple(cost)))
        return mean, 2 if any(one.is_complex for one in draws) else 1

    def _design(self, filtering: Filter, threshold: Any, ratio: float | None) -> Design:
        if ratio is not None:
            threshold = as_fraction(ratio, "relative_threshold", one=True) * self._slices.scales
        return filtering.design(self._slices, threshold)

    def _ratio(self, filtering: Filter, threshold: Any, ratio: float | None) -> float:
        """Return the threshold as a share of the scale. By default it is the lowest default."""
        if threshold is not None:
            raise InputError("threshold needs the data: pass the tensor, or set relative_threshold")
        if ratio is not None:
            return as_fraction(ratio, "relative_threshold", one=True)
        if filtering.precision.gap:
            return _RATIO_WITH_GAP
        # The raw encoding's scale can be sqrt(N3) times the largest norm.
        slices = self.layout.count if filtering.encoding == "raw" else 1
        return 0.5 / (min(self.layout.shape[:2]) * slices) ** 0.5


def _is_data(given: Any) -> bool:
    is_nested = isinstance(given, list | tuple) and any(np.ndim(part) for part in given[:1])
    return is_nested or len(getattr(given, "shape", ())) > 1


def _as_shape(shape: Any) -> tuple[int, ...]:
    if not isinstance(shape, Sequence | np.ndarray) or len(shape) < 3:
        raise InputError(f"shape must list 3 or more sizes, as in (8, 8, 8), not {shape!r:.80}")
    sizes = tuple(as_integer(size, "a size in shape", 1, 2**40) for size in shape)
    if math.prod(sizes) > _MOST_ENTRIES:
        raise InputError("shape has more than 2^400 entries: give fewer or shorter modes")
    return sizes
