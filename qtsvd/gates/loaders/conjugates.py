"""Loading the slices of a real tensor with little more than half the rotations.

Register `e` is first relabelled, so that a slice and its conjugate share a *slot* (the lower
qubits) and differ in their *side* (the top qubit). For U in SU(2), conj(U) = Y U Y. So with a Y
on side 1 before and after each level of the tree, one table of rotations serves both sides.

As for any loader, the steps are worked out backwards, from the vectors to |0>, and then inverted.
"""

import math

import numpy as np
from scipy.sparse import coo_array

from qtsvd.checks import Array
from qtsvd.gates.block import Step, inverted, split
from qtsvd.gates.costs.cost import Cost, counted, total
from qtsvd.gates.costs.multiplexers import (
    disentangler,
    nodes_by_level,
    parents,
    real_slices,
    rotation_table,
    tree_levels,
)
from qtsvd.gates.multiplexers import CX, Disentangler, MultiplexedRotation, phase
from qtsvd.numerics.trees.pairing import pair_conjugates
from qtsvd.numerics.trees.rotations import apply, bisector, shared_bisector
from qtsvd.slices import Layout, normalised, qubits_for

_LARGEST_PAIRING = 11  # tube qubits; beyond, the relabelling of `e` is bounded and not worked out
_CONTROLLED_Y = Cost(cx=1, rotations=2, depth=3)


def unload_conjugates(vectors: Array, layout: Layout) -> list[Step]:
    """Return steps that take each `vectors[e, row]` to |0>, up to a phase.

    Qubits: target, row, tube.
    """
    pairing = pair_conjugates(layout)
    addresses, row_count, length = vectors.shape
    targets, rows, tube = split(qubits_for(length), qubits_for(row_count), qubits_for(addresses))
    *slot_qubits, side_qubit = tube
    relabel: list[Step] = [
        (Disentangler.flip(where), [tube[qubit], *tube[:qubit], *tube[qubit + 1 :]])
        for qubit, where in pairing.flips
    ]
    # Between the two Ys, a gate acts on the conjugate of side 1 as it does on side 0. So that
    # conjugate is tracked, and in a slot of two conjugate slices both sides hold the same numbers.
    side_0, side_1 = (vectors[side] for side in pairing.addresses)
    amplitudes = np.stack([side_0, side_1.conj()])

    steps: list[Step] = []
    for level, target in enumerate(targets):
        # The target's two amplitudes, indexed [side, slot, higher targets and row, target].
        nodes = amplitudes.reshape(2, len(side_0), -1, 2)
        wires = [target, *targets[level + 1 :], *rows]  # this target, and then its controls
        steps += _controlled_y(side_qubit, target)
        for slot in pairing.mixed:
            joining, nodes = _make_sides_alike(nodes, slot, wires, tube)
            steps += joining
        # The sides now agree up to a phase, or one is zero, so the bisector is the state of both.
        # `special` asks for determinant 1, which conj(U) = Y U Y needs.
        table = Disentangler(bisector(*normalised(nodes)).reshape(-1, 2), special=True)
        steps.append((table, wires + slot_qubits))
        steps += _controlled_y(side_qubit, target)
        amplitudes = apply(table.matrices, nodes.reshape(2, -1, 2))[..., 0]  # the target is now 0
    return relabel + steps + inverted(relabel)


def _controlled_y(control: int, target: int) -> list[Step]:
    return [(phase(-np.pi / 2), [target]), (CX, [control, target]), (phase(np.pi / 2), [target])]


def _make_sides_alike(
    nodes: Array, slot: int, wires: list[int], tube: list[int]
) -> tuple[list[Step], Array]:
    """Return steps that give the two unrelated slices of a slot the same states, and those states.

    On the Bloch sphere, a half turn about the bisector of two states takes one to the other. So
    turn that bisector to the z axis, in every slot, and then give side 1 of this slot a half turn.
    """
    to_z_axis = Disentangler(shared_bisector(*normalised(nodes[:, slot])), special=True)
    slots = nodes.shape[1]
    at_side_1 = np.arange(2 * slots) == slots + slot
    half_turn = MultiplexedRotation("z", -np.pi * at_side_1)

    turned = apply(to_z_axis.matrices, nodes)
    turned[1, slot] *= [1j, -1j]  # Rz(-π), as `half_turn` applies it
    return [(to_z_axis, wires), (half_turn, [wires[0], *tube])], turned


def conjugates_cost(layout: Layout, size: int, rows: int) -> Cost:
    """Return the cost of `unload_conjugates`, for `rows` vectors of `size` amplitudes a slice."""
    # A real slice shares its slot with an unused address, or else with another real slice.
    unused_addresses = 2**layout.tube_qubits - layout.count
    mixed_slots = max(real_slices(layout) - unused_addresses, 0) // 2
    conjugate_pairs = (layout.count - real_slices(layout)) // 2
    slots = conjugate_pairs + real_slices(layout) - mixed_slots

    cost = 2 * _relabelling(layout)
    for nodes in nodes_by_level(size):
        making_sides_alike = _special(nodes, rows) + rotation_table(layout.tube_qubits)
        cost += 2 * _CONTROLLED_Y + mixed_slots * making_sides_alike + _special(nodes, rows, slots)
    return cost


def conjugate_entries_cost(layout: Layout, entries: coo_array) -> Cost:
    """Return the same for known amplitudes, whose highest controls are the tube register."""
    pairing, cost = pair_conjugates(layout), 2 * _relabelling(layout)
    slot_of = np.argsort(pairing.addresses, axis=None) % pairing.addresses.shape[1]
    nodes_each = math.prod(entries.shape) // pairing.addresses.size
    for children in tree_levels(entries):
        nodes_each //= 2
        address, node = np.divmod(parents(children), nodes_each)
        in_slots, sides = np.unique(slot_of[address] * nodes_each + node, return_counts=True)
        cost += 2 * _CONTROLLED_Y + disentangler(len(in_slots))
        for slot in pairing.mixed:
            shared = np.count_nonzero((in_slots // nodes_each == slot) & (sides == 2))
            cost += disentangler(max(int(shared), 1)) + rotation_table(layout.tube_qubits)
    return cost


def _relabelling(layout: Layout) -> Cost:
    """The flips that bring conjugate slices into one slot: at most one for each qubit of `e`."""
    qubits = layout.tube_qubits
    if qubits > _LARGEST_PAIRING:
        return qubits * disentangler(2 ** (qubits - 1))
    return total(counted(Disentangler.flip(where)) for _, where in pair_conjugates(layout).flips)


def _special(*sizes: int) -> Cost:
    """A `Disentangler` with determinant 1, controlled by registers with these numbers of states.

    Each CX leaves an S gate on its control, and four of those cancel. What remains takes one phase
    gate on a control. In a full table, that happens on two controls only.
    """
    states, controls = math.prod(sizes), sum(map(qubits_for, sizes))
    phase_gates = min(controls, 2) if states == 2**controls else controls
    return disentangler(states) + Cost(rotations=phase_gates, depth=1)
