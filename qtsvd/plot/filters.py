"""How closely filters follow their ideal gain."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from qtsvd.checks import Array, as_fraction
from qtsvd.errors import InputError
from qtsvd.numerics.designs import Design
from qtsvd.numerics.filters import Filter
from qtsvd.options import GainOptions
from qtsvd.plot.canvas import COLOURS, GREY, legend, new_axes
from qtsvd.signatures import check_known, declarations
from qtsvd.slices import Slices

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SMALLEST_ERROR = 1e-12


def filter_response(
    relative_threshold: float | None, *filters: Mapping[str, Any], ax: Axes | None = None
) -> Figure:
    """Draw what each filter multiplies a singular value σ by, and how far that is from its gain.

    The picture is of a slice whose Frobenius norm F is 1, so a gain that is a function is drawn
    for σ from 0 to 1. The curves come from the closed forms, and no circuit is run.

    Args:
        relative_threshold: the threshold as a fraction of F. A gain that is a function ignores it,
            so it may be None if all the gains are functions.
        *filters: each a dictionary of the keywords of ``recommend``, such as ``{"phase_bits": 5}``
            or ``{"gain": "ridge"}``. With none, the default step of both methods is drawn.
        ax: a matplotlib ``Axes`` in which to draw the gains, without their errors.

    Returns:
        The figure: the gains above, and their errors on a log scale below.

    Raises:
        InputError: if the threshold is not between 0 and 1, or a filter is not valid.

    Example:
        >>> figure = qtsvd.plot.filter_response(0.3, {"gap": 0.1}, {"gain": "ridge"})
        >>> figure.get_suptitle()
        'Filters for a threshold of 0.3 F'
    """
    if not all(isinstance(options, Mapping) for options in filters):
        raise InputError('each filter must be a dictionary of keywords, as {"phase_bits": 5}')
    for options in filters:
        check_known(options, declarations(GainOptions))
    filterings = [
        Filter.of(**given) for given in filters or ({"method": "qpe"}, {"method": "qsvt"})
    ]
    title, threshold = "Filters", None
    if any(filtering.curve.has_threshold for filtering in filterings):
        threshold = as_fraction(relative_threshold, "relative_threshold")
        title += f" for a threshold of {threshold:g} F"
    height, note = 4.4 + 0.22 * len(filterings), "closed form, no circuit was run"
    figure, panels = new_axes(ax, 7, height, title, note, rows=(1, 1))
    gains = panels[0]

    ratios, unit_slice = np.linspace(0, 1, 801), Slices.of([[1.0]])
    errors: list[Array] = []
    for filtering, colour in zip(filterings, cycle(COLOURS)):
        design = filtering.design(unit_slice, threshold if filtering.curve.has_threshold else None)
        gain, ideal = design.gain(0, ratios), design.ideal_gain(0, ratios)
        label = "" if errors else "ideal"
        gains.plot(ratios, ideal, "--", color=GREY, linewidth=1, label=label, zorder=3)
        gains.plot(ratios, gain, color=colour, linewidth=2, label=_name(design))
        errors.append(np.maximum(np.abs(gain - ideal), _SMALLEST_ERROR))
    gains.set(ylabel="gain", xlim=(0, 1))
    legend(gains, inside=ax is not None, columns=2)
    for axes in panels[1:]:
        for error, colour in zip(errors, cycle(COLOURS)):
            axes.plot(ratios, error, color=colour, linewidth=1)
        floor = np.median(errors, axis=1).min() / 30  # the ripples' zeros would stretch the scale
        axes.set(yscale="log", ylim=(floor, 1), ylabel="|gain - ideal|")
        axes.grid(color="0.9")
    panels[-1].set_xlabel("σ / F")
    return figure


def _name(design: Design) -> str:
    summary, gain = design.summary(), design.curve.name
    if summary["method"] == "qpe":
        return f"{gain} by QPE, {summary['phase_bits']} bits, {summary['window']} window"
    gap = f", gap {summary['gap']:.2g}" if design.curve.has_edge else ""
    return f"{gain} by QSVT, degree {summary['degree']}{gap}"
