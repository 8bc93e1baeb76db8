"""What a diagram shows: gates as boxes, and registers as wires."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from qiskit.circuit import ControlledGate, Instruction

from qtsvd.gates.block import split
from qtsvd.gates.multiplexers import H, phase
from qtsvd.plot.canvas import shortened

Wires = dict[str, set[int]]


@dataclass
class Box:
    label: str
    targets: set[int]
    controls: set[int] = field(default_factory=set)
    when: int = 1
    """The value of the controls at which the gate acts."""
    repeats: int = 1

    @classmethod
    def of(cls, operation: Instruction, qubits: Sequence[int]) -> Box:
        count = 0
        if isinstance(operation, ControlledGate):
            all_ones = 2**operation.num_ctrl_qubits - 1
            if operation.ctrl_state == all_ones:
                operation, count = operation.base_gate, operation.num_ctrl_qubits
        name = operation.name.upper() if len(operation.name) == 1 else operation.name
        if name == "U":
            name = "H" if operation == H else "Z" if operation == phase(math.pi) else name
        return cls(shortened(operation.label or name, 14), set(qubits[count:]), set(qubits[:count]))

    @property
    def qubits(self) -> set[int]:
        return self.targets | self.controls

    @property
    def text(self) -> str:
        return f"{self.label} ×{self.repeats}" if self.repeats > 1 else self.label

    @property
    def width(self) -> float:
        return max(0.9, 0.45 + 0.24 * len(self.text.replace("_", "")))


def numbered(sizes: dict[str, int]) -> Wires:
    """Return the qubits of consecutive registers."""
    return dict(zip(sizes, map(set, split(*sizes.values())), strict=True))


def joined(gates: Iterable[Box], registers: Wires) -> list[Box]:
    """Join the copies of a gate that go through registers qubit by qubit, and count repeats."""
    home = {qubit: name for name, qubits in registers.items() for qubit in qubits}

    def outline(box: Box) -> tuple[str, set[str], set[str]]:
        return box.label, {home[q] for q in box.targets}, {home[q] for q in box.controls}

    boxes: list[Box] = []
    for box in gates:
        last = boxes[-1] if boxes else None
        if last is None or outline(last) != outline(box):
            boxes.append(box)
        elif (last.targets, last.controls) == (box.targets, box.controls):
            last.repeats += 1
        elif last.repeats == 1 and _goes_qubit_by_qubit(box, home) and not last.qubits & box.qubits:
            last.targets |= box.targets
            last.controls |= box.controls
        else:
            boxes.append(box)
    return boxes


def _goes_qubit_by_qubit(box: Box, home: dict[int, str]) -> bool:
    return len(box.targets) == 1 and len({home[q] for q in box.qubits}) == len(box.qubits)


def wires_of(registers: Wires, boxes: list[Box]) -> Wires:
    """Return a wire per register, or per qubit where a gate takes only part of a register."""
    parts = [part for box in boxes for part in (box.targets, box.controls)]
    wires: Wires = {}
    for name, qubits in registers.items():
        in_part = any(part & qubits and not part >= qubits for part in parts)
        if in_part and name != "work":  # each gate takes as many work qubits as it needs
            wires |= {f"{name}[{index}]": {qubit} for index, qubit in enumerate(sorted(qubits))}
        elif qubits:
            wires[name] = qubits
    return wires


def rows_of(qubits: set[int], wires: Wires) -> list[int]:
    """Return the rows of the wires that carry these qubits."""
    return [row for row, wire in enumerate(wires.values()) if qubits & wire]


def skipped_rows(box: Box, wires: Wires) -> list[int]:
    """Return the rows that lie between a gate's targets, and are none of them."""
    rows = rows_of(box.targets, wires)
    return [row for row in range(rows[0], rows[-1]) if row not in rows]
