"""What a circuit costs."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from qtsvd.plot.canvas import COLOURS, name_rows, new_axes
from qtsvd.tasks.resources.result import Resources

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COUNTS = {
    "queries": "loader queries",
    "cx": "CX gates",
    "depth": "depth",
    "toffolis": "Toffoli gates",
    "t_gates": "T gates",
}


def resources(result: Resources, *, ax: Axes | None = None) -> Figure:
    """Draw the counts of one shot, and those of one answer where they are known."""
    costs = {"one shot": result, "one answer, repeated": result.repeated}
    if result.amplified and result.amplified.rounds:
        costs["one answer, amplified"] = result.amplified
    known = {label: cost for label, cost in costs.items() if cost is not None}
    fields = [field for field in _COUNTS if getattr(result, field)]

    table = result.table()
    title = f"{table.title}, on {result.qubits:,} qubits"
    note = f"{table.notes[0]}; loader: {result.loader}"
    if result.answer_probability:
        note += f"; a shot gives an answer with a chance of {result.answer_probability:.3g}"
    figure, (axes,) = new_axes(ax, 6.4, 0.9 + 0.22 * len(fields) * len(known), title, note)
    thickness = 0.8 / len(known)
    for number, (label, cost) in enumerate(known.items()):
        places = np.arange(len(fields)) - 0.4 + (number + 0.5) * thickness
        counts = [float(getattr(cost, field)) for field in fields]
        bars = axes.barh(places, counts, thickness, color=COLOURS[number], label=label, log=True)
        axes.bar_label(bars, fmt=_rounded, padding=2, fontsize=8)
    name_rows(axes, (_COUNTS[field] for field in fields))
    axes.set(xlabel="count", xlim=(1, 10 * axes.dataLim.xmax**1.1))  # with room for the labels
    axes.legend(loc="lower left", fontsize=8, framealpha=1)  # the bars' feet say nothing
    return figure


def _rounded(count: float) -> str:
    return f"{count:,.0f}" if count < 1e6 else f"{count:.2e}"
