"""What is inside a gate: the steps from which it is really built."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, get_args

from qiskit.circuit import Instruction

from qtsvd.gates import BlockEncodingGate, PhaseEstimationGate, QSVTGate, SVEGate, WalkGate
from qtsvd.gates.block import Block, Step
from qtsvd.gates.multiplexers import H
from qtsvd.gates.reflections import RangeReflection, ZeroReflection
from qtsvd.plot.boxes import Box, joined, numbered
from qtsvd.plot.canvas import no_picture
from qtsvd.plot.diagram import Loop, diagram

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Drawable = BlockEncodingGate | WalkGate | PhaseEstimationGate | SVEGate | QSVTGate

_TITLES = {
    "B": "The block encoding B",
    "W": "The walk W",
    "QPE": "Phase estimation of the walk",
    "U_SVE": "Singular value estimation",
    "QSVT": "Quantum singular value transformation",
}
_SYMBOLS = {
    "reflect": "R_0",
    "reflect_U_P": "R_P",
    "reflect_U_Q": "R_Q",
    "reversed_qft†": "QFT†",
    "multiplexed_rz": "φ",
    "phase": "φ",
}
_MEANINGS = {
    "U_Q": "U_Q loads the slice's row norms",
    "U_P": "U_P loads its rows",
    "R_0": "R_0 reflects about |0>",
    "R_P": "R_P reflects about what U_P loads",
    "R_Q": "R_Q reflects about what U_Q loads, if its control is 0",
    "W": "W is R_Q and then R_P",
    "U_f": "U_f turns the phase into a singular value",
    "B": "B is the block encoding of the slices",
    "φ": "each φ turns the flag by its own angle, the other way where its row or column is 0",
}
_RAW_MEANINGS = {
    "U_Q": "U_Q loads the lengths of the stored rows, with the DFT's phases between k and the tube",
    "U_P": "U_P loads the stored rows",
}
_QSVT_ROUND = 2, 6  # the steps B, a phase, the inverse of B, and a phase


def gate(gate: Drawable, *, ax: Axes | None = None) -> Figure:
    """Draw the steps inside one of the gates that act on the slices.

    These are the steps that the circuit really takes. Phase estimation, for one, controls single
    reflections where the textbook controls whole powers of the walk, in half as many steps.

    Args:
        gate: a ``BlockEncodingGate``, ``WalkGate``, ``PhaseEstimationGate``, ``SVEGate`` or
            ``QSVTGate``.
        ax: a matplotlib ``Axes`` to draw in, in place of a new figure.

    Returns:
        The figure, with the meaning of each symbol at its foot.

    Raises:
        InputError: if it is none of these gates.
        TooLargeError: if it needs more than 40 boxes, as phase estimation may from 9 bits on.

    Example:
        >>> walk = qtsvd.gates.WalkGate(np.ones((4, 4, 2)))
        >>> qtsvd.plot.gate(walk).get_suptitle()
        'The walk W, on 5 qubits'
    """
    if not isinstance(gate, Drawable):
        raise no_picture(gate, get_args(Drawable))
    registers = numbered(_register_sizes(gate))
    opened = ("reflect_U_P", "reflect_U_Q") if isinstance(gate, WalkGate) else ("walks",)
    boxes = [_box(*step) for step in _opened(gate.steps, opened)]
    loop = None
    if isinstance(gate, QSVTGate):
        boxes, loop = _folded(boxes)
    boxes = joined(boxes, registers)
    symbols = {box.label.removesuffix("†") for box in boxes}
    known = _MEANINGS | _RAW_MEANINGS if gate.slices.encoding == "raw" else _MEANINGS
    meanings = "; ".join(meaning for symbol, meaning in known.items() if symbol in symbols)
    return diagram(boxes, registers, _TITLES[gate.label], [meanings], loop=loop, ax=ax)


def _register_sizes(gate: Drawable) -> dict[str, int]:
    layout = gate.slices.layout
    sizes = {"row": layout.row_qubits, "column": layout.column_qubits, "tube": layout.tube_qubits}
    sizes["k"] = gate.slices.summed_qubits
    own = gate.num_qubits - gate.work_qubits - sum(sizes.values())
    if isinstance(gate, SVEGate):
        estimation = next(step for step, _ in gate.steps if isinstance(step, PhaseEstimationGate))
        phase_bits = _register_sizes(estimation)["phase"]
        sizes |= {"phase": phase_bits, "value": own - phase_bits}
    elif isinstance(gate, QSVTGate):
        sizes |= {"flag": 1, "control": own - 1}
    else:
        sizes["phase" if isinstance(gate, PhaseEstimationGate) else "control"] = own
    return sizes | {"work": gate.work_qubits}


def _opened(steps: Iterable[Step], labels: Sequence[str]) -> Iterator[Step]:
    """Replace the blocks with these labels by their own steps."""
    for operation, qubits in steps:
        if isinstance(operation, Block) and operation.label in labels:
            yield from ((part, [qubits[q] for q in inner]) for part, inner in operation.steps)
        else:
            yield operation, qubits


def _box(operation: Instruction, qubits: Sequence[int]) -> Box:
    if isinstance(operation, Block):  # it does nothing to the qubits that it only borrows
        end = len(qubits) - operation.work_qubits
        qubits = [*qubits[: end - operation.borrowed_qubits], *qubits[end:]]
    box = Box.of(operation, qubits)
    box.label = "H" if operation is H else _SYMBOLS.get(operation.label, box.label)
    if isinstance(operation, RangeReflection | ZeroReflection) and operation.when is not None:
        # A reflection's control comes last, but for its work qubits.
        box.controls, box.when = {qubits[-1 - operation.work_qubits]}, operation.when
        box.targets -= box.controls
    return box


def _folded(boxes: list[Box]) -> tuple[list[Box], Loop | None]:
    """Keep one of the rounds that QSVT repeats with other angles."""
    start, stop = _QSVT_ROUND
    one_round, end = boxes[start:stop], stop
    while one_round and boxes[end : end + len(one_round)] == one_round:
        end += len(one_round)
    if end == stop:
        return boxes, None
    return boxes[:stop] + boxes[end:], Loop(start, stop, (end - start) // len(one_round))
