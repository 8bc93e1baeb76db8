"""Drawing boxes on wires."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from qtsvd.errors import TooLargeError
from qtsvd.plot.boxes import Box, Wires, rows_of, skipped_rows, wires_of
from qtsvd.plot.canvas import BLUE, GREY, LITERAL, inches, new_axes, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_BOXES = MOST_WIRES = 40
_INCHES = 0.42  # between two wires, which is the unit of both axes
_PALE = "#e3f0f8"
_SPACE = 0.4
_MARGIN = 2.4
_SHORTEST = 7  # wires, so that the title fits above them


class Loop(NamedTuple):
    """The boxes from `start` up to `stop` are applied this many times."""

    start: int
    stop: int
    times: int


def diagram(
    boxes: list[Box],
    registers: Wires,
    title: str,
    notes: Sequence[str] = (),
    *,
    roles: Mapping[str, str] | None = None,
    loop: Loop | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the boxes from left to right, with each wire's name before it and its role after it."""
    wires = wires_of(registers, boxes)
    if len(boxes) > MOST_BOXES or len(wires) > MOST_WIRES:
        raise TooLargeError(
            f"{len(boxes):,} gates on {len(wires):,} wires exceed the {MOST_BOXES} of each that "
            "fit a picture: draw a circuit before lowering it, or use Qiskit's own draw"
        )
    edges = np.cumsum([2 * _SPACE, *(box.width + _SPACE for box in boxes)])
    length = max(edges[-1], _SHORTEST)
    top = -1.2 if loop else -0.6
    size = _INCHES * (length + 2 * _MARGIN), _INCHES * (len(wires) - top)
    if any(skipped_rows(box, wires) for box in boxes):
        notes = [*notes, "a gate skips a wire that is dotted across its box"]
    qubits = sum(map(len, registers.values()))
    figure, (axes,) = new_axes(ax, *size, f"{title}, on {qubits:,} qubits", *notes)
    others = len(axes.texts)

    axes.set(xlim=(-_MARGIN, length + _MARGIN), ylim=(len(wires) - 0.4, top))
    axes.set(xticks=[], yticks=[], frame_on=False)
    _draw_wires(axes, wires, length, roles or {})
    for box, left in zip(boxes, edges, strict=False):
        _draw_box(axes, box, left, wires)
    if loop:
        left, right = edges[[loop.start, loop.stop]] - _SPACE / 2
        low = len(wires) - 0.5
        corners = [left, right, right, left, left], [-0.5, -0.5, low, low, -0.5]
        axes.plot(*corners, "--", color=GREY, linewidth=1)
        axes.text((left + right) / 2, -0.65, f"{loop.times:,} times", ha="center", color=GREY)
    if ax is not None:
        shrunk = min(1, *inches(ax) / size)
        for text in ax.texts[others:]:
            text.set_fontsize(shrunk * text.get_fontsize())
    return figure


def _draw_wires(axes: Axes, wires: Wires, length: float, roles: Mapping[str, str]) -> None:
    for row, (name, qubits) in enumerate(wires.items()):
        axes.plot([0, length], [row, row], color="black", linewidth=1, zorder=1)
        axes.text(-0.2, row, shortened(name, 10), ha="right", va="center", **LITERAL)
        axes.text(length + 0.2, row, roles.get(name, ""), va="center", color=GREY, fontsize=9)
        if len(qubits) > 1:
            axes.plot([0.25, 0.45], [row + 0.14, row - 0.14], color="black", linewidth=1)
            axes.text(0.28, row - 0.18, str(len(qubits)), ha="center", fontsize=8)


def _draw_box(axes: Axes, box: Box, left: float, wires: Wires) -> None:
    """Draw one box from the gate's first target to its last, and the wires that it skips on top."""
    middle = left + box.width / 2
    touched, targets = rows_of(box.qubits, wires), rows_of(box.targets, wires)
    first, last, skipped = targets[0], targets[-1], skipped_rows(box, wires)
    axes.plot([middle] * 2, [touched[0], touched[-1]], color=BLUE, linewidth=1.2, zorder=2)
    height = last - first + 0.7
    axes.bar(middle, height, box.width, first - 0.35, color=_PALE, edgecolor=BLUE, zorder=3)
    for row in skipped:
        axes.plot([left, left + box.width], [row, row], ":", color="black", linewidth=1, zorder=4)
    for row in rows_of(box.controls, wires):
        axes.plot(middle, row, "o", color=BLUE, mfc=BLUE if box.when else "white", zorder=5)

    # The label stands in the tallest part that no wire crosses.
    above, below = max(pairwise([first - 1, *skipped, last + 1]), key=np.ptp)
    label = axes.text(middle, (above + below) / 2, box.text, ha="center", va="center", zorder=4)
    label.update(_typeset(box.text))


def _typeset(text: str) -> dict[str, object]:
    """Set the subscript of a name such as U_SVE†, and leave any other as it is."""
    if match := re.fullmatch("([RU])_([A-Za-z0]+)(†?)", text):
        dagger = r"^\dagger" if match[3] else ""
        return {"text": rf"$\mathrm{{{match[1]}_{{{match[2]}}}{dagger}}}$", "parse_math": True}
    return LITERAL
