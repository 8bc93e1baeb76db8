"""What all pictures share: the figure, its colours, and text that stays text."""

from __future__ import annotations

import io
import math
import textwrap
from collections.abc import Iterable, Sequence
from functools import partial
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from qtsvd.checks import Array
from qtsvd.errors import InputError, require
from qtsvd.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# From the palette of Okabe and Ito, whose colours stay apart under colour blindness.
BLUE, ORANGE, GREEN, RED, PINK = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7"
COLOURS = BLUE, ORANGE, GREEN, PINK, RED
GREY = "#555555"

LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Keywords for any text that may hold a user's label, in which `$` is only a dollar sign."""

_LETTER_POINTS_PER_INCH = 120  # so an inch holds 12 letters of 10 points
_SCREEN_DOTS_PER_INCH = 88
_TITLE: dict[str, Any] = {"fontsize": 11, **LITERAL}
_NOTES: dict[str, Any] = {"fontsize": 8.5, "color": GREY, **LITERAL}


def figure_module() -> ModuleType:
    return require("matplotlib.figure", extra="plot", purpose="a picture")


def new_figure(width: float, height: float, title: str, *notes: str) -> Figure:
    """Return a figure with that many inches for its axes, between a title and some notes."""
    heading, footing = _wrapped([title], width, _TITLE), _wrapped(notes, width, _NOTES)
    size = width, height + 0.25 * len(heading) + 0.16 * len(footing)
    figure = figure_module().Figure(figsize=size, layout="constrained")
    figure.get_layout_engine().set(w_pad=0.08, h_pad=0.06)
    figure.suptitle("\n".join(heading), **_TITLE)
    figure.supxlabel("\n".join(footing), **_NOTES)
    # Jupyter learns to show a Figure only once pyplot has started.
    figure._repr_png_ = partial(_as_png, figure)
    return figure


def new_axes(
    ax: Axes | None,
    width: float,
    height: float,
    title: str,
    *notes: str,
    rows: Sequence[int] = (1,),
    columns: int = 1,
) -> tuple[Figure, list[Axes]]:
    """Return a new figure and its panels, with heights in the ratio of `rows`.

    The user's `ax` stands for the first panel alone. Its paper has a caption, so it takes only the
    title and the last note, which names the backend.
    """
    if ax is None:
        figure = new_figure(width, height, title, *notes)
        panels = figure.subplots(len(rows), columns, sharex="col", sharey="row", height_ratios=rows)
        return figure, list(np.ravel(panels))
    if not isinstance(ax, figure_module().Axes):
        raise InputError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}")
    width, _ = inches(ax)
    source = _wrapped(notes[-1:], width, _NOTES)
    ax.annotate(
        "\n".join(source), (0.5, 1.01), xycoords=ax.transAxes, ha="center", va="bottom", **_NOTES
    )
    ax.set_title("\n".join(_wrapped([title], width, _TITLE)), pad=6 + 11 * len(source), **_TITLE)
    return ax.figure.figure, [ax]  # the first may be a subfigure


def panel_grid(count: int, title: str, *notes: str) -> tuple[Figure, list[Axes]]:
    """Return a figure with that many small panels, in rows of up to four."""
    rows = math.ceil(count / min(math.ceil(math.sqrt(count)), 4))
    columns = math.ceil(count / rows)
    figure = new_figure(max(6.4, 2.9 * columns), 0.5 + 1.8 * rows, title, *notes)
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def inches(axes: Axes) -> Array:
    """Return the width and the height of a panel."""
    return np.array(axes.bbox.size) / axes.figure.dpi


def legend(axes: Axes, *, inside: bool, columns: int = 3) -> None:
    """Put the legend above the panel, or inside one whose title stands there."""
    if inside:
        axes.legend(fontsize=8)
    else:
        above: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1)}
        axes.legend(**above, ncols=columns, frameon=False, fontsize=9)


def name_rows(axes: Axes, names: Iterable[str]) -> None:
    """Label horizontal bars, from the top down."""
    labels = list(map(shortened, names))
    axes.set_yticks(range(len(labels)), labels, **LITERAL)
    axes.set_ylim(len(labels) - 0.4, -0.6)


def histogram(axes: Axes, shares: Array) -> None:
    """Draw the share of each value of a register."""
    size = len(shares)
    axes.stairs(shares, np.arange(size + 1) - 0.5, fill=True, color=BLUE)
    if size <= 8:
        axes.vlines(np.arange(1, size) - 0.5, 0, 1, color="white", linewidth=3)
    ticks = range(0, size, 1 if size <= 8 else size // 4)
    axes.set(xticks=ticks, xlim=(-0.5, size - 0.5), ylim=(0, 1.18 * (shares.max() or 1)))
    axes.tick_params(labelsize=8)


def _wrapped(texts: Iterable[str], width: float, style: dict[str, Any]) -> list[str]:
    letters = max(int(width * _LETTER_POINTS_PER_INCH / style["fontsize"]), 20)
    return [line for text in texts for line in textwrap.wrap(printable(text), letters)]


def _as_png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=_SCREEN_DOTS_PER_INCH)
    return buffer.getvalue()


def shortened(label: str, most: int = 28) -> str:
    """Cut the middle out of a long label, as similar ones often differ at their ends."""
    text, tail = printable(label), most // 3
    return text if len(text) <= most else f"{text[: most - tail - 1]}…{text[-tail:]}"


def no_picture(thing: object, kinds: Iterable[type]) -> InputError:
    known = ", ".join(kind.__name__ for kind in kinds)
    return InputError(f"there is no picture of a {type(thing).__name__}: pass one of {known}")
