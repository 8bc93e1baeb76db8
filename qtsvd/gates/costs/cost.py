"""The gates of a lowered circuit, as a quantity that adds up."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass

from qtsvd.gates.block import Block, Step
from qtsvd.gates.logic import AND


@dataclass(frozen=True)
class Cost:
    """`a + b` is the cost of one part after the other, and `n * a` that of n repeats.

    A *turn* is a rotation about one axis, and a `u` gate is up to three of them.
    """

    cx: int = 0
    rotations: int = 0
    """One-qubit `u` gates of any kind."""
    depth: int = 0
    """Layers of `cx` and `u`. Parts may overlap in a circuit, so a sum is an upper bound."""
    toffolis: int = 0
    """ANDs, which are Toffoli gates onto a qubit at 0. One counts once with its undoing."""
    exact_t: int = 0
    """Turns by an odd multiple of π/4, as in the ANDs. Each is one T gate."""
    synthesised: int = 0
    """Turns by angles that are no multiple of π/4, which T gates can only approximate."""
    queries: int = 0
    """Uses of the row loader U_P or its inverse."""

    def __add__(self, other: Cost) -> Cost:
        return Cost(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    def __rmul__(self, times: int) -> Cost:
        return Cost(*(times * count for count in astuple(self)))

    def t_gates(self, synthesis_error: float) -> int:
        """Count the T gates, with each synthesised turn within `synthesis_error`."""
        return self.exact_t + self.synthesised * t_gates_per_turn(synthesis_error)


AND_AND_UNDOING = Cost(cx=6, rotations=8, toffolis=1, exact_t=8)
AND_DEPTH = 7  # from its first CX, up to and including the CX that uses its result


def in_series(cx: int, rotations: int) -> Cost:
    """Return the cost of gates that may all follow each other, each `u` being three turns."""
    return Cost(cx, rotations, depth=cx + rotations, synthesised=3 * rotations)


def total(costs: Iterable[Cost]) -> Cost:
    return sum(costs, Cost())


def t_gates_per_turn(error: float) -> int:
    """Return 3 log2(1 / error) + 1, about what Qiskit's `gridsynth_rz` takes for a random angle."""
    return round(1 - 3 * math.log2(error))


def counted(block: Block) -> Cost:
    """Count a block gate by gate. Formulas use this for small blocks that no data enters."""
    cx = rotations = toffolis = exact_t = synthesised = 0
    layers = [0] * block.num_qubits
    for operation, qubits in _expanded(block.steps, block.wires):
        if operation is AND:
            toffolis += 1
        elif operation.name == "cx":
            cx += 1
            layers[qubits[0]] = layers[qubits[1]] = 1 + max(layers[qubits[0]], layers[qubits[1]])
        elif operation.name == "u":
            rotations += 1
            layers[qubits[0]] += 1
            for angle in _turns(*operation.params):
                multiple = angle / (math.pi / 4)
                if abs(multiple - round(multiple)) > 1e-14:
                    synthesised += 1
                else:
                    exact_t += round(multiple) % 2
    return Cost(cx, rotations, max(layers, default=0), toffolis, exact_t, synthesised)


def _expanded(steps: Iterable[Step], wires: Sequence[int]) -> Iterator[Step]:
    """Yield every step, and after a block its own steps."""
    for operation, qubits in steps:
        placed = [wires[qubit] for qubit in qubits]
        yield operation, placed
        if isinstance(operation, Block):
            yield from _expanded(operation.steps, placed)


def _turns(theta: float, phi: float, lam: float) -> list[float]:
    """Return the angles of a `u` gate's turns. Without the one about y, those about z are one."""
    return [theta, phi, lam] if theta else [phi + lam]
