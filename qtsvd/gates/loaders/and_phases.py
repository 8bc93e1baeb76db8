"""The gates of `zero_phases`, built from ANDs on a lookup loader's work qubits.

Without work qubits these gates are tables, whose depth and rotations grow with the number of
columns or slices. That would undo what a lookup loader saves.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qtsvd.checks import Array
from qtsvd.gates.block import Block, Step, inverted, split
from qtsvd.gates.costs.cost import AND_AND_UNDOING, AND_DEPTH, Cost
from qtsvd.gates.costs.multiplexers import rotation_table
from qtsvd.gates.loaders.memory import Decoder, decoding_cost
from qtsvd.gates.loaders.zero_phases import ZeroPhases
from qtsvd.gates.logic import AND
from qtsvd.gates.multiplexers import CX, MultiplexedRotation, X, phase
from qtsvd.slices import qubits_for

FEWEST_SELECTORS_FOR_LINES = 6  # with fewer, a table of rotations is shallower than decoding them


@dataclass(frozen=True)
class ZeroPhasesByAnds(ZeroPhases):
    parallel: bool

    def sign_flip(self, qubits: int, value: int, idle: int = 0) -> Block:
        return SignFlipByAnds(super().sign_flip(qubits, value), value)

    def sign_flip_cost(self, qubits: int, value: int, idle: int = 0) -> Cost:
        return _detecting_cost(qubits, value.bit_count()) + Cost(rotations=1, depth=1)

    def zero_phase(self, targets: int, angles: Array, idle: int = 0) -> Block:
        plain = super().zero_phase(targets, angles)
        return ZeroPhaseByAnds(plain, targets, angles, parallel=self.parallel)

    def zero_phase_cost(self, targets: int, selectors: int, idle: int = 0) -> Cost:
        if self.parallel and selectors >= FEWEST_SELECTORS_FOR_LINES:
            lines = 2 ** (selectors + 1)
            layer = Cost(rotations=lines, synthesised=lines, depth=1)
            turning = decoding_cost(selectors + 1, parallel=True) + layer
        else:
            turning = rotation_table(selectors)
        if not targets:
            return turning
        return turning + _detecting_cost(targets, 0) + Cost(cx=2, depth=2)


class _WithWork(Block):
    """Does what the gate `plain` does, wherever the work qubits that follow its qubits are 0."""

    def __init__(self, plain: Block, work_qubits: int) -> None:
        super().__init__(plain.label, plain.num_qubits + work_qubits)
        self._plain, self.work_qubits = plain, work_qubits

    def _identity(self) -> Iterable[Any]:
        yield self._plain

    def _shortcut_steps(self) -> Iterable[Step]:
        yield self._plain, self._plain.wires


class SignFlipByAnds(_WithWork):
    """`SignFlip`, which flips the sign of |value>, by a tree of ANDs."""

    def __init__(self, plain: Block, value: int) -> None:
        super().__init__(plain, plain.num_qubits - 1)
        self._value = value

    def _steps(self) -> Iterable[Step]:
        qubits, work = split(self._plain.num_qubits, self.work_qubits)
        detecting, found = _detect(qubits, self._value, work)
        return [*detecting, (phase(np.pi), [found]), *inverted(detecting)]


class ZeroPhaseByAnds(_WithWork):
    """`ZeroPhase`, by a tree of ANDs that flips the flag where the targets are 0."""

    def __init__(self, plain: Block, targets: int, angles: Array, *, parallel: bool) -> None:
        selectors = qubits_for(len(angles))
        by_lines = parallel and selectors >= FEWEST_SELECTORS_FOR_LINES
        decoder_qubits = Decoder.qubits(selectors + 1, parallel=True) if by_lines else 0
        self._sizes = targets, selectors, 1, max(targets - 1, 0), decoder_qubits
        super().__init__(plain, sum(self._sizes) - plain.num_qubits)
        self._angles = angles

    def _steps(self) -> Iterable[Step]:
        targets, selectors, flag, tree, lines = split(*self._sizes)
        # Flipping the flag reverses its rotation. Without targets, it is reversed everywhere.
        turns = 2 * self._angles if targets else -2 * self._angles
        if lines:
            turning = _turn_by_lines(turns, [*selectors[::-1], *flag], lines)
        else:
            turning = [(MultiplexedRotation("z", turns), flag + selectors)]
        if not targets:
            return turning
        detecting, found = _detect(targets, 0, tree)
        flipping = [*detecting, (CX, [found, *flag])]
        return [*flipping, *turning, *inverted(flipping)]


def _detect(qubits: Sequence[int], value: int, work: Sequence[int]) -> tuple[list[Step], int]:
    """Return a tree of ANDs, and the qubit that it sets to 1 exactly if `qubits` read `value`."""
    steps: list[Step] = [(X, [q]) for place, q in enumerate(qubits) if not value >> place & 1]
    waiting = list(qubits)
    for both in work:
        steps.append((AND, (waiting.pop(0), waiting.pop(0), both)))
        waiting.append(both)
    return steps, waiting[0]


def _turn_by_lines(turns: Array, address: Sequence[int], work: Sequence[int]) -> list[Step]:
    """Turn the last qubit of `address` about z by `turns[j]` when the others read j.

    The address is decoded, and all its lines then take their phases in one layer.
    """
    decoder = Decoder(work, parallel=True)
    decoding = decoder.decode(address)
    phases = np.outer(turns, [-0.5, 0.5]).ravel()
    layer = [(phase(angle), [line]) for angle, line in zip(phases, decoder.lines, strict=True)]
    return [*decoding, *layer, *inverted(decoding)]


def _detecting_cost(qubits: int, ones: int) -> Cost:
    """A tree of ANDs, with an X before it on each qubit that is to read 0, and their undoing."""
    levels = qubits_for(qubits)
    depth = 1 + (AND_DEPTH - 1) * levels  # the CX that uses one level's result starts the next
    return (qubits - 1) * AND_AND_UNDOING + 2 * Cost(rotations=qubits - ones, depth=depth)
