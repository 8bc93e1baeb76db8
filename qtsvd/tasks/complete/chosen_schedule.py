"""Completion that lowers its threshold for as long as held-out entries gain from it."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from qtsvd.checks import Array
from qtsvd.slices import norm
from qtsvd.tasks.common.distances import root_mean_square
from qtsvd.tasks.common.passes import FIRST_THRESHOLD, Passes, counted_passes

_MOST_PASSES = 150
_LOWEST_THRESHOLD = 1e-4  # of the largest slice norm
_USUAL_FALL = 0.002  # a forecast down to here also covers the repeated passes of a typical run
_REPEATED_PASSES = 6  # these last ones run again, with the held-out entries put back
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


class Chosen(NamedTuple):
    """The last pass's output, and errors on the held-out entries as root mean squares."""

    output: Array
    errors: list[float]
    """One for each pass that ran without those entries."""
    error: float
    """That of the pass which was chosen."""


class _Step(NamedTuple):
    """What a pass starts from."""

    threshold: float
    momentum: float
    output: Array
    previous: Array


class _Descent(NamedTuple):
    """A run of falling thresholds: its errors, and its best pass's misses and last few steps."""

    errors: list[float]
    misses: Array
    steps: list[_Step]


def choose_schedule(known: Array, seen: Array, held_out: Array, passes: Passes) -> Chosen:
    """Find the best threshold without the held-out entries, then reach it again with them."""
    fitted = seen & ~held_out
    # The fewer entries are seen, the less a pass moves the guesses, and the more passes it takes.
    pace = math.sqrt(max(fitted.mean(), 0.1))
    errors, misses, steps = _descend(known, fitted, held_out, pace, passes)
    # Noisy data may do better at full pace, whose guesses have no time to follow the noise.
    if norm(misses) > _NOISY * norm(known[held_out]) and pace < _NEAR_FULL_PACE:
        brisk = _descend(known, fitted, held_out, 1, passes)
        errors += brisk.errors
        if _about_as_good(brisk.misses, misses):
            misses, steps = brisk.misses, brisk.steps

    output, previous = steps[0].output, steps[0].previous
    for step in [*steps, steps[-1]]:
        again = step._replace(output=output, previous=previous)
        output, previous = _advance(known, seen, again, passes), output
    return Chosen(output, errors, root_mean_square(misses))


def _descend(known: Array, fitted: Array, held_out: Array, pace: float, passes: Passes) -> _Descent:
    fall, momentum = 1 - 0.24 * pace, 1 - 0.44 * pace
    largest, nothing = float(passes.filtering.slices(known).norms.max()), np.zeros_like(known)
    step = _Step(FIRST_THRESHOLD * largest, momentum, nothing, nothing)
    recent: deque[_Step] = deque(maxlen=_REPEATED_PASSES)
    judge = _Judge(known, fitted, held_out)
    usual = round(math.log(_USUAL_FALL, fall))
    for _ in counted_passes(_MOST_PASSES, usual, growth=fall**-0.5):
        recent.append(step)
        output = _advance(known, fitted, step, passes)
        judge.note(output, passes.noise / math.sqrt(output.size))
        if judge.last_is_best():
            misses, steps = (output - known)[held_out], list(recent)
        threshold = step.threshold * (1 if judge.wants_to_wait() else fall)
        if judge.has_seen_enough() or threshold < _LOWEST_THRESHOLD * largest:
            break
        step = _Step(threshold, momentum, output, step.output)
    return _Descent(judge.held_out_errors, misses, steps)


def _advance(known: Array, given: Array, step: _Step, passes: Passes) -> Array:
    ahead = step.output + step.momentum * (step.output - step.previous)
    output = passes.shrink(np.where(given, known, ahead), step.threshold)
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
        return _stalled(self.held_out_errors) and (
            self._at_noise_floor() or self._fits_within(_OVERFITTING)
        )

    def _at_noise_floor(self) -> bool:
        """Far above the noise, a short stall is more likely a swing from the momentum."""
        near = self.fitted_errors[-1] < _NEAR_NOISE * self._noise
        patience = _PATIENCE if near else _LONG_PATIENCE
        return self._noise > 0 and _stalled(self.fitted_errors, patience)

    def _fits_within(self, share: float) -> bool:
        return self.fitted_errors[-1] < share * self.held_out_errors[-1]


def _about_as_good(misses: Array, best: Array) -> bool:
    """Say whether the mean squared miss exceeds that of `best` by one standard error at most."""
    scale = norm(misses) or 1
    excess = np.abs(misses / scale) ** 2 - np.abs(best / scale) ** 2
    return bool(excess.mean() <= excess.std() / math.sqrt(excess.size))


def _stalled(errors: list[float], patience: int = _PATIENCE) -> bool:
    earlier, latest = errors[:-patience], errors[-patience:]
    return bool(earlier) and min(latest) > (1 - _PROGRESS) * min(earlier)
