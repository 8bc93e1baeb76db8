"""State preparation by the Kerenidis-Prakash binary tree: the general loader, U_A, U_P and U_Q."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.checks import Array, as_integer, as_numbers
from qtsvd.errors import InputError
from qtsvd.gates.block import Block, Step
from qtsvd.gates.loaders import CircuitLoading
from qtsvd.gates.shortcuts import CoarseLoad, flip_all
from qtsvd.loading import Loading
from qtsvd.numerics.states import packed
from qtsvd.options import Loader, Transform
from qtsvd.slices import Layout, Slices, norm, normalised, pad, qubits_for


class LoaderGate(Block):
    """Prepares a state that depends on control registers: ``|k>|0> -> |k>|vectors[k]>``.

    Each vector is normalised, and all axes are padded with zeros. A zero vector may load anything.
    The default loader takes about one CX per non-zero amplitude.

    Qubits: the target register, the control registers from the last axis to the first, and work.

    Args:
        vectors: amplitudes along the last axis. Each other axis is a control register.
        exact_phases: if False, each vector may be right up to a phase only, which saves gates.
        name: the gate's label.
        loader: the circuit that loads them, ``"multiplexer"`` by default.
        angle_bits: the bits to which the other loaders round each angle, 16 by default.

    Raises:
        InputError: if the amplitudes are all zero or not finite.

    Example:
        >>> from qiskit.quantum_info import Statevector
        >>> gate = qtsvd.gates.LoaderGate([3, 0, 0, -4])
        >>> Statevector.from_int(0, 4).evolve(gate).equiv([0.6, 0, 0, -0.8])
        True
    """

    _twins: Layout | None = None

    def __init__(
        self,
        vectors: ArrayLike,
        *,
        exact_phases: bool = True,
        name: str = "load",
        loader: Loader | None = None,
        angle_bits: int | None = None,
    ) -> None:
        array = np.atleast_1d(as_numbers(vectors, "the amplitudes"))
        if not (np.isfinite(array).all() and array.any()):
            raise InputError("the amplitudes must be finite and not all zero")
        qubits = (*map(qubits_for, array.shape[:-1]), max(1, qubits_for(array.shape[-1])))
        self.target_qubits = qubits[-1]
        self._vectors = normalised(pad(array, qubits))
        self.loading = CircuitLoading.of(loader, angle_bits)
        self._circuit = self.loading.gate(self._vectors, exact_phases, self._twins)
        self._exact_phases, self.work_qubits = exact_phases, self._circuit.work_qubits
        super().__init__(name, self._circuit.num_qubits)

    def _identity(self) -> Iterable[Any]:
        twins = self._twins and self._twins.slice_addresses[self._twins.twins]
        return self._vectors, self.loading, self._exact_phases, twins

    def _steps(self) -> Iterable[Step]:
        return self._circuit.steps

    def _shortcut_steps(self) -> Iterable[Step]:
        yield flip_all(self.wires[: self.target_qubits])
        yield self.coarse, self.coarse.wires

    @cached_property
    def coarse(self) -> CoarseLoad:
        """What Aer runs inside the algorithms. It loads the same vectors, from ``|1...1>``."""
        return CoarseLoad(self.loading.loaded(self._vectors))


def coarse_step(step: Step) -> Step:
    """Return a step that is a loader or its inverse, with the coarse loader in its place."""
    gate, qubits = step
    coarse = gate.coarse if isinstance(gate, LoaderGate) else gate.inverse().coarse.inverse()
    return coarse, qubits[: coarse.num_qubits]


class TensorStateGate(LoaderGate):
    """U_A: prepares the sum of ``A[i, j, k] |i>|j>|k> / ‖A‖``, with its phases.

    Qubits: row, column, tube and work. With ``row`` there is no row register.

    Args:
        tensor: the tensor A.
        row: prepare this horizontal slice alone, as Algorithm 4 does.
        loader: the circuit that loads it, ``"multiplexer"`` by default.
        angle_bits: the bits to which the other loaders round each angle.

    Raises:
        InputError: if the entries are all zero or not finite, or the row does not exist.
    """

    def __init__(
        self,
        tensor: ArrayLike,
        row: int | None = None,
        *,
        loader: Loader | None = None,
        angle_bits: int | None = None,
    ) -> None:
        array = np.atleast_3d(as_numbers(tensor, "the tensor"))
        if row is None:
            name, amplitudes = "U_A", packed(array[None], Layout(array.shape).row_qubits)
        else:
            one_row = array[[as_integer(row, "row", 0, len(array) - 1)]]
            name, amplitudes = "U_T", packed(one_row[None], 0)
        super().__init__(amplitudes, name=name, loader=loader, angle_bits=angle_bits)


class SliceLoader(LoaderGate):
    """One loader for all slices, multiplexed on the tube register."""

    def __init__(self, name: str, slices: Slices, vectors: Array, exact_phases: bool) -> None:
        self.layout = layout = slices.layout
        if slices.real and (layout.twins != np.arange(layout.count)).any():
            self._twins = layout
        super().__init__(vectors, exact_phases=exact_phases, name=name, **slices.loading.options)


class RowLoaderGate(SliceLoader):
    """U_P: ``|m>|i>|0> -> |m>|i>|row i of slice m, normalised>``, up to a phase per row.

    Qubits: column, row, tube and work.

    Args:
        data: a matrix or a tensor.
        transform: what turns the tubes into slices, the DFT by default.
        loader: the circuit that loads them, ``"multiplexer"`` by default.
        angle_bits: the bits to which the other loaders round each angle.
        exact_phases: leave no such phases, which takes more gates.

    Raises:
        InputError: if the data is all zero or not finite, or an option is not valid.
    """

    def __init__(
        self,
        data: ArrayLike | Slices,
        *,
        transform: Transform | None = None,
        loader: Loader | None = None,
        angle_bits: int | None = None,
        exact_phases: bool = False,
    ) -> None:
        slices = Slices.of(data, transform, Loading.of(loader, angle_bits))
        super().__init__("U_P", slices, slices.padded(), exact_phases)


class NormLoaderGate(SliceLoader):
    """U_Q: ``|m>|0> -> |m>|row norms of slice m / F>``, up to a phase per slice.

    F is the slice's Frobenius norm. Qubits: row, tube and work.

    Args:
        data: a matrix or a tensor.
        transform: what turns the tubes into slices, the DFT by default.
        loader: the circuit that loads them, ``"multiplexer"`` by default.
        angle_bits: the bits to which the other loaders round each angle.
        exact_phases: leave no such phases, which takes more gates.

    Raises:
        InputError: if the data is all zero or not finite, or an option is not valid.
    """

    def __init__(
        self,
        data: ArrayLike | Slices,
        *,
        transform: Transform | None = None,
        loader: Loader | None = None,
        angle_bits: int | None = None,
        exact_phases: bool = False,
    ) -> None:
        slices = Slices.of(data, transform, Loading.of(loader, angle_bits))
        super().__init__("U_Q", slices, norm(slices.padded(), 2)[:, None], exact_phases)
