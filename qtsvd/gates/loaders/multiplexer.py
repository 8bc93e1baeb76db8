"""The default loader: one multiplexed gate for each level of the tree, and no work qubits."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from qiskit.circuit.library import GlobalPhaseGate
from scipy.sparse import coo_array

from qtsvd.checks import Array
from qtsvd.gates.block import Block, Step, count_gates, inverted
from qtsvd.gates.costs.cost import Cost, counted, in_series, total
from qtsvd.gates.costs.multiplexers import (
    disentangler,
    keeps_conjugates,
    level_cost,
    nodes_by_level,
    real_slices,
    tree_levels,
)
from qtsvd.gates.loaders import CircuitLoading, LoadSize
from qtsvd.gates.loaders.conjugates import (
    conjugate_entries_cost,
    conjugates_cost,
    unload_conjugates,
)
from qtsvd.gates.multiplexers import Disentangler, Phases
from qtsvd.numerics.trees.rotations import apply
from qtsvd.slices import Layout, normalised, qubits_for

# In a table up to this size, equal entries often save CX, which only its own angles show.
_SMALL_TABLE = 2**11


class Multiplexer(CircuitLoading):
    """The loader with the fewest CX."""

    exact = True

    def loaded(self, vectors: Array) -> Array:
        return vectors

    def gate(self, vectors: Array, exact_phases: bool, twins: Layout | None) -> Block:
        # Sharing rotations between conjugates leaves a phase on each vector.
        return MultiplexedLoad(vectors, exact_phases, None if exact_phases else twins)

    def cost(self, size: LoadSize) -> Cost:
        layout, entries = size.twins, size.entries
        if entries is not None and math.prod(entries.shape) <= _SMALL_TABLE:
            by_slice = (2**layout.tube_qubits if layout else 1, -1, entries.shape[1])
            twins = layout if layout and len(set(layout.leaders(True))) < layout.count else None
            return counted(self.gate(normalised(entries.toarray()).reshape(by_slice), False, twins))
        plain = load_cost(size.registers, size.vectors) if entries is None else _cost_of(entries)
        if layout is None or not keeps_conjugates(layout) or real_slices(layout) == layout.count:
            return plain
        if entries is None:
            paired = conjugates_cost(
                layout, math.prod(size.registers), size.vectors // layout.count
            )
        else:
            paired = conjugate_entries_cost(layout, entries)
        return min(plain, paired, key=lambda cost: cost.cx)

    def work_qubits(self, size: LoadSize) -> int:
        return 0


class MultiplexedLoad(Block):
    """Takes |k>|0> to |k>|vectors[k]>, for padded unit or zero vectors. Qubits: target, controls.

    `twins` is the layout of a real tensor whose slices lie along axis 0. Conjugate slices then
    share their rotations, if that takes fewer CX.
    """

    def __init__(self, vectors: Array, exact_phases: bool, twins: Layout | None) -> None:
        super().__init__("multiplexed_load", qubits_for(vectors.size))
        self._vectors, self._exact_phases, self._twins = vectors, exact_phases, twins

    def _steps(self) -> Iterable[Step]:
        ways = [self._unload()]
        if self._twins:
            ways.append(unload_conjugates(self._vectors, self._twins))
            ways.sort(key=lambda steps: count_gates(steps)["cx"])
        return inverted(ways[0])

    def _unload(self) -> list[Step]:
        """Climb the tree from its leaves, clearing one target qubit per level."""
        steps: list[Step] = []
        amplitudes, targets = self._vectors, qubits_for(self._vectors.shape[-1])
        for qubit in range(targets):
            nodes = amplitudes.reshape(-1, 2)
            level = Disentangler(normalised(nodes))
            steps.append((level, self.wires[qubit:]))
            amplitudes = apply(level.matrices, nodes)[:, 0]
        if self._exact_phases:
            angles, controls = -np.angle(amplitudes), self.wires[targets:]
            steps.append((Phases(angles) if controls else GlobalPhaseGate(angles[0]), controls))
        return steps


def load_cost(registers: Sequence[int], vectors: int = 1) -> Cost:
    """Return the cost of `MultiplexedLoad` without twins. Each register depends on those above."""
    cost = Cost()
    for size in reversed(registers):
        if size == 1:  # the register still has a qubit, which one gate leaves at 0
            cost += in_series(cx=0, rotations=1)
        cost += total(disentangler(vectors * nodes) for nodes in nodes_by_level(size))
        vectors *= size
    return cost


def _cost_of(entries: coo_array) -> Cost:
    return total(map(level_cost, tree_levels(entries)))


def uniform_state_cost(sizes: Sequence[int]) -> Cost:
    """Return the cost of equal amplitudes on registers of these sizes, the highest first."""
    if all(size == 2 ** qubits_for(size) for size in sizes):
        return in_series(cx=0, rotations=max(sum(map(qubits_for, sizes)), 1))  # a `u` per qubit
    return load_cost(sizes[::-1])
