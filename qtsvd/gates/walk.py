"""The block encoding of the slices, and the walk whose eigenphases hold their singular values."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Unpack

from numpy.typing import ArrayLike

from qtsvd.checks import as_flag
from qtsvd.gates.block import Block, Step, placed, split
from qtsvd.gates.encodings import ENCODINGS
from qtsvd.gates.reflections import RangeReflection
from qtsvd.numerics.slicing import sliced
from qtsvd.options import SliceOptions
from qtsvd.signatures import spelled_out
from qtsvd.slices import Slices


class SliceBlock(Block):
    """A gate on all slices at once. Qubits: row ancilla, column, tube, k, its own, and work."""

    def __init__(self, label: str, slices: Slices, own_qubits: int, work_qubits: int) -> None:
        layout = slices.layout
        sizes = layout.row_qubits, layout.column_qubits, layout.tube_qubits, slices.summed_qubits
        super().__init__(label, sum(sizes) + own_qubits + work_qubits)
        self.slices, self.work_qubits = slices, work_qubits
        row, column, self._tube, k, self._own, self._work = split(*sizes, own_qubits, work_qubits)
        self._row, self._column, self._system = row, column, row + column + self._tube + k
        self._p_targets, self._q_targets = column + k, row + k

    def _on_p(self, gate: Block, *control: int) -> Step:
        """Place a gate that has the qubits of U_P, which may do without the tube."""
        size = gate.num_qubits - gate.work_qubits - len(control)
        qubits = [*self._p_targets, *self._row, *self._tube][:size]
        return placed(gate, [*qubits, *control], self._work)

    def _on_q(self, gate: Block, *control: int) -> Step:
        """Place a gate that has the qubits of U_Q."""
        return placed(gate, [*self._q_targets, *self._tube, *control], self._work)


class _OfLoaders(SliceBlock):
    """A gate that is built from the U_P and U_Q of the slices' encoding alone."""

    def __init__(
        self, label: str, slices: Slices, own_qubits: int = 0, exact_phases: bool = False
    ) -> None:
        self.u_p, self.u_q = ENCODINGS[slices.encoding].loaders(slices, exact_phases)
        work = max(self.u_p.work_qubits, self.u_q.work_qubits)
        super().__init__(label, slices, own_qubits, work)

    def _identity(self) -> Iterable[Any]:
        return self.u_p, self.u_q, self._row, self._column


@spelled_out(SliceOptions)
class BlockEncodingGate(_OfLoaders):
    """B = U_P† U_Q, which holds each slice H in one of its blocks, up to a phase per row.

    ``<i, 0| B |0, j>`` is ``conj(H[i, j]) / F`` times a phase that depends on the row i, where F
    is the Frobenius norm of H. So by default **the block is not the matrix**: the sign of a whole
    row may be lost. Those phases cancel where B meets its inverse, as in `QSVTGate`. For any other
    use, such as a product or least squares, set ``exact_phases``, or use `qtsvd.encode`.

    Qubits: row, column, tube, k and work. Only the raw encoding has the ancilla k, which is as
    large as the tube and reads 0 on both sides of the block. It has one number α in place of each
    F, here and in all other gates; ``slices.scales`` holds whichever applies.

    Args:
        data: a matrix or a tensor.
        exact_phases: make the block exactly ``conj(H) / F``, which takes more gates.

    Raises:
        InputError: if the data is all zero or not finite, or an option is not valid.

    Example:
        >>> from qiskit.quantum_info import Operator
        >>> gate = qtsvd.gates.BlockEncodingGate([[1, 2], [-2, -4]], exact_phases=True)
        >>> (5 * Operator(gate).data[:2, ::2]).real.round(9)
        array([[ 1.,  2.],
               [-2., -4.]])
    """

    def __init__(
        self,
        data: ArrayLike | Slices,
        *,
        exact_phases: bool = False,
        **options: Unpack[SliceOptions],
    ) -> None:
        slices = sliced(data, **options)
        super().__init__("B", slices, exact_phases=as_flag(exact_phases, "exact_phases"))

    def _steps(self) -> Iterable[Step]:
        yield self._on_q(self.u_q)
        yield self._on_p(self.u_p.inverse())


@spelled_out(SliceOptions)
class WalkGate(_OfLoaders):
    """The walk W = (2PP† - I)(2QQ† - I) of each slice, whose eigenphases are ±θ.

    P and Q are the isometries that U_P and U_Q load. Each singular value σ of a slice with
    Frobenius norm F has its own θ, with cos(θ/2) = σ/F.

    Qubits: row, column, tube, k if the encoding is raw, the control if there is one, and work.

    Args:
        data: a matrix or a tensor.
        controlled: act only if one more qubit is 1. The loaders need no control for that.

    Raises:
        InputError: if the data is all zero or not finite, or an option is not valid.

    Example:
        >>> from qiskit.quantum_info import Operator
        >>> walk = Operator(qtsvd.gates.WalkGate([[3, 0], [0, 4]])).data
        >>> np.unique(5 * np.cos(np.angle(np.linalg.eigvals(walk)) / 2).round(9))
        array([3., 4.])
    """

    def __init__(
        self,
        data: ArrayLike | Slices,
        *,
        controlled: bool = False,
        **options: Unpack[SliceOptions],
    ) -> None:
        slices = sliced(data, **options)
        super().__init__("W", slices, int(controlled))
        when = 1 if controlled else None
        self.reflect_p = RangeReflection(self.u_p, when=when)
        self.reflect_q = RangeReflection(self.u_q, when=when)

    def _steps(self) -> Iterable[Step]:
        yield self._on_q(self.reflect_q, *self._own)
        yield self._on_p(self.reflect_p, *self._own)
