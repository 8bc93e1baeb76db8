"""The smallest blocks: gates on one target that depend on a table over the other qubits."""

from collections.abc import Iterable, Iterator

import numpy as np
from qiskit.circuit.library import GlobalPhaseGate, UGate

from qtsvd.checks import Array
from qtsvd.gates.block import Block, Native, Step
from qtsvd.gates.control import CX, with_control
from qtsvd.numerics.trees.rotations import disentangle
from qtsvd.slices import qubits_for

H = UGate(np.pi / 2, 0, np.pi)
X = UGate(np.pi, 0, np.pi)
_HADAMARD = np.array([[1, 1], [1, -1]]) / np.sqrt(2)


def phase(angle: float) -> UGate:
    return UGate(0, 0, angle)


class Disentangler(Block):
    """Takes the target from `states[j]` to |0>, up to a phase, when the controls read j.

    Qubits: target, controls. `matrices[j]` is exactly what it does. With `special` each of them
    has determinant 1, at the price of a phase gate on some controls.
    """

    def __init__(self, states: Array, *, special: bool = False) -> None:
        super().__init__("disentangle", 1 + qubits_for(len(states)))
        self._special = special
        self._chain = disentangle(states, np.array([1j, -1j] if special else [1, -1]))
        self.matrices = self._chain.matrices

    @classmethod
    def flip(cls, where: Array) -> "Disentangler":
        """Flip the target where the table says so, up to phases that its inverse takes back."""
        return cls(np.eye(2)[where.astype(int)])

    def _steps(self) -> Iterable[Step]:
        gates, controls = np.array(self._chain.gates), self._chain.controls
        gates[:-1] = _HADAMARD @ gates[:-1]  # CZ = H CX H
        gates[1:] = gates[1:] @ _HADAMARD
        angles, total = _euler_angles(gates)
        yield GlobalPhaseGate(total), ()
        yield UGate(*angles[0]), (0,)
        for control, triple in zip(controls, angles[1:], strict=True):
            yield CX, (control + 1, 0)
            yield UGate(*triple), (0,)
        if self._special:
            for control, uses in enumerate(np.bincount(controls) % 4 if controls else []):
                if uses:
                    yield phase(uses * np.pi / 2), (control + 1,)

    def _controlled_steps(self) -> Iterable[Step]:
        """Control the rotations alone. Without them most CX cancel, and the rest are undone."""
        odd: set[int] = set()
        for operation, qubits in self.steps:
            moved = [qubit + 1 for qubit in qubits]
            if operation is CX:
                odd ^= {moved[0]}
                yield CX, moved
            else:
                yield from with_control(operation, moved)
        undoing = [step for control in sorted(odd) for step in with_control(CX, [control, 1])]
        yield from [(X, [0]), *undoing, (X, [0])] if undoing else []

    def _native_steps(self) -> Iterable[Step]:
        yield Native.multiplexer(self.matrices), self.wires


def _euler_angles(gates: Array) -> tuple[list[list[float]], float]:
    """Return the angles of `u` for each matrix, and the sum of the phases left over."""
    common = np.angle(np.linalg.det(gates)) / 2
    top, bottom = (gates[:, :, 0] * np.exp(-1j * common)[:, None]).T
    mean, spread = -np.angle(top), np.angle(bottom)
    angles = np.stack([2 * np.arctan2(abs(bottom), abs(top)), mean + spread, mean - spread], 1)
    return angles.tolist(), float(np.angle(np.exp(1j * (common - mean)).prod()))


class MultiplexedRotation(Block):
    """Turns the target by `angles[j]` about y or z when the k controls read j, with 2^k CX at most.

    Qubits: target, controls.
    """

    def __init__(self, axis: str, angles: Array) -> None:
        super().__init__(f"multiplexed_r{axis}", 1 + qubits_for(len(angles)))
        self._axis, self._angles = axis, np.asarray(angles, float)

    def _steps(self) -> Iterable[Step]:
        # Each CX reverses the rotations after it, so in Gray order they add up to a Walsh series.
        series, parity = _walsh_series(self._angles), 0
        for index in range(len(series)):
            gray = index ^ index >> 1
            if abs(angle := series[gray]) > 1e-14:
                yield from _parity(parity ^ gray)
                yield UGate(angle, 0, 0) if self._axis == "y" else phase(angle), (0,)
                parity = gray
        yield from _parity(parity)
        if self._axis == "z":
            yield GlobalPhaseGate(-self._angles[0] / 2), ()

    def _controlled_steps(self) -> Iterable[Step]:
        table = MultiplexedRotation(self._axis, where_one(self._angles))
        yield table, [*range(1, table.num_qubits), 0]

    def _native_steps(self) -> Iterable[Step]:
        half = self._angles[:, None, None] / 2
        generator = np.array([[0, -1], [1, 0]] if self._axis == "y" else [[-1j, 0], [0, 1j]])
        yield Native.multiplexer(np.cos(half) * np.eye(2) + np.sin(half) * generator), self.wires


def where_one(angles: Array) -> Array:
    """Return a table with one more control, the highest, whose angles are 0 where that reads 0."""
    return np.concatenate([np.zeros_like(angles), angles])


def _walsh_series(table: Array) -> Array:
    for bit in range(qubits_for(len(table))):
        low, high = table.reshape(-1, 2, 2**bit).swapaxes(0, 1)
        table = np.stack([low + high, low - high], 1).ravel() / 2
    return table


def _parity(controls: int) -> Iterator[Step]:
    return ((CX, (bit + 1, 0)) for bit in range(controls.bit_length()) if controls >> bit & 1)


class Phases(Block):
    """Multiplies |j> by exp(i `angles[j]`), with 2^n - 2 CX at most."""

    def __init__(self, angles: Array) -> None:
        super().__init__("phases", qubits_for(len(angles)))
        self._angles = angles

    def _steps(self) -> Iterable[Step]:
        angles = self._angles
        for qubit in self.wires:
            yield MultiplexedRotation("z", angles[1::2] - angles[::2]), self.wires[qubit:]
            angles = (angles[1::2] + angles[::2]) / 2
        yield GlobalPhaseGate(angles[0]), ()

    def _native_steps(self) -> Iterable[Step]:
        yield Native.diagonal(np.exp(1j * self._angles)), self.wires
