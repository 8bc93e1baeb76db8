"""A filter's output in the data's units: from exact amplitudes, or from the shots of signs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qtsvd.algorithms import signs
from qtsvd.algorithms.preferences import Profile
from qtsvd.backends.engine import Observation, Outcomes, noise_facts
from qtsvd.backends.run import Run
from qtsvd.checks import Array
from qtsvd.experiments.filtering import FilteredTensor, FilteredUsers
from qtsvd.numerics.designs import Design
from qtsvd.slices import norm
from qtsvd.tasks.common.result import FilterResult
from qtsvd.text import Table


@dataclass(frozen=True, eq=False, repr=False)
class Reading(FilterResult):
    """The tensor that `Encoding.apply`, or the shots of a signed `completion_circuit`, give."""

    tensor: Array
    """The t-product, or the filtered tensor, in the data's units."""
    errors: Array
    """The standard error of each entry. It covers a device's noise only with ``mitigate``."""
    success_probability: float
    """The chance that the ancillas read 0, which is the squared norm of the circuit's output."""
    backend: str
    """What ran the circuit."""
    shots: int | None
    """How many shots were read."""

    def table(self, count: int | None = None) -> Table:
        entries = list(np.ndindex(self.tensor.shape))[:count]
        rows = [[",".join(map(str, at)), self.tensor[at], self.errors[at]] for at in entries]
        notes = self._source_notes(self.backend, self.shots)
        return Table("The tensor that the circuit gave", ["entry", "value", "error"], rows, notes)


def read_filtered(tensor: Array, design: Design, run: Run) -> Reading:
    """Filter all rows of a tensor. The result is real if the tensor is."""
    outcomes = run.outcomes(FilteredTensor(design, tensor, signed=bool(run.shots)))
    return reading_of(outcomes, tensor.shape, float(norm(tensor)), run, np.isrealobj(tensor))


def reading_of(
    outcomes: Outcomes, shape: tuple[int, ...], scale: float, run: Run, real: bool
) -> Reading:
    """Return a circuit's output times `scale`, from its signs if there are shots."""
    if run.shots:
        reading = from_signs(outcomes.observation(), shape, scale, run.backend)
        return replace(reading, tensor=reading.tensor.real) if real else reading
    assert outcomes.amplitudes is not None
    passed = outcomes.amplitudes[0]
    tensor = scale * (passed.real if real else passed)
    return Reading(tensor, np.zeros(shape), float(norm(passed)) ** 2, run.backend, None)


def from_signs(seen: Observation, shape: tuple[int, ...], scale: float, backend: str) -> Reading:
    """Read a signed circuit's successful shares. `scale` is the norm of its input."""
    values, errors = (scale * part.reshape(shape) for part in seen.amplitudes())
    chance = filter_success(seen.shares)
    return Reading(values, errors, chance, backend, seen.shots, **noise_facts([seen]))


def filter_success(signed_shares: Array) -> float:
    """Return the filter's own chance of success. The reference, half the shots, always passes."""
    return float(np.clip(2 * signed_shares.sum() - 1, 0, 1))


def read_scores(profiles: Sequence[Profile], design: Design, run: Run, *, signed: bool) -> Array:
    """Return what ranks the items, indexed [user, item, context modes...].

    That is the filtered row of each user's ratings at length 1: with its signs, or else its sizes.
    """
    outcomes = run.outcomes(FilteredUsers(design, profiles, signed))
    tables = (outcomes.observed(index) for index in range(len(profiles)))
    scores = [signs.amplitudes(one, None)[0].real if signed else np.sqrt(one) for one in tables]
    return np.reshape(scores, (len(profiles), *design.slices.layout.shape[1:]))
