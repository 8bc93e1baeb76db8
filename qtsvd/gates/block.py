"""What all gates share: a lazy definition, an inverse, and two further forms that Aer runs fast."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import AncillaRegister, CircuitInstruction, ControlledGate, Gate, Instruction

from qtsvd.checks import Array
from qtsvd.gates.control import Step, controlled_steps


class Block(Gate):
    """A gate made of steps. Nothing is built until it is used.

    It has three forms. `steps` are other blocks or `cx` and `u`, and define the gate.
    `native_steps` are the same unitary in fewer of Aer's instructions. `shortcut_steps` are fewer
    still, but swap each loader for another one of the same vectors. They give the same answer only
    inside the algorithms, and there only in the branch that succeeds.
    """

    work_qubits = 0
    """How many of the last qubits are work qubits, which start and end at 0."""
    borrowed_qubits = 0
    """How many qubits before those are only borrowed: they may hold anything, and get it back."""

    def __init__(self, label: str, num_qubits: int) -> None:
        super().__init__("", num_qubits, [], label=label)
        self._stem = label.lower().replace("†", "_dg").replace("'", "_prime")

    @property
    def name(self) -> str:
        """The label in lower case, and a digest of what the gate does.

        Qiskit's passes and exporters take gates of one name for the same gate.
        """
        return self._name or f"{self._stem}_{self.digest}"

    @name.setter
    def name(self, name: str) -> None:
        self._name = name

    @cached_property
    def digest(self) -> str:
        hashed = hashlib.sha256()
        for part in (self._stem, self.num_qubits, *self._identity()):
            if isinstance(part, np.ndarray):
                hashed.update(f"{part.shape}{part.dtype}".encode() + part.tobytes())
            else:
                hashed.update(f"{part.digest if isinstance(part, Block) else part};".encode())
        return hashed.hexdigest()[:12]

    def _identity(self) -> Iterable[Any]:
        """Yield what defines the gate. Override with its data, where the steps are costly."""
        for operation, qubits in self.steps:
            yield operation if isinstance(operation, Block) else (operation.name, operation.params)
            yield list(qubits)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Block) and (self.name, self.digest) == (other.name, other.digest)

    @property
    def wires(self) -> range:
        return range(self.num_qubits)

    def _steps(self) -> Iterable[Step]:
        raise NotImplementedError

    def _native_steps(self) -> Iterable[Step]:
        return self.steps

    def _shortcut_steps(self) -> Iterable[Step]:
        return self.native_steps

    @cached_property
    def steps(self) -> list[Step]:
        return list(self._steps())

    @cached_property
    def native_steps(self) -> list[Step]:
        return list(self._native_steps())

    @cached_property
    def shortcut_steps(self) -> list[Step]:
        return list(self._shortcut_steps())

    @cached_property
    def counts(self) -> Counter[str]:
        """The gates of the lowered form by name, counted without expanding repeated blocks."""
        return count_gates(self.steps)

    def _define(self) -> None:
        self.definition = circuit_of(self.steps, self.num_qubits)

    @cached_property
    def _inverse(self) -> Block:
        return _Inverse(self)

    def inverse(self, annotated: bool = False) -> Gate:
        """Return the inverse, which shares this gate's work."""
        return super().inverse(annotated=True) if annotated else self._inverse

    @cached_property
    def with_control(self) -> Block:
        """The gate that acts only where one more qubit, its first, reads 1."""
        return _Controlled(self)

    def _controlled_steps(self) -> Iterable[Step]:
        """Yield the steps of `with_control`. Override where a control can be had more cheaply."""
        return controlled_steps(self.steps)

    def control(
        self,
        num_ctrl_qubits: int = 1,
        label: str | None = None,
        ctrl_state: int | str | None = None,
        annotated: bool | None = None,
    ) -> Gate:
        """Return the controlled gate. Parts that undo each other get no control."""
        if annotated or num_ctrl_qubits < 1:
            return super().control(num_ctrl_qubits, label, ctrl_state, annotated)
        block = self
        for _ in range(num_ctrl_qubits):
            block = block.with_control
        definition = circuit_of([(block, block.wires)], block.num_qubits)
        name = "c" * num_ctrl_qubits + self.name
        return ControlledGate(
            name, block.num_qubits, [], label, num_ctrl_qubits, definition, ctrl_state, self
        )

    def reverse_ops(self) -> Block:
        """Return the gate itself, which stays whole in a reversed circuit, as a standard one does.

        Qiskit would reverse its inside too, but only once someone has read the definition.
        """
        return self


class _Inverse(Block):
    def __init__(self, block: Block) -> None:
        super().__init__(f"{block.label}†", block.num_qubits)
        self._inverse = block
        self.work_qubits, self.borrowed_qubits = block.work_qubits, block.borrowed_qubits

    def _identity(self) -> Iterable[Any]:
        yield self._inverse

    def _steps(self) -> Iterable[Step]:
        return inverted(self._inverse.steps)

    def _native_steps(self) -> Iterable[Step]:
        return inverted(self._inverse.native_steps)

    def _shortcut_steps(self) -> Iterable[Step]:
        return inverted(self._inverse.shortcut_steps)

    @cached_property
    def with_control(self) -> Block:
        return self._inverse.with_control.inverse()


class _Controlled(Block):
    def __init__(self, block: Block) -> None:
        super().__init__(f"c_{block.label}", 1 + block.num_qubits)
        self._block = block
        self.work_qubits, self.borrowed_qubits = block.work_qubits, block.borrowed_qubits

    def _identity(self) -> Iterable[Any]:
        yield self._block

    def _steps(self) -> Iterable[Step]:
        return self._block._controlled_steps()

    def _native_steps(self) -> Iterable[Step]:
        (first, qubits), *others = self._block.native_steps or [(None, ())]
        if isinstance(first, Native) and not others:
            return [(first.with_control, [*(qubit + 1 for qubit in qubits), 0])]
        return self.steps


class Sequential(Block):
    """Given steps as one gate."""

    def __init__(
        self,
        name: str,
        num_qubits: int,
        steps: Iterable[Step],
        *,
        borrowed_qubits: int = 0,
        work_qubits: int = 0,
    ) -> None:
        super().__init__(name, num_qubits)
        self.steps = list(steps)
        self.borrowed_qubits, self.work_qubits = borrowed_qubits, work_qubits


class Native(Instruction):
    """One of Aer's own instructions: `unitary`, `multiplexer` or `diagonal`.

    Qiskit's classes for these check and simplify their matrices, slowly and not always rightly.
    """

    def __init__(self, name: str, num_qubits: int, table: Array) -> None:
        super().__init__(name, num_qubits, 0, table.tolist() if table.ndim == 1 else list(table))
        self.table = table

    @classmethod
    def multiplexer(cls, matrices: Array) -> Native:
        """Apply `matrices[j]` to the first qubits when the others read j."""
        count, size = matrices.shape[:2]
        name = "multiplexer" if count > 1 else "unitary"
        return cls(name, (count * size).bit_length() - 1, np.ascontiguousarray(matrices, complex))

    @classmethod
    def reflections(cls, matrices: Array) -> Native:
        """Return the multiplexer of matrices that undo themselves, which is its own inverse."""
        multiplexer = cls.multiplexer(matrices)
        multiplexer._inverse = multiplexer
        return multiplexer

    @classmethod
    def diagonal(cls, entries: Array) -> Native:
        if len(entries) == 2:  # Aer gets some one-qubit diagonals wrong
            return cls.multiplexer(np.diag(entries)[None])
        return cls("diagonal", len(entries).bit_length() - 1, entries.astype(complex))

    @property
    def with_control(self) -> Native:
        """The same where one more qubit, the last, reads 1."""
        idle = np.ones(()) if self.table.ndim == 1 else np.eye(self.table.shape[1])
        table = np.concatenate([np.broadcast_to(idle, self.table.shape), self.table])
        return Native.diagonal(table) if table.ndim == 1 else Native.multiplexer(table)

    @cached_property
    def _inverse(self) -> Native:
        table = self.table if self.table.ndim == 1 else self.table.swapaxes(1, 2)
        return Native(self.name, self.num_qubits, np.ascontiguousarray(table.conj()))

    def inverse(self, annotated: bool = False) -> Native:
        return self._inverse


def inverted(steps: Sequence[Step]) -> list[Step]:
    return [(operation.inverse(), qubits) for operation, qubits in reversed(steps)]


def count_gates(steps: Iterable[Step]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for part, _ in steps:
        counts.update(part.counts if isinstance(part, Block) else [part.name])
    return counts


def split(*sizes: int) -> list[list[int]]:
    """Number the qubits of consecutive registers."""
    ends = np.cumsum(sizes)
    return [list(range(end - size, end)) for size, end in zip(sizes, ends, strict=True)]


def steps_of(circuit: QuantumCircuit) -> list[Step]:
    index = {qubit: i for i, qubit in enumerate(circuit.qubits)}
    return [(step.operation, [index[qubit] for qubit in step.qubits]) for step in circuit.data]


def work_qubits_of(circuit: QuantumCircuit) -> int:
    """Return the size of the loaders' register `work`, which holds a circuit's last qubits."""
    last = circuit.qregs[-1] if circuit.qregs else None
    if isinstance(last, AncillaRegister) and last.name == "work":
        return last.size if circuit.qubits[circuit.num_qubits - last.size :] == last[:] else 0
    return 0


def circuit_of(steps: Iterable[Step], num_qubits: int) -> QuantumCircuit:
    circuit = QuantumCircuit(num_qubits)
    wires = circuit.qubits
    for operation, qubits in steps:
        if operation.name == "global_phase":
            circuit.global_phase += operation.params[0]
        else:
            circuit._append(CircuitInstruction(operation, [wires[q] for q in qubits]))
    return circuit


def placed(
    block: Block, qubits: Sequence[int], work: Sequence[int], idle: Sequence[int] = ()
) -> Step:
    """Return the block on these qubits, and on as many idle and work qubits as it needs."""
    return block, [*qubits, *idle[: block.borrowed_qubits], *work[: block.work_qubits]]


def native_form(steps: Iterable[Step], wires: Sequence[int], *, shortcuts: bool) -> list[Step]:
    """Expand all blocks into instructions that Aer runs, on the given wires."""
    expanded: dict[tuple[int, ...], list[Step]] = {}  # a block that recurs is expanded once

    def expand(steps: Sequence[Step], wires: Sequence[int]) -> list[Step]:
        result: list[Step] = []
        for operation, qubits in steps:
            on_wires = tuple([wires[q] for q in qubits])
            key = id(operation), *on_wires
            if key in expanded:
                result += expanded[key]
            elif isinstance(operation, Block):
                inner = operation.shortcut_steps if shortcuts else operation.native_steps
                expanded[key] = expand(inner, on_wires)
                result += expanded[key]
            else:
                result.append((operation, on_wires))
        return result

    return expand(list(steps), wires)
