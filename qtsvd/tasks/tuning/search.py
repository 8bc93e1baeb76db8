"""The search for thresholds that rank held-out likes well, from cheap circuits to dear ones."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from qtsvd.checks import Array

RATIOS = tuple(2.0**-step for step in range(10))
"""The thresholds to try, as fractions of a Frobenius norm. Each about doubles the degree."""

# These were chosen on DePaulMovie and on made-up likes.
_AS_GOOD = 1.002  # a loss within this factor of the least does not justify a lower threshold
_IN_REACH = 1.02  # one within this factor may be behind by chance
_BARELY_OPEN = 0.15  # a filter that passes less of its input says nothing about lower thresholds
_WIDE_OPEN = 0.9  # one that passes more leaves nothing for them to add


class Trial(NamedTuple):
    """What some slices add to the scores at one threshold."""

    ratio: float
    scores: Array
    passed: float
    """The share of those slices' squared input that the filter let through."""


def best_ratios(ladders: Sequence[Iterator[Trial]], loss: Callable[[Array], float]) -> list[float]:
    """Return for each group of slices the ratio on its ladder at which the summed scores do best.

    A slice's output depends on its own threshold alone, so m + n runs give m · n candidates.
    A ladder goes on while its last step is about the best, or while the filter is still nearly
    shut, since a threshold above every singular value says nothing about lower ones. It ends
    once nearly everything passes, where a lower threshold would only raise the degree.
    """
    trials = [[next(ladder)] for ladder in ladders]
    losses: dict[tuple[int, ...], float] = {}
    while True:
        for steps in itertools.product(*(range(len(tried)) for tried in trials)):
            if steps not in losses:
                parts = [tried[step].scores for tried, step in zip(trials, steps, strict=True)]
                losses[steps] = loss(sum(parts[1:], parts[0]))
        extended = False
        for group, (ladder, tried) in enumerate(zip(ladders, trials, strict=True)):
            at_end = min(loss for steps, loss in losses.items() if steps[group] == len(tried) - 1)
            in_reach = at_end <= _IN_REACH * min(losses.values())
            promising = tried[-1].passed < (_WIDE_OPEN if in_reach else _BARELY_OPEN)
            trial = next(ladder, None) if promising else None
            if trial is not None:
                tried.append(trial)
                extended = True
        if not extended:
            chosen = cheapest_good(losses)
            return [tried[step].ratio for tried, step in zip(trials, chosen, strict=True)]


def cheapest_good(losses: dict[tuple[int, ...], float]) -> tuple[int, ...]:
    """Return the steps with the highest thresholds among those that do about as well as any."""
    least = min(losses.values())
    good = [steps for steps, loss in losses.items() if loss <= _AS_GOOD * least]
    # The lowest threshold sets the degree.
    return min(good, key=lambda steps: (max(steps), losses[steps]))
