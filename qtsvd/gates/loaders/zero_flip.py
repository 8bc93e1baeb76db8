"""A flip of one qubit where n others are all 0, in about 4n CX on borrowed qubits.

The flip is only ever used with its inverse, around a gate that is diagonal on its target. So it may
leave phases and garbage behind, which makes it several times cheaper than an exact one.

It is a ladder. Each rung takes a group of the controls, and turns a Z on its target into an X where
they are all 0. That Z is applied where all the controls below are 0. At the foot it is a table.
Higher up, two CZ with a borrowed qubit leave it if the rung below flipped that qubit between them.
"""

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
from qiskit.synthesis import synth_mcx_1_dirty_kg24, synth_mcx_noaux_hp24

from qtsvd.checks import Array
from qtsvd.gates.block import Block, Sequential, Step, inverted, split
from qtsvd.gates.lowering import elementary_steps
from qtsvd.gates.multiplexers import CX, Disentangler, H, MultiplexedRotation, X

_LONGEST_SURE_LADDER = 14  # up to this many controls, a ladder wins even with nothing to borrow


@cache
def flip_at_zero(controls: int, idle: int) -> Block:
    """Return the flip with the fewest CX, if it may borrow up to `idle` qubits.

    Qubits: target, controls, borrowed.
    """
    if controls <= 2:
        return Disentangler.flip(np.arange(2**controls) == 0)
    groups = _groups(controls, idle)
    if controls > _LONGEST_SURE_LADDER:
        exact = exact_flip(controls, min(idle, 1))
        if exact.counts["cx"] < _ladder_cx(groups):
            return exact
    return _Ladder(groups)


def _groups(controls: int, idle: int) -> list[int]:
    """Share the controls out among the rungs, from the top down. The last group is the table's.

    A rung costs least for each control with one or two, and the table takes one more at its price.
    """
    count = min(controls // 2, idle + 2)
    groups = [len(group) for group in np.array_split(range(controls - 1), max(count, 2))]
    groups[-1] += 1
    return groups


def _ladder_cx(groups: Sequence[int]) -> int:
    """Return 4n - 6 for n controls if (n - 4) // 2 qubits can be borrowed, and else more."""
    *rungs, table = groups
    turning = sum(2 * (2**group - 1) for group in rungs)
    return turning + 2 * (len(rungs) - 1) + 2**table


class _Ladder(Block):
    def __init__(self, groups: Sequence[int]) -> None:
        self._groups, self.borrowed_qubits = groups, len(groups) - 2
        super().__init__("flip_at_zero", 1 + sum(groups) + self.borrowed_qubits)

    def _steps(self) -> Iterable[Step]:
        top, *lower = self._groups
        target, group, others, borrowed = split(1, top, sum(lower), self.borrowed_qubits)
        plus_at_zero: Array = np.array([[np.sqrt(0.5)] * 2] + [[1, 0]] * (2**top - 1))
        turning: list[Step] = [(Disentangler(plus_at_zero), target + group)]
        if borrowed:
            marker, *spare = borrowed
            read_marker = CX, [marker, *target]
            turning.append((H, target))  # which makes each CX a CZ
            z_at_zero = [read_marker, (_Ladder(lower), [marker, *others, *spare]), read_marker]
        else:
            z_at_zero = [(half_turn_at_zero(len(others)), target + others)]
        return [*turning, *z_at_zero, *inverted(turning)]


def half_turn_at_zero(controls: int) -> Block:
    """Return -iZ on the target where the controls are 0, in 2^n CX. Qubits: target, controls."""
    return MultiplexedRotation("z", np.pi * (np.arange(2**controls) == 0))


def exact_flip(controls: int, borrowed: int) -> Block:
    """Return Qiskit's flip, which stays linear where a ladder would have too few rungs."""
    synthesis = synth_mcx_1_dirty_kg24 if borrowed else synth_mcx_noaux_hp24
    target, zeros, spare = split(1, controls, borrowed)
    wires = zeros + target + spare
    negating: list[Step] = [(X, [qubit]) for qubit in zeros]
    at_ones = Sequential("flip_at_ones", len(wires), elementary_steps(synthesis(controls)))
    steps = [*negating, (at_ones, wires), *negating]
    return Sequential("flip_at_zero", len(wires), steps, borrowed_qubits=borrowed)
