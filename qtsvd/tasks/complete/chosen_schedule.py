"""Completion that lowers its threshold for as long as held-out entries gain from it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from qtsvd.checks import Array
from qtsvd.slices import norm
from qtsvd.tasks.common.distances import root_mean_square
from qtsvd.tasks.common.passes import FIRST_THRESHOLD, Passes, counted_passes

# The constants below were chosen on the four data sets of `benchmarks/completion.py`'s first table.
MOST_PASSES = 150
REPEATED_PASSES = 6  # these last ones run again, with the held-out entries put back
_LOWEST_THRESHOLD = 1e-4  # of the largest slice norm
_USUAL_FALL = 0.002  # a forecast down to here also covers the repeated passes of a typical run
# At full pace, the share by which each pass lowers the threshold, and the momentum that it loses.
_FALL_AT_FULL_PACE, _FRICTION_AT_FULL_PACE = 0.24, 0.44
_LEAST_SHARE = 0.1  # of the entries: with fewer seen, the pace falls no further

# An error has stalled if this many passes have not taken this share off it.
_PATIENCE, _PROGRESS = 3, 0.02
_NEAR_NOISE = 2  # standard errors of the shots
_LONG_PATIENCE = 8  # for a floor above that, as a device's noise leaves
# As the fitted entries' error sinks below these shares of the held-out entries' error, a lower
# threshold first outruns the guesses, then may overfit, and at last no longer moves them.
_OUTRUNNING, _OVERFITTING, _FROZEN = 0.4, 0.3, 0.1
_FAST_PROGRESS = 0.07  # in one pass
_NOISY = 0.5  # the share of the held-out entries' size that the guesses still miss
_NEAR_FULL_PACE = 0.75


class Pass(NamedTuple):
    """A pass: its filter, and the last two outputs, from which it starts."""

    shrink: Callable[[Array], Array]
    momentum: float
    output: Array
    previous: Array

    def start(self, known: Array, given: Array) -> Array:
        """Return the pass's input: the given entries, and guesses that run a little ahead."""
        return np.where(given, known, self.output + self.momentum * (self.output - self.previous))


class Descent(NamedTuple):
    """A run of falling thresholds without the held-out entries."""

    guesses: list[Array]
    """For those entries, after each pass."""
    best: Array
    """The best of them."""
    steps: list[Pass]
    """The last few passes up to the best."""


def descents(known: Array, seen: Array, held_out: Array, passes: Passes) -> list[Descent]:
    """Lower the threshold at a pace that suits the data, and for noisy data at full pace too."""
    fitted = seen & ~held_out
    # The fewer entries are seen, the less a pass moves the guesses, and the more passes it takes.
    pace = math.sqrt(max(fitted.mean(), _LEAST_SHARE))
    steady, truth = _descend(known, fitted, held_out, pace, passes), known[held_out]
    # At full pace, the guesses have no time to follow the noise.
    if norm(steady.best - truth) > _NOISY * norm(truth) and pace < _NEAR_FULL_PACE:
        return [steady, _descend(known, fitted, held_out, 1, passes)]
    return [steady]


def better(truth: Array, first: Descent, second: Descent) -> Descent:
    """Prefer the second unless its mean squared miss is worse by over a standard error."""
    scale = norm(second.best - truth) or 1
    ours, theirs = (np.abs((one.best - truth) / scale) ** 2 for one in (second, first))
    excess = ours - theirs
    return second if excess.mean() <= excess.std() / math.sqrt(excess.size) else first


def repeat(descent: Descent, known: Array, seen: Array) -> Array:
    """Reach the best pass again, now with all seen entries, and return its output."""
    output, previous = descent.steps[0].output, descent.steps[0].previous
    for step in [*descent.steps, descent.steps[-1]]:
        output, previous = (
            _advance(known, seen, step._replace(output=output, previous=previous)),
            output,
        )
    return output


def _descend(known: Array, fitted: Array, held_out: Array, pace: float, passes: Passes) -> Descent:
    fall, momentum = 1 - _FALL_AT_FULL_PACE * pace, 1 - _FRICTION_AT_FULL_PACE * pace
    largest = float(passes.filtering.slices(known).norms.max())
    threshold, guesses = FIRST_THRESHOLD * largest, []
    output = previous = np.zeros_like(known)
    recent: deque[Pass] = deque(maxlen=REPEATED_PASSES)
    judge = _Judge(known, fitted, held_out)
    usual = round(math.log(_USUAL_FALL, fall))
    for _ in counted_passes(MOST_PASSES, usual, growth=fall**-0.5):
        recent.append(Pass(partial(passes.shrink, threshold=threshold), momentum, output, previous))
        output, previous = _advance(known, fitted, recent[-1]), output
        guesses.append(output[held_out])
        judge.note(output, passes.noise / math.sqrt(output.size))
        if judge.last_is_best():
            best, steps = guesses[-1], list(recent)
        threshold *= 1 if judge.wants_to_wait() else fall
        if judge.has_seen_enough() or threshold < _LOWEST_THRESHOLD * largest:
            break
    return Descent(guesses, best, steps)


def _advance(known: Array, given: Array, step: Pass) -> Array:
    output = step.shrink(step.start(known, given))
    return output if np.iscomplexobj(known) else output.real


class _Judge:
    """Follows the errors of the passes, on the entries that they fit and on those held out."""

    def __init__(self, known: Array, fitted: Array, held_out: Array) -> None:
        self._known, self._fitted, self._held_out = known, fitted, held_out
        self._noise = 0.0
        self.fitted_errors: list[float] = []
        self.held_out_errors: list[float] = []

    def note(self, output: Array, noise: float) -> None:
        """`noise` is the standard error that the shots leave on an entry, or 0 without shots."""
        self._noise = noise
        difference = output - self._known
        self.fitted_errors.append(root_mean_square(difference[self._fitted]))
        self.held_out_errors.append(root_mean_square(difference[self._held_out]))

    def last_is_best(self) -> bool:
        return self.held_out_errors[-1] <= min(self.held_out_errors)

    def wants_to_wait(self) -> bool:
        """Say whether the guesses are still catching up with the threshold."""
        errors = self.held_out_errors
        gaining = len(errors) > 1 and errors[-1] < (1 - _FAST_PROGRESS) * errors[-2]
        return gaining and self._fits_within(_OUTRUNNING)

    def has_seen_enough(self) -> bool:
        if self._fits_within(_FROZEN):
            return True
        return stalled(self.held_out_errors) and (
            self._at_noise_floor() or self._fits_within(_OVERFITTING)
        )

    def _at_noise_floor(self) -> bool:
        """Far above the noise, a short stall is more likely a swing from the momentum."""
        near = self.fitted_errors[-1] < _NEAR_NOISE * self._noise
        patience = _PATIENCE if near else _LONG_PATIENCE
        return self._noise > 0 and stalled(self.fitted_errors, patience)

    def _fits_within(self, share: float) -> bool:
        return self.fitted_errors[-1] < share * self.held_out_errors[-1]


def stalled(errors: list[float], patience: int = _PATIENCE, progress: float = _PROGRESS) -> bool:
    """Say whether the last `patience` passes have failed to take that share off the least error."""
    earlier, latest = errors[:-patience], errors[-patience:]
    return bool(earlier) and min(latest) > (1 - progress) * min(earlier)
