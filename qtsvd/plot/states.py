"""What each register of a state, or of measured shots, reads."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qtsvd.backends.results import Counts, State
from qtsvd.errors import TooLargeError
from qtsvd.plot.canvas import LITERAL, histogram, panel_grid, shortened
from qtsvd.plot.circuits import roles_of
from qtsvd.tasks.common.result import source

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_QUBITS = 10  # of one register: a panel has too few pixels for more values
MOST_REGISTERS = 16


def registers(readout: State | Counts) -> Figure:
    """Draw the chance of each value of each register, whatever the other registers read."""
    names = [name for name, size in readout.registers.items() if size]
    shown = [name for name in names if readout.registers[name] <= MOST_QUBITS][:MOST_REGISTERS]
    if not shown:
        raise TooLargeError(
            f"a picture shows registers of 1 to {MOST_QUBITS} qubits, and there is none: "
            "split the qubits into registers, or draw what probabilities() returns"
        )
    notes = ["probabilities of each register by itself, before any post-selection"]
    if readout.value_step:
        notes.append(f"one unit of a is a singular value of {readout.value_step:.4g}")
    if left_out := [shortened(name) for name in names if name not in shown]:
        notes.append(f"no room for: {', '.join(left_out)}")
    notes.append(source(readout.backend, readout.shots if isinstance(readout, Counts) else None))

    figure, panels = panel_grid(len(shown), "What each register reads", *notes)
    roles = roles_of(readout.manifest)
    for axes, name in zip(panels, shown, strict=True):
        histogram(axes, readout.probabilities(name))
        role = f" ({roles[name]})" if roles.get(name) else ""
        axes.set_xlabel(shortened(name) + role, fontsize=9, **LITERAL)
    return figure
