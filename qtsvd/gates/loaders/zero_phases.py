"""What stands between the loaders in a walk or in QSVT: a sign or a phase on one basis state.

Each gate is told how many qubits are `idle` around it, and borrows some if that saves CX.
"""

from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
from qiskit.circuit.library import MCPhaseGate
from qiskit.synthesis import synth_mcx_noaux_hp24

from qtsvd.checks import Array
from qtsvd.gates.block import Block, Native, Sequential, Step, inverted, placed, split
from qtsvd.gates.costs.cost import Cost, counted
from qtsvd.gates.costs.multiplexers import rotation_table
from qtsvd.gates.loaders.zero_flip import exact_flip, flip_at_zero, half_turn_at_zero
from qtsvd.gates.lowering import elementary_steps
from qtsvd.gates.multiplexers import CX, H, MultiplexedRotation, Phases, X, where_one
from qtsvd.slices import qubits_for

TABLE_QUBITS = 7  # up to here a table of phases takes fewer CX than a multi-controlled gate
_FEWEST_TO_BORROW = 5  # with fewer qubits, the table of a sign flip is as cheap
_TURNING_QUBITS = 3  # of a sign flip that borrows; a fourth would double their table to save 8 CX


class SignFlip(Block):
    """Flips the sign of the basis state |value>. With enough idle qubits it takes 8n - 20 CX.

    Qubits: the n that hold the value, and borrowed ones.
    """

    def __init__(self, num_qubits: int, value: int = 0, idle: int = 0) -> None:
        self._size, self._value, self._idle = num_qubits, value, idle
        if idle and num_qubits >= _FEWEST_TO_BORROW:
            self.borrowed_qubits = _borrowing_sign_flip(num_qubits, idle).borrowed_qubits
        super().__init__("sign_flip", num_qubits + self.borrowed_qubits)

    def _steps(self) -> Iterable[Step]:
        last = self._size - 1
        if self.borrowed_qubits:
            return self._moved([(_borrowing_sign_flip(self._size, self._idle), self.wires)], 0)
        if self._size == 2:
            flip_last: list[Step] = [(CX, self.wires)]
        elif self._size > TABLE_QUBITS:
            flip_last = elementary_steps(synth_mcx_noaux_hp24(last))
        else:
            return [(self._table(), self.wires)]
        return self._moved([(H, [last]), *flip_last, (H, [last])], 1)

    def _controlled_steps(self) -> Iterable[Step]:
        flip = SignFlip(self._size + 1, 2 * self._value + 1, self.borrowed_qubits)
        yield flip, flip.wires

    def _native_steps(self) -> Iterable[Step]:
        own = self.wires[: self._size]
        if self._size > TABLE_QUBITS:
            return self._moved([(MCPhaseGate(np.pi, self._size - 1), own)], 1)
        return [(self._table(), own)] if self.borrowed_qubits else self.steps

    def _table(self) -> Block:
        return Phases(np.pi * (np.arange(2**self._size) == self._value))

    def _moved(self, flipping: list[Step], bit: int) -> list[Step]:
        """Turn steps that flip the sign where all qubits read `bit` into those for |value>."""
        differing = [qubit for qubit in range(self._size) if self._value >> qubit & 1 != bit]
        moving: list[Step] = [(X, [qubit]) for qubit in differing]
        return moving + flipping + moving


@cache
def _borrowing_sign_flip(qubits: int, idle: int) -> Block:
    """Return the cheaper of two gates that flip the sign of |0>. The borrowed qubits come last."""
    # Z X Z X is -1 on any state of a borrowed qubit, whereas Z Z and X X do nothing.
    flip = flip_at_zero(qubits - _TURNING_QUBITS, idle - 1)
    sizes = _TURNING_QUBITS, qubits - _TURNING_QUBITS, 1, flip.borrowed_qubits
    for_z, for_x, marker, spare = split(*sizes)
    z: list[Step] = [(half_turn_at_zero(len(for_z)), marker + for_z)]
    x: list[Step] = [(flip, marker + for_x + spare)]
    steps = [*z, *x, *inverted(z), *inverted(x)]
    by_ladder = Sequential("sign_flip", sum(sizes), steps, borrowed_qubits=1 + len(spare))

    zero_to_minus: list[Step] = [(X, [0]), (H, [0])]
    exact = exact_flip(qubits - 1, 1)
    steps = [*zero_to_minus, (exact, exact.wires), *inverted(zero_to_minus)]
    by_qiskit = Sequential("sign_flip", exact.num_qubits, steps, borrowed_qubits=1)
    return min(by_ladder, by_qiskit, key=lambda gate: gate.counts["cx"])


class ZeroPhase(Block):
    """exp(i angles[s] Z (2|0><0| - I)), with Z on the flag and s read from the selectors.

    The selectors are the tube register, and the control if there is one.
    Qubits: targets, selectors, flag, and borrowed ones.
    """

    def __init__(self, targets: int, angles: Array, idle: int = 0) -> None:
        selectors = qubits_for(len(angles))
        self._flip = _flip_if_cheaper(targets, selectors, idle)
        self.borrowed_qubits = self._flip.borrowed_qubits if self._flip else 0
        self._sizes = targets, selectors, 1, self.borrowed_qubits
        super().__init__("phase", sum(self._sizes))
        self._angles = angles

    def _identity(self) -> Iterable[Any]:
        return self._angles, self._sizes

    @property
    def _turns(self) -> Array:
        """The angle of the flag's rotation about z, for each [selectors, targets]."""
        at_zero = np.arange(2 ** self._sizes[0]) == 0
        return np.outer(2 * self._angles, np.where(at_zero, -1, 1)).ravel()

    def _steps(self) -> Iterable[Step]:
        targets, selectors, flag, borrowed = split(*self._sizes)
        if self._flip is None:
            return [(MultiplexedRotation("z", self._turns), flag + targets + selectors)]
        # Flipping the flag where the targets are 0 reverses its rotation there.
        flip: list[Step] = [(self._flip, flag + targets + borrowed)]
        return [
            *flip,
            (MultiplexedRotation("z", 2 * self._angles), flag + selectors),
            *inverted(flip),
        ]

    def _controlled_steps(self) -> Iterable[Step]:
        targets, selectors, flag, borrowed = split(1, *self._sizes)[1:]
        gate = ZeroPhase(len(targets), where_one(self._angles), len(borrowed))
        yield placed(gate, [*targets, *selectors, 0, *flag], (), borrowed)

    def _native_steps(self) -> Iterable[Step]:
        flag_at_0 = np.exp(-0.5j * self._turns)
        own = self.wires[: self.num_qubits - self.borrowed_qubits]
        yield Native.diagonal(np.concatenate([flag_at_0, flag_at_0.conj()])), own


def _flip_if_cheaper(targets: int, selectors: int, idle: int) -> Block | None:
    """Return the flip of `ZeroPhase`, unless one table beats a smaller one between two flips."""
    if not targets:
        return None
    flip = flip_at_zero(targets, idle)
    one_table, smaller_table = 2 ** (targets + selectors), 2**selectors
    return None if one_table <= smaller_table + 2 * flip.counts["cx"] else flip


class ZeroPhases:
    """The two gates without work qubits, and their costs. A loader may bring a subclass."""

    def sign_flip(self, qubits: int, value: int, idle: int = 0) -> Block:
        return SignFlip(qubits, value, idle)

    def sign_flip_cost(self, qubits: int, value: int, idle: int = 0) -> Cost:
        return counted(SignFlip(qubits, value, idle))

    def zero_phase(self, targets: int, angles: Array, idle: int = 0) -> Block:
        return ZeroPhase(targets, angles, idle)

    def zero_phase_cost(self, targets: int, selectors: int, idle: int = 0) -> Cost:
        """Return 8n - 12 CX for n targets with enough idle qubits, beside the selectors' table."""
        flip = _flip_if_cheaper(targets, selectors, idle)
        if flip is None:
            return rotation_table(targets + selectors)
        return 2 * counted(flip) + rotation_table(selectors)
