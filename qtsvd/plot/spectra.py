"""Estimated singular values, and the phase histograms that they were fitted to."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.checks import Array, per_slice
from qtsvd.plot.canvas import BLUE, GREY, ORANGE, RED, expect, new_figure
from qtsvd.slices import norm
from qtsvd.tasks.common.result import slice_label, source
from qtsvd.tasks.spectrum.values import Spectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_SLICES = 16
_WIDE_RANGE = 20  # the ratio of largest to median value from which a linear scale hides too much


def spectrum(result: Spectrum, threshold: ArrayLike | None = None) -> Figure:
    """Draw each slice's singular values with their standard errors.

    After ``compare=True``, the classical values and the differences from them are drawn too. Of
    more than 16 slices, those with the largest norms are shown.

    Args:
        result: what ``singular_values`` returned.
        threshold: draw this as a dashed line; one number, or one per slice.

    Returns:
        The figure.

    Raises:
        InputError: if the result is no ``Spectrum``, or the threshold does not fit its slices.
    """
    expect(result, Spectrum)
    shown, notes = _shown_slices(result)
    values, errors = _by_slice(result.values, shown), _by_slice(result.errors, shown)
    count, compared = values.shape[1], result.classical is not None
    places = np.arange(len(shown))[:, None] + 0.9 * ((np.arange(count) + 0.5) / count - 0.5)
    width = float(np.clip(0.15 * values.size, 6.4, 11))
    dot = float(np.clip(40 * width / values.size, 1.5, 4))
    figure = new_figure(width, 3 + 1.4 * compared, result.table().title, *notes)
    rows = figure.subplots(
        1 + compared, sharex=True, squeeze=False, height_ratios=[2, 1][: 1 + compared]
    )[:, 0]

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
        estimates(rows[1], values - exact)
        rows[1].axhline(0, color=ORANGE, zorder=1)
        rows[1].set_ylabel("minus classical")
    highest = values.max()
    if threshold is not None:
        levels = per_slice(threshold, "threshold", tuple(result.shape[2:])).ravel()[shown]
        middles = np.arange(len(shown))
        rows[0].hlines(levels, middles - 0.5, middles + 0.5, RED, "dashed", label="threshold")
        highest = levels.max(initial=highest, where=np.isfinite(levels))
    _scale_values(rows[0], values, highest)
    rows[0].legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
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


def _mark_slices(rows: Array, labels: list[str]) -> None:
    for axes in rows:
        for m in range(1, len(labels), 2):
            axes.axvspan(m - 0.5, m + 0.5, color="0.94", zorder=0)
    rows[-1].set_xticks(range(len(labels)), labels, rotation=90 * (len("".join(labels)) > 64))
    rows[-1].set(xlim=(-0.5, len(labels) - 0.5), xlabel="slice")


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
    expect(result, Spectrum)
    shown, notes = _shown_slices(result)
    histograms = result.histogram.reshape(-1, result.histogram.shape[-1])[shown]
    rows = math.ceil(len(shown) / (2 if len(shown) <= 4 else 3 if len(shown) <= 9 else 4))
    columns = math.ceil(len(shown) / rows)
    legend = "bars: share of the outcomes; triangles: the fitted values, each at y and at -y"
    figure = new_figure(max(6.4, 2.9 * columns), 0.5 + 1.8 * rows, "Phase outcomes", legend, *notes)
    for place, values in enumerate(_by_slice(result.values, shown)):
        axes = figure.add_subplot(rows, columns, place + 1)
        _histogram(axes, histograms[place], values, slice_label(shown[place], result.shape[2:]))
        if place >= len(shown) - columns:
            axes.set_xlabel("outcome y", fontsize=9)
    return figure


def _histogram(axes: Axes, shares: Array, values: Array, name: str) -> None:
    size, slice_norm = len(shares), float(norm(values))  # the fit holds Σσ² at F²
    axes.stairs(shares, np.arange(size + 1) - 0.5, fill=True, color=BLUE)
    top = shares.max() or 1
    if slice_norm:
        outcomes = size / np.pi * np.arccos(np.minimum(values / slice_norm, 1))
        marks = np.concatenate([outcomes, size - outcomes])
        axes.plot(marks, np.full(len(marks), 1.09 * top), "v", markersize=4, color=ORANGE)
    ticks = np.unique(np.arange(5) * size // 4)
    axes.set(xticks=ticks, xlim=(-0.5, size), ylim=(0, 1.18 * top))
    axes.tick_params(labelsize=8)
    scale = axes.secondary_xaxis("top")
    sigmas = slice_norm * np.sin(np.pi * np.abs(ticks / size - 0.5))
    scale.set_xticks(ticks, [f"{float(f'{sigma:.3g}'):g}" for sigma in sigmas])
    scale.tick_params(labelsize=8, colors=GREY)
    scale.set_xlabel(f"σ in slice {name}", fontsize=9)


def _shown_slices(result: Spectrum) -> tuple[Array, list[str]]:
    """Return the numbers of the slices that fit, and the notes for the picture's foot."""
    norms = norm(result.values, 0).ravel()
    shown = np.sort(np.argsort(-norms, kind="stable")[:MOST_SLICES])
    cut = [f"the {len(shown)} of {len(norms):,} slices with the largest norms"]
    return shown, [*cut * (len(shown) < len(norms)), source(result.backend, result.shots)]


def _by_slice(values: Array, shown: Array) -> Array:
    return values.reshape(len(values), -1).T[shown]
