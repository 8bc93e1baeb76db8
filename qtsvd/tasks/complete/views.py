"""Completion from several views of the tensor, since the t-SVD favours one of its axes.

A view takes two axes as the slices and the others as the tubes, or it unfolds the tensor along one
axis into a single slice. Each pass filters the same guess in every view, and averages the outputs.
"""

from __future__ import annotations

import itertools
import math
from collections import deque
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from qtsvd.backends.run import Run
from qtsvd.checks import Array
from qtsvd.slices import norm
from qtsvd.tasks.common.distances import root_mean_square
from qtsvd.tasks.common.passes import Passes, counted_passes
from qtsvd.tasks.complete.chosen_schedule import (
    MOST_PASSES,
    REPEATED_PASSES,
    Descent,
    Pass,
    stalled,
)

# These were chosen on `benchmarks/completion.py`'s small pictures, the 16x16x8 video, and cuts of
# TensorLy's Indian Pines and kinetic data. The manual's twelve cases took no part.
_FIRST_LEVEL, _FALL, _MOMENTUM = 1.5, 0.85, 0.85
_PATIENCE, _PROGRESS = 5, 0.01  # stop once this many passes have not taken this share off the error
_NEGLIGIBLE = 0.25  # of an equal share: a view whose weight sinks below this is dropped
_LOWEST_LEVEL = 1e-4
_USUAL_PASSES, _GROWTH = 45, 1.03  # on Aer; they also stand for the passes that follow the descent


class View(NamedTuple):
    name: str
    order: tuple[int, ...]
    """The tensor's axes, in the order in which the view takes them."""
    shape: tuple[int, ...]

    @property
    def noise_edge(self) -> float:
        """About the largest singular value that noise of variance 1 gives a slice."""
        rows, columns, *tubes = self.shape
        return (math.sqrt(rows) + math.sqrt(columns)) * math.sqrt(math.prod(tubes))

    def of(self, tensor: Array) -> Array:
        return tensor.transpose(self.order).reshape(self.shape)

    def undone(self, viewed: Array, shape: tuple[int, ...]) -> Array:
        ordered = viewed.reshape([shape[axis] for axis in self.order])
        return ordered.transpose(np.argsort(self.order))


def views_of(shape: tuple[int, ...]) -> list[View]:
    """Return the views. The columns are a slice's shorter side, which is cheaper to simulate."""
    axes = range(len(shape))
    long_axes = sorted((axis for axis in axes if shape[axis] > 1), key=lambda axis: -shape[axis])
    views = []
    for pair in itertools.combinations(long_axes, 2):
        order = (*pair, *(axis for axis in axes if axis not in pair))
        name = f"slices of modes {min(pair) + 1} and {max(pair) + 1}"
        views.append(View(name, order, tuple(shape[axis] for axis in order)))
    for axis in long_axes if len(long_axes) > 2 else ():  # a matrix is its own unfolding
        others = tuple(other for other in axes if other != axis)
        sides = shape[axis], math.prod(shape) // shape[axis]
        order = (axis, *others) if sides[0] > sides[1] else (*others, axis)
        views.append(View(f"unfolding of mode {axis + 1}", order, (max(sides), min(sides), 1)))
    return views


def descend_in_views(known: Array, seen: Array, held_out: Array, passes: Passes) -> Descent:
    """Lower all thresholds together. Each pass divides a view's weight by its held-out error."""
    views, fitted, truth = views_of(known.shape), seen & ~held_out, known[held_out]
    weights = dict.fromkeys(views, 1 / len(views))
    spread = root_mean_square(known[fitted])
    level, output, previous = _FIRST_LEVEL * spread, np.zeros_like(known), np.zeros_like(known)
    recent: deque[Pass] = deque(maxlen=REPEATED_PASSES)
    guesses, errors = [], []
    for _ in counted_passes(MOST_PASSES, _USUAL_PASSES, _GROWTH):
        recent.append(Pass(partial(_averaged, passes, level, weights), _MOMENTUM, output, previous))
        outputs = _filtered(passes, level, weights, recent[-1].start(known, fitted))
        misses = {view: float(norm(own[held_out] - truth)) for view, own in outputs.items()}
        weights = _reweighted(weights, misses, _NEGLIGIBLE / len(views))
        output, previous = _mean(outputs, weights), output
        guesses.append(output[held_out])
        errors.append(float(norm(guesses[-1] - truth)))
        if errors[-1] <= min(errors):
            best, steps = guesses[-1], list(recent)
        level *= _FALL
        if stalled(errors, _PATIENCE, _PROGRESS) or level < _LOWEST_LEVEL * spread:
            break
    return Descent(guesses, best, steps)


def _reweighted(
    weights: dict[View, float], misses: dict[View, float], least: float
) -> dict[View, float]:
    smallest = min(misses.values())
    if smallest == 0:
        return weights
    raised = {view: weight * smallest / misses[view] for view, weight in weights.items()}
    kept = {view: one for view, one in raised.items() if one >= least * sum(raised.values())}
    return {view: one / sum(kept.values()) for view, one in kept.items()}


def _mean(outputs: dict[View, Array], weights: dict[View, float]) -> Array:
    return np.sum([weight * outputs[view] for view, weight in weights.items()], 0)


def _averaged(passes: Passes, level: float, weights: dict[View, float], tensor: Array) -> Array:
    return _mean(_filtered(passes, level, weights, tensor), weights)


def _filtered(
    passes: Passes, level: float, weights: dict[View, float], tensor: Array
) -> dict[View, Array]:
    """Filter the tensor in each view that has a weight, and record all that as one pass."""
    transform = "dft" if passes.filtering.encoding == "raw" else "dct"
    filtering = replace(passes.filtering, transform=transform)

    def shrink(view: View, run: Run) -> tuple[Array, Passes]:
        own = Passes(filtering, run)
        output = view.undone(own.shrink(view.of(tensor), level * view.noise_edge), tensor.shape)
        return output if np.iscomplexobj(tensor) else output.real, own

    results = dict(zip(weights, passes.run.side_by_side(shrink, list(weights)), strict=True))
    _record(passes, {view: own for view, (_, own) in results.items()}, weights)
    return {view: output for view, (output, _) in results.items()}


def _record(passes: Passes, by_view: dict[View, Passes], weights: dict[View, float]) -> None:
    facts: dict[str, dict[str, Any]] = {}
    for view, own in by_view.items():
        success, threshold = own.success_probabilities[0], own.thresholds[0]
        added = {"threshold": threshold, "success": success, "weight": weights[view]}
        facts[view.name] = own.filters[0] | added
        passes.total_degree += own.total_degree
    degree = sum(one["degree"] + one.get("coarse_degree", 0) for one in facts.values())
    passes.filters.append({"method": "qsvt", "degree": degree, "views": facts})
    passes.thresholds.append(max(one["threshold"] for one in facts.values()))
    passes.success_probabilities.append(min(one["success"] for one in facts.values()))
    passes.noise = math.hypot(*(weights[view] * own.noise for view, own in by_view.items()))
