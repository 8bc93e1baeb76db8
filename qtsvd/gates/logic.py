"""Classical logic on qubits: the AND, and networks of CX that copy bits or add them up."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from qiskit.circuit.library import UGate

from qtsvd.gates.block import Block, Step
from qtsvd.gates.multiplexers import CX

Pair = tuple[int, int]


class And(Block):
    """Takes |x>|y>|0> to |x>|y>|x AND y>, with 3 CX and 4 T gates. Its inverse takes it back.

    This is Margolus's gate, which differs from a Toffoli gate only by the sign of |1>|0>|1>.
    """

    def __init__(self) -> None:
        super().__init__("logical_and", 3)

    def _steps(self) -> Iterable[Step]:
        forth, back = UGate(np.pi / 4, 0, 0), UGate(-np.pi / 4, 0, 0)
        yield forth, (2,)
        yield CX, (1, 2)
        yield forth, (2,)
        yield CX, (0, 2)
        yield back, (2,)
        yield CX, (1, 2)
        yield back, (2,)


AND = And()


class CXNetwork(Block):
    """A CX for each pair (control, target), in order. An array holds them, as there are many."""

    def __init__(self, num_qubits: int, pairs: ArrayLike) -> None:
        super().__init__("cx_network", num_qubits)
        self._pairs = np.asarray(pairs, np.int32).reshape(-1, 2)

    def _identity(self) -> Iterable[Any]:
        yield self._pairs

    def _steps(self) -> Iterable[Step]:
        return ((CX, pair) for pair in self._pairs.tolist())

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(cx=len(self._pairs))

    @cached_property
    def _inverse(self) -> Block:
        inverse = CXNetwork(self.num_qubits, self._pairs[::-1])
        inverse._inverse = self
        return inverse


def copying(qubits: Sequence[int]) -> list[Pair]:
    """Return CX that copy the first qubit to the others, which are 0, doubling in each layer."""
    return [(qubits[i - 2 ** (i.bit_length() - 1)], qubits[i]) for i in range(1, len(qubits))]


def summing(qubits: Sequence[int]) -> list[Pair]:
    """Return CX that leave the parity of all qubits in the first, halving in each layer."""
    return [(copy, source) for source, copy in reversed(copying(qubits))]
