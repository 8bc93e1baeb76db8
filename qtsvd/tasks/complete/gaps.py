"""From the data to what the passes work on, and from their output back to a `Completion`."""

from __future__ import annotations

from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np

from qtsvd.checks import Array
from qtsvd.slices import norm
from qtsvd.tasks.common.distances import root_mean_square
from qtsvd.tasks.common.passes import ROUGH_RIDGE, Passes
from qtsvd.tasks.common.selection import Selection
from qtsvd.tasks.complete.chosen_schedule import better, descents, repeat
from qtsvd.tasks.complete.fixed_schedule import follow_schedule
from qtsvd.tasks.complete.masks import held_out_entries, is_sure_guide
from qtsvd.tasks.complete.result import Completion
from qtsvd.tasks.complete.views import descend_in_views, views_of

FIXED_PASSES = 10


class Gaps:
    """A tensor with gaps. The passes see it centred, with 0 in the gaps, and perhaps its roots."""

    def __init__(self, values: Array, seen: Array, *, centre: bool, root: bool) -> None:
        self._values, self._seen, self._root = values, seen, root
        scaled = np.sqrt(values) if root else values
        self._mean = scaled[seen].mean() if centre else 0
        self._known = np.where(seen, scaled - self._mean, 0)
        self._is_constant = norm(self._known) <= 1e-14 * norm(scaled[seen])

    def fill(
        self,
        count: int | None,
        all_views: bool,
        selection: Selection,
        passes: Passes,
        rng: np.random.Generator,
    ) -> Completion:
        """Complete in `count` passes, or if that is None in as many as help."""
        known, seen = self._known, self._seen
        held_out = np.zeros_like(seen) if count else held_out_entries(seen, rng)
        errors: dict[str, Any] = {}
        if self._is_constant:  # the mean says it all
            output = np.zeros_like(known)
        elif held_out.any() and known[~held_out].any():
            passes = Passes(replace(passes.filtering, curve=ROUGH_RIDGE), passes.run)
            output, errors = self._by_held_out(held_out, all_views, passes)
        else:
            name = "the centred tensor" if self._mean else "the tensor"
            output = follow_schedule(known, seen, count or FIXED_PASSES, selection, passes, name)
        passes.warn_if_noisy(known)
        approximation = self._restored(output)
        return Completion(
            np.where(seen, self._values, approximation),
            approximation,
            seen,
            passes.thresholds,
            passes.filters,
            passes.success_probabilities,
            passes.run.backend,
            passes.run.shots_taken,
            passes.total_degree,
            **errors,
            **passes.run.noise_facts(),
        )

    def _by_held_out(
        self, held_out: Array, all_views: bool, passes: Passes
    ) -> tuple[Array, dict[str, Any]]:
        """Return the output of the best descent, and the errors that a `Completion` reports."""
        known, seen = self._known, self._seen
        tried = []
        if all_views and len(views_of(known.shape)) > 1:
            tried.append(descend_in_views(known, seen, held_out, passes))
        plain = descents(known, seen, held_out, passes)
        chosen = reduce(partial(better, known[held_out]), plain + tried)
        truth, size = self._values[held_out], root_mean_square(self._values[seen])

        def error(guess: Array) -> float:
            return root_mean_square(self._restored(guess) - truth) / size

        return repeat(chosen, known, seen), {
            "expected_error": error(chosen.best),
            "held_out_errors": [error(guess) for one in tried + plain for guess in one.guesses],
            "error_of_mean": root_mean_square(truth - self._values[seen].mean()) / size,
            "unsure": not is_sure_guide(held_out, seen),
        }

    def _restored(self, output: Array) -> Array:
        """Return an output in the data's units."""
        return np.maximum(output + self._mean, 0) ** 2 if self._root else output + self._mean
