"""What Aer runs for one slice: circuits that take rows in their column register."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qtsvd.algorithms.filtering import filter_parts, filter_registers
from qtsvd.backends.aer.statevector import Snapshot
from qtsvd.checks import Array
from qtsvd.gates import QSVTGate, WalkGate
from qtsvd.gates.block import Step, native_form, split
from qtsvd.gates.shortcuts import flip_all
from qtsvd.numerics.designs import Design, PolynomialDesign
from qtsvd.numerics.estimation.estimator import Estimator
from qtsvd.numerics.estimation.moments import by_outcome, moments
from qtsvd.slices import Slices


class Program(NamedTuple):
    """A slice's circuit as instructions that Aer runs, and the qubits of its column register."""

    steps: list[Step]
    column: list[int]


@dataclass(frozen=True, eq=False)
class SliceCircuit(ABC):
    """The data for one slice's circuit. The gates are built only where it runs."""

    one_slice: Slices

    @property
    def qubits(self) -> int:
        return self.one_slice.layout.matrix_qubits + self.one_slice.summed_qubits

    @property
    def held_qubits(self) -> int:
        """The size of the largest array that a row needs: its state, or what is saved of it."""
        return self.qubits

    @property
    @abstractmethod
    def reflections(self) -> int:
        """How many reflections, or phases about |0>, it applies."""

    @property
    def has_phase_register(self) -> bool:
        return False

    @property
    def _column(self) -> list[int]:
        """The qubits of the column register, in a gate on one slice."""
        layout = self.one_slice.layout
        return list(range(layout.row_qubits, layout.matrix_qubits))

    @abstractmethod
    def _steps(self) -> tuple[list[Step], list[int]]:
        """Return the gates, and the qubits of the column register."""

    def program(self) -> Program:
        steps, column = self._steps()
        return Program(native_form(steps, range(self.qubits), shortcuts=True), column)

    def answer(self, final: Array, snapshots: list[Array]) -> Array:
        """Return the result for each row along axis 0. The amplitudes are indexed [row, column]."""
        return final


@dataclass(frozen=True, eq=False)
class WholeFilter(SliceCircuit):
    """The filter, by QSVT or phase estimation. It answers with the branch that succeeds."""

    design: Design

    @property
    def qubits(self) -> int:
        return sum(filter_registers(self.design).values())

    @property
    def reflections(self) -> int:
        if isinstance(self.design, PolynomialDesign):
            return self.design.degree
        return 2 * 2**self.design.phase_bits

    @property
    def has_phase_register(self) -> bool:
        return self.design.phase_bits > 0

    def _steps(self) -> tuple[list[Step], list[int]]:
        sizes = dict(reversed(filter_registers(self.design).items()))  # the flag comes last
        registers = dict(zip(sizes, split(*sizes.values()), strict=True))
        steps: list[Step] = [
            (gate, [qubit for name in names.split() for qubit in registers[name]])
            for gate, names in filter_parts(self.design)
        ]
        return steps, registers["d"]


@dataclass(frozen=True, eq=False)
class FilterBranch(SliceCircuit):
    """One of the two branches that the flag of QSVT runs side by side."""

    design: PolynomialDesign

    @property
    def reflections(self) -> int:
        return self.design.degree

    def _steps(self) -> tuple[list[Step], list[int]]:
        return list(QSVTGate(self.design).branch_steps()), self._column


@dataclass(frozen=True, eq=False)
class _Walk(SliceCircuit):
    """Steps of the walk, with the echo of the input saved after each; see `numerics.moments`."""

    estimator: Estimator

    @property
    def held_qubits(self) -> int:
        return max(self.qubits, self.estimator.bits + self.one_slice.layout.column_qubits)

    def _steps(self) -> tuple[list[Step], list[int]]:
        (reflect_q, ancillas), reflect_p = WalkGate(self.one_slice).steps
        # The reflection about Q starts by unloading the ancillas, which uncovers the echo.
        unload, *reflect_and_load = [
            (gate, [ancillas[qubit] for qubit in qubits])
            for gate, qubits in reflect_q.coarse_steps()
        ]
        echo = Snapshot(len(ancillas)), ancillas
        walk_once = [*reflect_and_load, reflect_p, unload, echo]
        return [flip_all(ancillas), echo, *walk_once * (self.reflections // 2)], self._column


@dataclass(frozen=True, eq=False)
class PhaseChances(_Walk):
    """Answers with the chance of each outcome of the phase estimation."""

    @property
    def reflections(self) -> int:
        return self.estimator.size

    def answer(self, final: Array, snapshots: list[Array]) -> Array:
        return by_outcome(self.estimator, moments(np.array(snapshots))).real.T


@dataclass(frozen=True, eq=False)
class CleanBranches(_Walk):
    """Answers with the clean branch of U_SVE, indexed [row, value, column]."""

    value_bits: int
    values: Array
    """What U_f writes for each outcome."""

    @property
    def reflections(self) -> int:
        return 2 * (self.estimator.size - 1)

    def answer(self, final: Array, snapshots: list[Array]) -> Array:
        parts = by_outcome(self.estimator, np.array(snapshots))
        branches = np.zeros((2**self.value_bits, *parts.shape[1:]), complex)
        np.add.at(branches, self.values, parts)
        return branches.swapaxes(0, 1)
