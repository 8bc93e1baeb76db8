"""The ridge gain as the mean of random products of reflections about a slice's rows.

Draw row h with the chance ‖h‖² / F², and reflect about it: R = I - 2 h†h / ‖h‖². The mean of R is
I - 2 H†H / F². Draw a length n ≥ 1 with the chance (1 - q) qⁿ⁻¹, where q = F² / (F² + 2τ²). Summing
the geometric series gives, for a user's row x and independent reflections,

    x H†H (H†H + τ²)⁻¹ = q (x - mean(x R₁ ... Rₙ)).
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from qtsvd.checks import Array, as_choice, as_integer
from qtsvd.errors import InputError, TooLargeError
from qtsvd.numerics.designs import Design
from qtsvd.numerics.filters import Filter
from qtsvd.options import FilterOptions
from qtsvd.signatures import given
from qtsvd.slices import Layout, Slices, norm, normalised

DEFAULT_CIRCUITS = 2000
_FEWEST_IN_A_SLICE = 8  # the spread of fewer circuits says too little about their error
_MOST_REFLECTIONS = 20_000_000  # for one user: drawing them takes about 1 GB


@dataclass(frozen=True, eq=False)
class Draws:
    """The circuits of slice `m` for one user."""

    m: int
    start: Array
    """The user's row of the slice, at length 1. It is a real array if the slice is real too."""
    lengths: Array
    """Each circuit's number of reflections, which never rises from one circuit to the next."""
    rows: Array
    """The rows to reflect about, circuit after circuit."""
    references: Array
    """For each circuit, the qubits on which its reference state is |-> and not |+>, as bits."""

    @property
    def is_complex(self) -> bool:
        return np.iscomplexobj(self.start)

    def by_circuit(self) -> list[Array]:
        return np.split(self.rows, np.cumsum(self.lengths)[:-1])

    def split(self, parts: int) -> list[Draws]:
        """Return the same circuits in at most so many parts, of about as many reflections."""
        ends = np.cumsum(self.lengths)
        cuts = np.unique(np.searchsorted(ends, ends[-1] * np.arange(1, parts) / parts, "right"))
        cuts = cuts[cuts > 0]
        pieces = zip(
            np.split(self.lengths, cuts),
            np.split(self.rows, ends[cuts - 1]),
            np.split(self.references, cuts),
            strict=True,
        )
        return [Draws(self.m, self.start, *piece) for piece in pieces]


@dataclass(frozen=True, eq=False)
class ReflectionDesign(Design):
    """The exact ridge gain, as the mean of `circuits` random circuits for each user."""

    circuits: int

    def gain(self, m: int, ratios: Array) -> Array:
        return self.ideal_gain(m, ratios)

    def removes(self, m: int) -> bool:
        return self.continuing[m] == 0

    def edge_width(self, m: int) -> float:
        return 0.0

    @property
    def leak(self) -> float:
        return 0.0

    def _precision(self) -> dict[str, Any]:
        return {"method": "reflections", "circuits": self.circuits}

    @cached_property
    def continuing(self) -> Array:
        return chances_to_continue(self.thresholds, self.slices.norms)

    @cached_property
    def _unit_rows(self) -> dict[int, tuple[sparse.csr_array, Array]]:
        return {}

    def unit_rows(self, m: int) -> tuple[sparse.csr_array, Array]:
        """Return the rows of slice m at length 1, and the chance of drawing each."""
        if m not in self._unit_rows:
            matrix = self.slices.unit_slice(m)
            chances = abs(matrix).power(2).sum(1)
            matrix.data /= np.repeat(np.sqrt(chances), np.diff(matrix.indptr))
            self._unit_rows[m] = matrix, chances / chances.sum()
        return self._unit_rows[m]

    def circuits_by_slice(self, sizes: Array, real: bool) -> Array:
        """Share out the circuits, given the length of a user's row in each slice.

        The error is least if they follow the size of each slice's part in the answer.
        """
        copies = copies_of_slices(self.slices.layout, self.thresholds, real)
        parts = np.where(self.continuing < 1, self.continuing * sizes, 0)  # τ = 0 needs no circuit
        parts *= np.sqrt(copies)
        running = int(np.count_nonzero(parts))
        if not running:
            return np.zeros(len(sizes), int)
        if self.circuits < 2 * running:
            raise InputError(
                f"each of the {running} slices needs 2 circuits to show its error: set circuits "
                f"to at least {2 * running}, not {self.circuits}"
            )
        fewest = min(_FEWEST_IN_A_SLICE, self.circuits // running)
        ends = np.rint((self.circuits - fewest * running) * np.cumsum(parts / parts.sum()))
        return fewest * (parts > 0) + np.diff(ends, prepend=0).astype(int)

    def draw(self, ratings: Array, rng: np.random.Generator) -> list[Draws]:
        """Draw the circuits for a user's `ratings[item, context modes...]`."""
        layout, real = self.slices.layout, self.slices.real and not np.iscomplex(ratings).any()
        starts = [
            start.real if real and layout.twins[m] == m else start
            for m, start in enumerate(layout.to_slices(ratings[None])[:, 0])
        ]
        counts = self.circuits_by_slice(norm(np.array(starts), 1), real)
        running = np.flatnonzero(counts)
        expected = (counts[running] / (1 - self.continuing[running])).sum()
        if expected > _MOST_REFLECTIONS:
            raise TooLargeError(
                f"the circuits would hold about {expected:.2g} reflections, and the limit is "
                f"{_MOST_REFLECTIONS:,}: raise the threshold, or set circuits lower"
            )
        return [self._draw_slice(m, starts[m], counts[m], rng) for m in running.tolist()]

    def _draw_slice(self, m: int, start: Array, count: int, rng: np.random.Generator) -> Draws:
        """Draw by strata: the lengths, and the rows of each step, cover their chances evenly."""
        quantiles = (np.arange(count) + 1 - rng.random(count)) / count
        lengths = 1 + (np.log(quantiles) / np.log(self.continuing[m])).astype(int)
        firsts, bounds = np.cumsum(lengths) - lengths, np.cumsum(self.unit_rows(m)[1])
        quantiles = np.empty(lengths.sum())
        for step, going in enumerate(still_going(lengths)):
            # Shuffled anew for each step, which keeps a circuit's rows independent.
            quantiles[firsts[:going] + step] = (rng.permutation(going) + rng.random(going)) / going
        rows = np.searchsorted(bounds, quantiles * bounds[-1], "right")
        references = rng.integers(2**self.slices.layout.column_qubits, size=count)
        return Draws(m, normalised(start), lengths, rows, references)


def chances_to_continue(thresholds: ArrayLike, norms: ArrayLike) -> Array:
    """Return q for each slice: the chance that one more reflection follows. τ = 0 gives 1."""
    with np.errstate(all="ignore"):
        chances = 1 / (1 + 2 * np.divide(thresholds, norms) ** 2)
    return np.where(np.equal(thresholds, 0), 1, chances)


def copies_of_slices(layout: Layout, thresholds: ArrayLike, real: bool) -> Array:
    """Return how many slices each one stands for: 2 with its conjugate, which then has 0."""
    alike = np.equal(thresholds, np.take(thresholds, layout.twins))
    return np.bincount(layout.leaders(real & alike), minlength=layout.count)


def still_going(lengths: Array) -> list[int]:
    """Return for each step the number of circuits that have it, which are the first ones."""
    return (len(lengths) - np.cumsum(np.bincount(lengths))[:-1]).tolist()


@dataclass(frozen=True, eq=False)
class ReflectionFilter(Filter):
    """The checked options of the method "reflections"."""

    circuits: int = DEFAULT_CIRCUITS

    @staticmethod
    def is_asked_for(**options: Any) -> bool:
        """Say whether the options name this method, or name none and set `circuits`."""
        method, circuits = options.get("method"), options.get("circuits")
        if method is None:
            return circuits is not None
        as_choice(method, "method", ("qsvt", "qpe", "reflections"))
        if method != "reflections" and circuits is not None:
            raise InputError(
                f"circuits belongs to method 'reflections' and contradicts method {method!r}: "
                "leave one of them out"
            )
        return method == "reflections"

    @classmethod
    def of(cls, **options: Any) -> ReflectionFilter:
        gain, circuits = options.get("gain"), options.get("circuits")
        if options.get("soft") or not (gain is None or (isinstance(gain, str) and gain == "ridge")):
            raise InputError(
                "random reflections give only the ridge gain, as that is what their mean adds up "
                "to: set gain to 'ridge', or use method 'qsvt' for another gain"
            )
        defaults = {"soft": False, "loader": "multiplexer", "encoding": "slices"}
        others = given(options, FilterOptions) | {"encoding": options.get("encoding") or "slices"}
        for name, value in others.items():
            if name not in defaults or value != defaults[name]:
                raise InputError(
                    f"{name} does not apply to method 'reflections', which loads single rows of "
                    "the slices exactly, and whose precision is set by circuits: leave it out"
                )
        ridge = Filter.of(gain="ridge", transform=options.get("transform"))
        checked = cls(**vars(ridge))
        if circuits is None:
            return checked
        return replace(checked, circuits=as_integer(circuits, "circuits", 2, _MOST_REFLECTIONS))

    def design(
        self, slices: Slices, threshold: ArrayLike | None, gaps: Array | None = None
    ) -> ReflectionDesign:
        thresholds = self.thresholds(slices, threshold)
        design = ReflectionDesign(slices, thresholds, self.curve, self.circuits)
        if (design.continuing[slices.norms > 0] == 1).all():
            raise InputError(
                "a threshold of 0 keeps everything, and leaves random reflections no circuit to "
                "run: raise it"
            )
        return design
