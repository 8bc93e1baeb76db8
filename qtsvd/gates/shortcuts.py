"""The parts of the shortcut form, in the instructions that cost Aer least.

A gate that acts only where all its controls read 1 touches few amplitudes. So the shortcut keeps a
register at |1...1> wherever the circuit keeps it at |0...0>.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Literal

import numpy as np
from qiskit.circuit import Instruction
from qiskit.circuit.library import GlobalPhaseGate, PauliGate, PhaseGate, RYGate, RZGate

from qtsvd.checks import Array
from qtsvd.gates.block import Block, Native, Step
from qtsvd.numerics.trees.coarse import gathering_reflections, gathering_rotations
from qtsvd.slices import qubits_for

# A rotation per node beats a multiplexer when the nodes are few and each has many controls.
_MOST_ROTATED_QUBITS = 4
_FEWEST_CONTROLS = 4


class Turn(Instruction):
    """Aer's phase gate or rotation on the last qubit, applied where all the others read 1."""

    def __init__(self, name: Literal["mcphase", "mcry", "mcrz"], num_qubits: int, angle: float):
        super().__init__(name, num_qubits, 0, [float(angle)])

    def inverse(self, annotated: bool = False) -> Turn:
        return Turn(self.name, self.num_qubits, -self.params[0])

    @property
    def matrix(self) -> Array:
        """What it does to the last qubit."""
        gate = {"mcphase": PhaseGate, "mcry": RYGate, "mcrz": RZGate}[self.name]
        return gate(*self.params).to_matrix()


class TreeLevel(Instruction):
    """A multiplexer on all its qubits but the first `qubits_below`.

    Those belong to the levels below, and the multiplexer matters only where they read 1. Aer may
    apply it elsewhere too or not, as long as it does the same each time.
    """

    def __init__(self, matrices: Array, qubits_below: int, *, reflections: bool = False) -> None:
        own_qubits = qubits_for(len(matrices) * matrices.shape[1])
        super().__init__("tree_level", qubits_below + own_qubits, 0, [])
        self.matrices, self.qubits_below = matrices.astype(complex, copy=False), qubits_below
        self._reflections = reflections

    @cached_property
    def multiplexer(self) -> Native:
        return Native.multiplexer(self.matrices)

    def inverse(self, annotated: bool = False) -> TreeLevel:
        return self if self._reflections else TreeLevel(self.matrices.conj().mT, self.qubits_below)


def flip_all(qubits: Sequence[int]) -> Step:
    """Return X on each of the qubits, as one instruction."""
    return PauliGate("X" * len(qubits)), qubits


def phase_at_ones(angle: float, controls: Sequence[int], flag: Sequence[int] = ()) -> Step:
    """Return exp(i angle Z) on the flag where all controls read 1. Without a flag, Z is 1."""
    if flag:
        return Turn("mcrz", len(controls) + 1, -2 * angle), [*controls, *flag]
    if controls:
        return Turn("mcphase", len(controls), angle), controls
    return GlobalPhaseGate(angle), ()


class CoarseLoad(Block):
    """Takes |k>|1...1> to |k>|vectors[k]>, by a tree with four children to a node.

    The vectors are padded, and of length 1 or 0. Qubits: target, controls.
    """

    def __init__(self, vectors: Array) -> None:
        super().__init__("coarse_load", qubits_for(vectors.size))
        self._vectors = vectors.reshape(-1, vectors.shape[-1])

    def _steps(self) -> Iterable[Step]:
        """Work from the leaves up, and return the levels from the root down."""
        vectors, done = self._vectors, 0
        levels: list[Step] = []
        while not self._is_root(vectors, done):
            if self._suits_rotations(vectors, done):
                return [*self._rotations(vectors[0], done), *reversed(levels)]
            matrices, parents = gathering_reflections(vectors.reshape(-1, 4))
            levels.append((TreeLevel(matrices, done, reflections=True), self.wires))
            vectors, done = parents.reshape(len(vectors), -1), done + 2
        matrices, roots = gathering_reflections(vectors)
        phases = np.where(roots == 0, 1, np.exp(1j * np.angle(roots)))
        root = TreeLevel(phases[:, None, None] * matrices, done)
        return [(root, self.wires), *reversed(levels)]

    def _is_root(self, vectors: Array, done: int) -> bool:
        """Return whether one more multiplexer finishes the tree. A lone one may have 8 children."""
        most_children = 4 if done else 8
        return vectors.shape[1] <= most_children and not self._suits_rotations(vectors, done)

    @staticmethod
    def _suits_rotations(vectors: Array, done: int) -> bool:
        few_nodes = len(vectors) == 1 and vectors.size <= 2**_MOST_ROTATED_QUBITS
        return few_nodes and done >= _FEWEST_CONTROLS and np.isrealobj(vectors)

    def _rotations(self, vector: Array, done: int) -> list[Step]:
        steps: list[Step] = []
        for angle, controls, target in reversed(gathering_rotations(vector)):
            qubits = [*range(done), *(done + bit for bit in controls), done + target]
            steps.append((Turn("mcry", len(qubits), -angle), qubits))
        return steps
