"""Block encodings that compose: one of a tensor, and the terms that are built from others.

A term's `core` acts between the transform of the tubes and its inverse. Where its ancillas start
and end at 0, it multiplies the index register by each slice divided by `scale`. States of the index
beyond the shape never mix with the others. Qubits: index, tube, ancillas and work.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from qiskit.circuit.library import GlobalPhaseGate, UGate

from qtsvd.checks import Array
from qtsvd.gates.block import Block, Sequential, Step, inverted, placed, split
from qtsvd.gates.fourier import TransformGate
from qtsvd.gates.loaders.zero_phases import ZeroPhase
from qtsvd.gates.multiplexers import CX, H, MultiplexedRotation, X
from qtsvd.gates.walk import BlockEncodingGate
from qtsvd.numerics.polynomials.phases import find_phases
from qtsvd.numerics.polynomials.polynomial import Polynomial
from qtsvd.numerics.states import loaded_slices
from qtsvd.slices import Layout, Slices


@dataclass(frozen=True, eq=False)
class Term(ABC):
    layout: Layout
    scale: float
    parts: tuple[Term, ...]

    @property
    def index_qubits(self) -> int:
        return max(self.layout.row_qubits, self.layout.column_qubits)

    @property
    @abstractmethod
    def ancillas(self) -> int: ...

    @property
    def work_qubits(self) -> int:
        return max(part.work_qubits for part in self.parts)

    @property
    def real(self) -> bool:
        """Whether it takes real tensors to real ones."""
        return all(part.real for part in self.parts)

    @abstractmethod
    def blocks(self) -> Array:
        """Return the slices over `scale`, worked out classically. Only the model uses them."""

    @abstractmethod
    def _steps(self, index: list[int], tube: list[int], ancillas: list[int]) -> Iterable[Step]: ...

    def as_loaded(self) -> Self:
        """Return the term with exact loaders of the data that its own loaders round to."""
        return replace(self, parts=tuple(part.as_loaded() for part in self.parts))

    @cached_property
    def core(self) -> Block:
        *registers, _ = self._registers
        return self._block(type(self).__name__.lower(), self._steps(*registers))

    @cached_property
    def gate(self) -> Block:
        """The core between the transform and its inverse."""
        transform = TransformGate(*self.layout.modes, transform=self.layout.transform)
        before: list[Step] = [(transform, self._registers[1])] if transform.num_qubits else []
        return self._block("encoding", [*before, (self.core, self.core.wires), *inverted(before)])

    @cached_property
    def _registers(self) -> list[list[int]]:
        return split(self.index_qubits, self.layout.tube_qubits, self.ancillas, self.work_qubits)

    def _block(self, label: str, steps: Iterable[Step]) -> Block:
        size = sum(map(len, self._registers))
        return Sequential(label, size, steps, work_qubits=self.work_qubits)

    def _wires(self, part: Term, index: list[int], ancillas: list[int]) -> list[int]:
        """Return the qubits of a part's core, which takes as many of each kind as it needs."""
        _, tube, _, work = self._registers
        own = index[: part.index_qubits] + tube + ancillas[: part.ancillas]
        return own + work[: part.work_qubits]

    @property
    def _spare_index(self) -> int:
        """The index qubits that only the parts need. Here they count as the first ancillas."""
        return max(0, *(part.index_qubits - self.index_qubits for part in self.parts))


@dataclass(frozen=True, eq=False)
class OfTensor(Term):
    """A tensor. `BlockEncodingGate`'s inverse holds the transpose of the slices that it loads."""

    transposed: Slices
    """The transpose, padded with zeros to be square."""

    @cached_property
    def _encoding(self) -> BlockEncodingGate:
        return BlockEncodingGate(self.transposed, exact_phases=True)

    @cached_property
    def _turns(self) -> Array:
        """The angles that bring all slices to one scale, or none if they have it."""
        shares = self.transposed.scales / self.scale
        if (shares == 1).all():
            return np.zeros(0)
        return self.layout.by_address(2 * np.arccos(shares.clip(max=1)))

    @property
    def ancillas(self) -> int:
        return self.index_qubits + self.transposed.summed_qubits + bool(self._turns.size)

    @property
    def work_qubits(self) -> int:
        return self._encoding.work_qubits

    @property
    def real(self) -> bool:
        return self.transposed.real

    def blocks(self) -> Array:
        rows, columns = self.layout.shape[:2]
        return loaded_slices(self.transposed).matrices.mT[:, :rows, :columns] / self.scale

    def as_loaded(self) -> Self:
        return replace(self, transposed=loaded_slices(self.transposed))

    def _steps(self, index: list[int], tube: list[int], ancillas: list[int]) -> Iterable[Step]:
        row, k = ancillas[: len(index)], ancillas[len(index) :][: self.transposed.summed_qubits]
        moving: list[Step] = [(CX, pair) for pair in zip(index, row, strict=True)]
        yield from moving
        yield from ((CX, pair[::-1]) for _, pair in moving)
        yield placed(self._encoding.inverse(), row + index + tube + k, self._registers[-1])
        if self._turns.size:
            yield MultiplexedRotation("y", self._turns), [ancillas[-1], *tube]


@dataclass(frozen=True, eq=False)
class Multiple(Term):
    """Only its phase needs a gate. Its size is in the scale."""

    phase: complex

    @property
    def ancillas(self) -> int:
        return self.parts[0].ancillas

    @property
    def real(self) -> bool:
        return super().real and not self.phase.imag

    def blocks(self) -> Array:
        return self.phase * self.parts[0].blocks()

    def _steps(self, index: list[int], tube: list[int], ancillas: list[int]) -> Iterable[Step]:
        yield self.parts[0].core, self.parts[0].core.wires
        if self.phase != 1:
            yield GlobalPhaseGate(np.angle(self.phase)), ()


class Adjoint(Term):
    @property
    def ancillas(self) -> int:
        return self.parts[0].ancillas

    def blocks(self) -> Array:
        return self.parts[0].blocks().conj().mT

    def _steps(self, index: list[int], tube: list[int], ancillas: list[int]) -> Iterable[Step]:
        yield self.parts[0].core.inverse(), self.parts[0].core.wires


class Product(Term):
    """One part after the other, each with ancillas of its own."""

    @property
    def ancillas(self) -> int:
        return self._spare_index + sum(part.ancillas for part in self.parts)

    def blocks(self) -> Array:
        return self.parts[0].blocks() @ self.parts[1].blocks()

    def _steps(self, index: list[int], tube: list[int], ancillas: list[int]) -> Iterable[Step]:
        left, right = self.parts
        index, ancillas = index + ancillas[: self._spare_index], ancillas[self._spare_index :]
        yield right.core, self._wires(right, index, ancillas)
        yield left.core, self._wires(left, index, ancillas[right.ancillas :])


class Sum(Term):
    """One more ancilla chooses a part, with a chance that is its share of the scale."""

    @property
    def ancillas(self) -> int:
        return max(part.ancillas for part in self.parts) + 1

    def blocks(self) -> Array:
        return np.sum([part.scale / self.scale * part.blocks() for part in self.parts], 0)

    def _steps(self, index: list[int], tube: list[int], ancillas: list[int]) -> Iterable[Step]:
        first, second = self.parts
        choice = ancillas[-1:]
        choosing = UGate(2 * np.arctan2(np.sqrt(second.scale), np.sqrt(first.scale)), 0, 0)
        yield choosing, choice
        for part in (second, first):
            yield part.core.with_control, choice + self._wires(part, index, ancillas)
            yield X, choice
        yield choosing.inverse(), choice


@dataclass(frozen=True, eq=False)
class Transformed(Term):
    """QSVT: the part and its inverse alternate, with a phase about |0> before each."""

    polynomial: Polynomial

    @property
    def ancillas(self) -> int:
        return self._spare_index + self.parts[0].ancillas + 1

    def blocks(self) -> Array:
        return self.polynomial.of_matrices(self.parts[0].blocks())

    def _steps(self, index: list[int], tube: list[int], ancillas: list[int]) -> Iterable[Step]:
        (part,), flag = self.parts, ancillas[-1:]
        index, targets = index + ancillas[: self._spare_index], ancillas[self._spare_index : -1]
        wires, idle = self._wires(part, index, targets), index + tube
        yield H, flag
        for number, angle in enumerate(find_phases(self.polynomial)):
            tested = targets if number else []  # at first the ancillas are known to be 0
            phase = ZeroPhase(len(tested), np.array([angle]), len(idle))
            yield placed(phase, tested + flag, (), idle)
            if self.polynomial.degree:
                yield part.core.inverse() if number % 2 else part.core, wires
        yield H, flag
