"""Estimated singular values, and the phase histograms that they were fitted to."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.checks import Array, as_instance, per_slice
from qtsvd.errors import InputError
from qtsvd.plot.canvas import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    histogram,
    inches,
    legend,
    new_axes,
    panel_grid,
)
from qtsvd.slices import norm
from qtsvd.tasks.common.result import slice_label, source
from qtsvd.tasks.spectrum.values import Spectrum
from qtsvd.tasks.spectrum.vectors import SingularVectors

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_SLICES = 16
MOST_TERMS = 24
_WIDE_RANGE = 20  # the ratio of largest to median value from which a linear scale hides too much


def spectrum(
    result: Spectrum, threshold: ArrayLike | None = None, *, ax: Axes | None = None
) -> Figure:
    """Draw each slice's singular values with their standard errors.

    After ``compare=True``, the classical values and the differences from them are drawn too. Of
    more than 16 slices, those with the largest norms are shown. The scale is logarithmic, and
    linear near 0, if the largest value is more than 20 times the median.

    Args:
        result: what ``singular_values`` returned.
        threshold: draw this as a dashed line; one number, or one per slice.
        ax: a matplotlib ``Axes`` in which to draw the values, without the differences.

    Returns:
        The figure.

    Raises:
        InputError: if the result is no ``Spectrum``, or the threshold does not fit its slices.
    """
    as_instance(result, "result", Spectrum)
    shown, notes = _shown_slices(result)
    values, errors = _by_slice(result.values, shown), _by_slice(result.errors, shown)
    count = values.shape[1]
    places = np.arange(len(shown))[:, None] + 0.9 * ((np.arange(count) + 0.5) / count - 0.5)
    width = float(np.clip(0.15 * values.size, 6.4, 11))
    dot = float(np.clip(40 * width / values.size, 1.5, 4))
    height, heights = (3, [1]) if result.classical is None else (4.4, [2, 1])
    figure, rows = new_axes(ax, width, height, result.table().title, *notes, rows=heights)

    def estimates(axes: Axes, heights: Array) -> None:
        bars = axes.errorbar(places.ravel(), heights.ravel(), errors.ravel(), fmt="o", color=BLUE)
        bars.set_label("estimate ± standard error")
        bars[0].set_markersize(dot)
        bars[2][0].set(linewidth=dot / 3, alpha=min(dot / 4, 1))

    estimates(rows[0], values)
    if result.classical is not None:
        exact = _by_slice(result.classical, shown)
        (dashes,) = rows[0].plot(places.ravel(), exact.ravel(), "_", label="classical")
        dashes.set(color=ORANGE, markersize=3.5 * dot, markeredgewidth=2, zorder=1)
        for axes in rows[1:]:
            estimates(axes, values - exact)
            axes.axhline(0, color=ORANGE, zorder=1)
            axes.set_ylabel("minus classical")
    highest = values.max()
    if threshold is not None:
        levels = per_slice(threshold, "threshold", tuple(result.shape[2:])).ravel()[shown]
        middles = np.arange(len(shown))
        rows[0].hlines(levels, middles - 0.5, middles + 0.5, RED, "dashed", label="threshold")
        highest = levels.max(initial=highest, where=np.isfinite(levels))
    _scale_values(rows[0], values, highest)
    legend(rows[0], inside=ax is not None)
    _mark_slices(rows, [slice_label(m, result.shape[2:]) for m in shown])
    return figure


def _scale_values(axes: Axes, values: Array, highest: float) -> None:
    if values.max() > _WIDE_RANGE * np.median(values):
        # Linear near 0, where estimates and their bars may end.
        decades = 10 ** (np.floor(np.log10(values.max())) - [2, 1, 0])
        axes.set_yscale("symlog", linthresh=decades[0], linscale=0.5)
        axes.set(yticks=[0, *decades], ylim=(-0.1 * decades[0], 1.5 * highest))
    else:
        axes.update_datalim([(0, 0)])
        axes.autoscale_view()
    axes.set_ylabel("singular value σ")


def _mark_slices(rows: list[Axes], labels: list[str]) -> None:
    for axes in rows:
        for m in range(1, len(labels), 2):
            axes.axvspan(m - 0.5, m + 0.5, color="0.94", zorder=0)
    _name_slices(rows[-1], labels)


def _name_slices(axes: Axes, labels: list[str]) -> None:
    crowded = len(" ".join(labels)) > 10 * inches(axes)[0]
    axes.set_xticks(range(len(labels)), labels, rotation=90 if crowded else 0)
    axes.set(xlim=(-0.5, len(labels) - 0.5), xlabel="slice")


def phases(result: Spectrum) -> Figure:
    """Draw each slice's histogram of phase outcomes, with the values that were fitted to it.

    Outcome y of t phase bits stands for ``σ = F |cos(πy / 2^t)|``, where F is the slice's Frobenius
    norm. That scale is drawn above each histogram. At most 16 slices are shown.

    Args:
        result: what ``singular_values`` returned.

    Returns:
        The figure.

    Raises:
        InputError: if the result is no ``Spectrum``.
    """
    as_instance(result, "result", Spectrum)
    shown, notes = _shown_slices(result)
    histograms = result.histogram.reshape(-1, result.histogram.shape[-1])[shown]
    key = "bars: share of each outcome y; triangles: the fitted values, each at y and at -y"
    figure, panels = panel_grid(len(shown), "Phase outcomes", key, *notes)
    by_slice = zip(panels, shown, histograms, _by_slice(result.values, shown), strict=True)
    for axes, m, shares, values in by_slice:
        _outcomes(axes, shares, values, slice_label(m, result.shape[2:]))
    return figure


def _outcomes(axes: Axes, shares: Array, values: Array, name: str) -> None:
    size, slice_norm = len(shares), float(norm(values))  # the fit holds Σσ² at F²
    histogram(axes, shares)
    axes.set_xlabel("outcome y", fontsize=9)
    if slice_norm:
        outcomes = size / np.pi * np.arccos(np.minimum(values / slice_norm, 1))
        marks = np.concatenate([outcomes, size - outcomes])
        heights = np.full(len(marks), 1.09 * shares.max())
        axes.plot(marks, heights, "v", markersize=4, color=ORANGE, clip_on=False)
    ticks = axes.get_xticks()
    scale = axes.secondary_xaxis("top")
    sigmas = slice_norm * np.sin(np.pi * np.abs(ticks / size - 0.5))
    scale.set_xticks(ticks, [f"{float(f'{sigma:.3g}'):g}" for sigma in sigmas])
    scale.tick_params(labelsize=8, colors=GREY)
    scale.set_xlabel(f"σ in slice {name}", fontsize=9)


def vectors(result: SingularVectors) -> Figure:
    """Draw each term's value above the sizes of the entries of its two vectors."""
    if not result.triples:
        raise InputError("no singular vector was separated, so there is none to draw: add bits")
    shown, notes = _largest(np.array([t.value for t in result.triples]), MOST_TERMS, "terms")
    terms, table = [result.triples[k] for k in shown], result.table()
    figure, panels = new_axes(None, 6.4, 5, table.title, *notes, *table.notes, rows=(2, 3, 3))
    panels[0].bar(range(len(terms)), [term.value for term in terms], color=BLUE)
    panels[0].set_ylabel("singular value σ")
    sides = {"left vector": [t.left for t in terms], "right vector": [t.right for t in terms]}
    for axes, (label, side) in zip(panels[1:], sides.items(), strict=True):
        image = axes.imshow(np.abs(side).T, cmap="Blues", vmin=0, aspect="auto")
        figure.colorbar(image, label="size of the entry")
        axes.set_ylabel(label)
        axes.locator_params("y", integer=True, min_n_ticks=1)
    _name_slices(panels[-1], [table.rows[k][0] for k in shown])
    return figure


def _shown_slices(result: Spectrum) -> tuple[Array, list[str]]:
    """Return the numbers of the slices that fit, and the notes for the picture's foot."""
    shown, notes = _largest(norm(result.values, 0).ravel(), MOST_SLICES, "slices")
    return shown, [*notes, source(result.backend, result.shots)]


def _largest(sizes: Array, most: int, things: str) -> tuple[Array, list[str]]:
    """Return the places of the largest sizes, in their order, and a note if any is left out."""
    shown = np.sort(np.argsort(-sizes, kind="stable")[:most])
    if len(shown) == len(sizes):
        return shown, []
    return shown, [f"the largest {len(shown)} of {len(sizes):,} {things}"]


def _by_slice(values: Array, shown: Array) -> Array:
    return values.reshape(len(values), -1).T[shown]
