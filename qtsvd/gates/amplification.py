"""Amplitude amplification of a circuit's post-selection."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from qiskit import QuantumCircuit

from qtsvd.checks import as_instance, as_integer
from qtsvd.errors import InputError
from qtsvd.gates.block import Block, Sequential, Step, placed, steps_of, work_qubits_of
from qtsvd.gates.loaders.zero_phases import SignFlip
from qtsvd.gates.lowering import lower_all_but_blocks


class AmplificationGate(Block):
    """One round after a circuit: flip the sign of the wanted outcomes, and reflect about its state.

    If those outcomes come up with probability sin²θ, then after k rounds they do with
    sin²((2k + 1)θ), and leave the other registers as before. Qubits: those of the circuit.

    Args:
        circuit: prepares the state from ``|0>``.
        wanted: the values of some of its registers, by name.

    Raises:
        InputError: if a register does not exist, or cannot hold its value.
    """

    def __init__(self, circuit: QuantumCircuit, wanted: Mapping[str, int]) -> None:
        as_instance(circuit, "circuit", QuantumCircuit)
        super().__init__("G", circuit.num_qubits)
        self._prepare = Sequential("A", self.num_qubits, steps_of(lower_all_but_blocks(circuit)))
        self._marked: list[int] = []
        self._value = 0
        registers = {register.name: register for register in circuit.qregs}
        if not wanted or wanted.keys() - registers.keys():
            raise InputError(f"wanted must name some of the registers {', '.join(registers)}")
        for name, value in wanted.items():
            largest = 2 ** registers[name].size - 1
            self._value |= as_integer(value, f"register {name}", 0, largest) << len(self._marked)
            self._marked += [circuit.find_bit(qubit).index for qubit in registers[name]]
        self.work_qubits = work_qubits_of(circuit)

    def _identity(self) -> Iterable[Any]:
        return self._prepare, self._marked, self._value, self.work_qubits

    def _steps(self) -> Iterable[Step]:
        # The loaders' work qubits are always back at 0, so the reflection need not read them.
        others = self.wires[: self.num_qubits - self.work_qubits]
        idle = [qubit for qubit in others if qubit not in self._marked]
        yield placed(SignFlip(len(self._marked), self._value, len(idle)), self._marked, (), idle)
        yield self._prepare.inverse(), self.wires
        yield SignFlip(len(others)), others
        yield self._prepare, self.wires
