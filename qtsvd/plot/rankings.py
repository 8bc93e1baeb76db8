"""Ranked items, and the scores of recommenders."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from qtsvd.checks import Array, as_instance, as_integer
from qtsvd.plot.canvas import BLUE, ORANGE, legend, name_rows, new_axes, shortened
from qtsvd.tasks.common.result import method_label, source
from qtsvd.tasks.evaluate.result import Evaluation
from qtsvd.tasks.recommend.result import Recommendation

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_ITEMS = 50
_MEASURES = {"hit_rate": "hit rate", "ndcg": "NDCG"}


def recommendation(result: Recommendation, count: int = 10, *, ax: Axes | None = None) -> Figure:
    """Draw the best items as bars, beside the classical answer after ``compare=True``.

    The bars are the probabilities of being recommended. For a signed run they are the scores, with
    their standard errors if shots were taken. Items that the user has already rated are marked.

    Args:
        result: what ``recommend`` returned.
        count: how many items to draw; at most 50 are.
        ax: a matplotlib ``Axes`` to draw in, in place of a new figure.

    Returns:
        The figure.

    Raises:
        InputError: if the result is no ``Recommendation``, or count is below 1.
    """
    as_instance(result, "result", Recommendation)
    best = result.ranking[: min(as_integer(count, "count", 1), MOST_ITEMS)]
    total = len(result.items)
    which = "Items" if len(best) == total else f"The top {len(best)} of {total:,} items"
    title = f"{which} for user {shortened(result.user)} in context {shortened(result.context)}"
    figure, (axes,) = new_axes(ax, 7, 1.2 + 0.27 * len(best), title, *result.table().notes)

    quantity, ours, classical = _quantity(result)
    rows = np.arange(len(best))
    thickness = 0.8 if classical is None else 0.4
    places, name = rows - 0.4 + thickness / 2, method_label(result.backend)
    axes.barh(places, ours[best].real, thickness, color=BLUE, label=name)
    if classical is not None:
        axes.barh(rows + 0.2, classical[best].real, thickness, color=ORANGE, label="classical")
    if result.scores is not None:
        axes.axvline(0, color="black", linewidth=0.8)
    if result.errors is not None and result.errors.any():
        values, errors = ours[best].real, result.errors[best]
        bars = axes.errorbar(values, places, xerr=errors, fmt="none", ecolor="black", capsize=2)
        bars.set_label("standard error")
    for number, row in enumerate(rows[np.isin(best, result.rated)]):
        band = axes.axhspan(row - 0.5, row + 0.5, color="0.88", linewidth=0, zorder=0)
        band.set_label("" if number else "already rated")
    name_rows(axes, (result.items[j] for j in best))
    axes.set_xlabel(quantity)
    axes.margins(x=0.12)  # so that the longest bar does not hide its band
    legend(axes, inside=ax is not None, columns=4)
    return figure


def _quantity(result: Recommendation) -> tuple[str, Array, Array | None]:
    """Return what the bars measure, with the result's values and the classical ones."""
    if result.scores is None:
        return "probability of being recommended", result.probabilities, result.classical
    name = "real part of the score" if np.iscomplexobj(result.scores) else "score"
    return f"{name}, in the data's units", result.scores, result.classical_scores


def evaluation(result: Evaluation, *, ax: Axes | None = None) -> Figure:
    """Draw each recommender's hit rate and NDCG, with their spread over the splits.

    Args:
        result: what ``evaluate`` returned.
        ax: a matplotlib ``Axes`` in which to draw the hit rates, without the NDCG.

    Returns:
        The figure.

    Raises:
        InputError: if the result is no ``Evaluation``.
    """
    as_instance(result, "result", Evaluation)
    notes = "means, with standard deviations over the splits", source(result.backend, result.shots)
    height = 0.8 + 0.35 * len(result.scores)
    figure, panels = new_axes(ax, 7, height, result.table().title, *notes, columns=2)
    ours = method_label(result.backend)
    colours = [BLUE if name == ours else ORANGE for name in result.scores]
    for axes, (field, name) in zip(panels, _MEASURES.items(), strict=False):
        means = [getattr(score, field) for score in result.scores.values()]
        spreads = [getattr(score, f"{field}_spread") for score in result.scores.values()]
        axes.barh(range(len(means)), means, xerr=spreads, color=colours, capsize=3)
        axes.set_xlabel(f"{name}@{result.at}")
        axes.set_xlim(left=0)
    name_rows(panels[0], result.scores)
    return figure
