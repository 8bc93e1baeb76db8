"""What stands between the loaders in a walk or in QSVT: a sign or a phase on one basis state."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
from qiskit.circuit.library import MCPhaseGate
from qiskit.synthesis import synth_mcx_noaux_hp24

from qtsvd.checks import Array
from qtsvd.gates.block import Block, Native, Step, inverted, split
from qtsvd.gates.costs.cost import Cost, counted
from qtsvd.gates.costs.multiplexers import disentangler, rotation_table
from qtsvd.gates.lowering import elementary_steps
from qtsvd.gates.multiplexers import CX, Disentangler, H, MultiplexedRotation, Phases, X
from qtsvd.slices import qubits_for

TABLE_QUBITS = 7  # up to here a table of phases takes fewer CX than a multi-controlled gate


class SignFlip(Block):
    """Flips the sign of the basis state |value>."""

    def __init__(self, num_qubits: int, value: int = 0) -> None:
        super().__init__("sign_flip", num_qubits)
        self._value = value

    def _steps(self) -> Iterable[Step]:
        last = self.num_qubits - 1
        if self.num_qubits == 2:
            flip_last: list[Step] = [(CX, self.wires)]
        elif self.num_qubits > TABLE_QUBITS:
            flip_last = elementary_steps(synth_mcx_noaux_hp24(last))
        else:
            return [(Phases(np.pi * (np.arange(2**self.num_qubits) == self._value)), self.wires)]
        return self._moved_to_value([(H, [last]), *flip_last, (H, [last])])

    def _native_steps(self) -> Iterable[Step]:
        if self.num_qubits <= TABLE_QUBITS:
            return self.steps
        return self._moved_to_value([(MCPhaseGate(np.pi, self.num_qubits - 1), self.wires)])

    def _moved_to_value(self, flip_all_ones: list[Step]) -> list[Step]:
        """Turn steps that flip the sign of |1...1> into steps that flip that of |value>."""
        zeros: list[Step] = [(X, [qubit]) for qubit in self.wires if not self._value >> qubit & 1]
        return zeros + flip_all_ones + zeros


class ZeroPhase(Block):
    """exp(i angles[s] Z (2|0><0| - I)), with Z on the flag and s read from the selectors.

    The selectors are the tube register, and the control if there is one.
    Qubits: targets, selectors, flag.
    """

    def __init__(self, targets: int, angles: Array) -> None:
        self._sizes = targets, qubits_for(len(angles)), 1
        super().__init__("phase", sum(self._sizes))
        self._angles, self._at_zero = angles, np.arange(2**targets) == 0

    def _identity(self) -> Iterable[Any]:
        yield self._angles

    @property
    def _turns(self) -> Array:
        """The angle of the flag's rotation about z, for each [selectors, targets]."""
        return np.outer(2 * self._angles, np.where(self._at_zero, -1, 1)).ravel()

    def _steps(self) -> Iterable[Step]:
        targets, selectors, flag = split(*self._sizes)
        if phase_by_table(len(targets), len(selectors)):
            return [(MultiplexedRotation("z", self._turns), flag + targets + selectors)]
        # Flipping the flag where the targets are 0 reverses its rotation there.
        flip: list[Step] = [(_flip_at_zero(len(targets)), flag + targets)]
        return [
            *flip,
            (MultiplexedRotation("z", 2 * self._angles), flag + selectors),
            *inverted(flip),
        ]

    def _native_steps(self) -> Iterable[Step]:
        flag_at_0 = np.exp(-0.5j * self._turns)
        yield Native.diagonal(np.concatenate([flag_at_0, flag_at_0.conj()])), self.wires


@lru_cache(maxsize=4)  # every phase of a filter takes one of the same two
def _flip_at_zero(controls: int) -> Disentangler:
    return Disentangler.flip(np.arange(2**controls) == 0)


def phase_by_table(targets: int, selectors: int) -> bool:
    """Say whether `ZeroPhase` takes fewer CX as one table than as a smaller one between flips."""
    one_table, one_flip, smaller_table = 2 ** (targets + selectors), 2**targets - 1, 2**selectors
    return bool(one_table <= smaller_table + 2 * one_flip)


class ZeroPhases:
    """The two gates without work qubits, and their costs. A loader may bring a subclass."""

    def sign_flip(self, qubits: int, value: int) -> Block:
        return SignFlip(qubits, value)

    def sign_flip_cost(self, qubits: int, value: int) -> Cost:
        return counted(SignFlip(qubits, value))

    def zero_phase(self, targets: int, angles: Array) -> Block:
        return ZeroPhase(targets, angles)

    def zero_phase_cost(self, targets: int, selectors: int) -> Cost:
        if phase_by_table(targets, selectors):
            return rotation_table(targets + selectors)
        return 2 * disentangler(2**targets) + rotation_table(selectors)
