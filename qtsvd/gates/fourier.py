"""The gates that transform register `e`, for tubes of any length and tensors of any order."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from qiskit.circuit.library import GlobalPhaseGate
from qiskit.quantum_info import Operator, random_unitary
from qiskit.synthesis import qs_decomposition

from qtsvd.checks import Array, as_integer
from qtsvd.errors import TooLargeError
from qtsvd.gates.block import Block, Native, Step, split
from qtsvd.gates.lowering import elementary_steps
from qtsvd.gates.multiplexers import CX, H, Phases
from qtsvd.options import Transform
from qtsvd.slices import qubits_for
from qtsvd.transforms import DFT, TubeTransform, as_transforms

_LONGEST_MATRIX = 2048
DENSE_QUBITS = 6  # up to here, Qiskit's synthesis of a matrix is checked against it


class TransformGate(Block):
    """Transforms the tube register: ``|k> ->`` the sum over m of ``M[m, k] |m>``, in each mode.

    Each mode has whole qubits, the first mode the most significant. States beyond a mode's length
    stay as they are. The DFT is applied with the sign of the paper's QFT, as `FourierGate` says.

    Args:
        lengths: N3, ..., Np.
        transform: ``"dft"``, ``"dct"``, a unitary matrix M, or a list with one per mode.

    Raises:
        InputError: if a matrix is not unitary, or does not fit its mode.
        TooLargeError: on lowering, if a mode longer than 2,048 needs a general unitary.
    """

    def __init__(self, *lengths: int, transform: Transform = "dft") -> None:
        modes = tuple(as_integer(length, "a mode's length", 1) for length in lengths)
        transforms = as_transforms(transform, modes)
        self._lowest_first = list(zip(transforms, modes, strict=True))[::-1]
        names = {one.name for one in transforms}
        label = "F" if names <= {"dft"} else "DCT" if names == {"dct"} else "M"
        super().__init__(label, sum(map(qubits_for, modes)))

    def _identity(self) -> Iterable[Any]:
        for transform, length in self._lowest_first:
            yield from (transform.option, length)

    def _steps(self) -> Iterable[Step]:
        registers = split(*(qubits_for(length) for _, length in self._lowest_first))
        for (transform, length), qubits in zip(self._lowest_first, registers, strict=True):
            if not qubits:
                yield GlobalPhaseGate(np.angle(transform.matrix(1).item())), ()
            elif transform is DFT and length == 2 ** len(qubits):
                yield ReversedQFT(len(qubits)), qubits
                # Written out: Qiskit's transpiler would absorb a swap gate into the layout.
                for pair in zip(qubits[: len(qubits) // 2], qubits[::-1], strict=False):
                    yield from ((CX, pair), (CX, pair[::-1]), (CX, pair))
            else:
                yield _PaddedTransform(transform, length), qubits


class FourierGate(TransformGate):
    """The paper's QFT: ``|k> ->`` the sum over m of ``exp(2πi km/N) |m> / sqrt(N)``, in each mode.

    Each mode has whole qubits, the first mode the most significant. States beyond a mode's length
    stay as they are.

    Args:
        lengths: N3, ..., Np.

    Raises:
        InputError: if a length is not a positive whole number.
        TooLargeError: on lowering, if a length above 2,048 is no power of two.
    """

    def __init__(self, *lengths: int) -> None:
        super().__init__(*lengths)


class ReversedQFT(Block):
    """The QFT without its swaps, so that the output's qubits are in reverse order."""

    def __init__(self, num_qubits: int) -> None:
        super().__init__("reversed_qft", num_qubits)

    def _steps(self) -> Iterable[Step]:
        for high in reversed(self.wires):
            yield H, [high]
            for low in reversed(range(high)):
                yield Phases(np.array([0, 0, 0, np.pi / 2 ** (high - low)])), [low, high]

    def _native_steps(self) -> Iterable[Step]:
        """Join the gates on each three qubits, from the top, in a multiplexer on those below."""
        for end in range(self.num_qubits, 0, -3):
            start = max(end - 3, 0)
            inputs = np.arange(2**end).reshape(-1, 2**start).T  # indexed [below, these]
            outputs = np.arange(inputs.shape[1]).reshape((2,) * (end - start)).T.ravel()
            turns = outputs[:, None] * inputs[:, None] / 2**end
            matrices = np.exp(2j * np.pi * turns) / np.sqrt(len(outputs))
            yield Native.multiplexer(matrices), [*range(start, end), *range(start)]


class _PaddedTransform(Block):
    """The exact N-point transform beside an identity. Padding the tube would change the t-SVD."""

    def __init__(self, transform: TubeTransform, length: int) -> None:
        if length > _LONGEST_MATRIX:
            raise TooLargeError(
                f"an exact transform of length {length:,} is too large to build: "
                f"use the DFT on a power of two, or a length up to {_LONGEST_MATRIX:,}"
            )
        super().__init__(f"padded_{transform.name}", qubits_for(length))
        self._matrix = np.eye(2**self.num_qubits, dtype=complex)
        self._matrix[:length, :length] = transform.gate_matrix(length)

    def _steps(self) -> Iterable[Step]:
        circuit = qs_decomposition(self._matrix)
        if self.num_qubits > DENSE_QUBITS or _is_exact(Operator(circuit).data, self._matrix):
            return elementary_steps(circuit)
        # Qiskit rounds a matrix that is close to a simpler one. Two generic factors never are.
        factor = random_unitary(len(self._matrix), seed=0).data
        factors = factor, self._matrix @ factor.conj().T
        return [step for part in factors for step in elementary_steps(qs_decomposition(part))]

    def _native_steps(self) -> Iterable[Step]:
        yield Native.multiplexer(self._matrix[None]), self.wires


def _is_exact(built: Array, wanted: Array) -> bool:
    return bool(np.abs(built - wanted).max() < 1e-10)
