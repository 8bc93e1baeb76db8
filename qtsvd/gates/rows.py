"""The blocks of a circuit of random reflections. Qubits: the items, then `sign`, then work."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from qiskit.circuit.library import UGate
from scipy.sparse import coo_array

from qtsvd.checks import Array
from qtsvd.gates.block import Block, Sequential, Step, inverted
from qtsvd.gates.costs.cost import Cost, counted, in_series
from qtsvd.gates.loaders import CircuitLoading, LoadSize
from qtsvd.gates.loaders.zero_phases import SignFlip
from qtsvd.gates.logic import AND
from qtsvd.gates.multiplexers import CX, H, Phases, X
from qtsvd.gates.preparation import LoaderGate


class RowReflection(Block):
    """I - 2|row><row| on the items, where one more qubit reads 1.

    It unloads the row, gathers in two qubits whether that left |0>, flips the sign, and undoes the
    rest. Only the flip needs the control.
    """

    def __init__(self, row: Array) -> None:
        self._loader = LoaderGate(row, exact_phases=False)
        self.work_qubits = self.work_for(self._loader.num_qubits)
        super().__init__("reflect_row", self._loader.num_qubits + 1 + self.work_qubits)
        self._inverse = self

    @staticmethod
    def work_for(item_qubits: int) -> int:
        return int(item_qubits > 2)

    def _identity(self) -> Iterable[Any]:
        yield self._loader

    def _steps(self) -> Iterable[Step]:
        items = self._loader.wires
        yield self._loader.inverse(), items
        yield _flip_at_zero(len(items)), self.wires
        yield self._loader, items


@lru_cache
def _flip_at_zero(item_qubits: int) -> Block:
    items, control, work = range(item_qubits), item_qubits, item_qubits + 1
    gathering, flags = _gather_ones(items, work)
    gathering = [*((X, [qubit]) for qubit in items), *gathering]
    flip = SignFlip(len(flags) + 1, 2 ** (len(flags) + 1) - 1), [*flags, control]
    size = work + RowReflection.work_for(item_qubits)
    return Sequential("flip_at_zero", size, [*gathering, flip, *inverted(gathering)])


def reflection_cost(qubits: int, columns: int, row: coo_array | None = None) -> Cost:
    """Return the cost of `RowReflection`, for this row or else for any."""
    return 2 * (_load_cost(qubits, columns, row) + Cost(queries=1)) + _flip_cost(qubits)


def start_cost(qubits: int, columns: int, row: coo_array | None = None) -> Cost:
    """Return the cost of `RowStart` and `Spread`. The control adds a node to each level."""
    controlling = in_series(cx=qubits + 2, rotations=2 * qubits + 4)
    return _load_cost(qubits, columns, row) + controlling + counted(Spread(qubits))


def _load_cost(qubits: int, columns: int, row: coo_array | None) -> Cost:
    entries = None if row is None else coo_array((row.data, row.coords), shape=(1, 2**qubits))
    return CircuitLoading.of().cost(LoadSize((columns,), entries=entries))


@lru_cache
def _flip_cost(qubits: int) -> Cost:
    return counted(_flip_at_zero(qubits))


def _gather_ones(qubits: Sequence[int], spare: int) -> tuple[list[Step], list[int]]:
    """Return steps after which at most two flags read 1 just if all the qubits did.

    Where the first AND gives 1, its two inputs are known, and serve as the spare qubits of the
    rest. So one work qubit is enough for any number (Khattar and Gidney, arXiv 2407.17966).
    """
    if len(qubits) <= 2:
        return [], list(qubits)
    first, second, *rest = qubits
    steps: list[Step] = [(AND, [first, second, spare]), (X, [first]), (X, [second])]
    inner, flags = _gather_ones(rest, second)
    if len(flags) == 2:
        inner, flags = [*inner, (AND, [*flags, first])], [first]
    return steps + inner, [spare, *flags]


class RowStart(Block):
    """Prepares |0>|0> + |1>|row>, normalised, on the lowest qubit of `sign` and the items.

    For a `quarter_turn`, a second qubit is put in |+>, and the first term gets an i where it is 1.
    """

    def __init__(self, row: Array, quarter_turn: bool) -> None:
        self._loader = LoaderGate([np.arange(len(row)) == 0, row])
        super().__init__("start_row", self._loader.num_qubits + quarter_turn)

    def _identity(self) -> Iterable[Any]:
        yield self._loader

    def _steps(self) -> Iterable[Step]:
        sign = self.wires[self._loader.target_qubits :]
        for qubit in sign:
            yield H, [qubit]
        if len(sign) == 2:
            yield Phases(np.array([0, 0, np.pi / 2, 0])), sign
        yield self._loader, self._loader.wires


class Spread(Block):
    """A Hadamard gate on each of the items' qubits, where one more qubit reads 0."""

    def __init__(self, item_qubits: int) -> None:
        super().__init__("spread", item_qubits + 1)

    def _steps(self) -> Iterable[Step]:
        *items, control = self.wires
        yield X, [control]
        for qubit in items:
            yield UGate(np.pi / 4, 0, 0), [qubit]
            yield CX, [control, qubit]
            yield UGate(-np.pi / 4, 0, 0), [qubit]
        yield X, [control]
