"""State preparation by the Kerenidis-Prakash binary tree: the general loader, and U_A."""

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
from qtsvd.numerics.states import packed
from qtsvd.options import Loader
from qtsvd.slices import Layout, normalised, pad, qubits_for


class Preparation(Block):
    """A gate that takes ``|k>|0>`` to ``|k>|vector k>``. Qubits: targets, controls, work."""

    target_qubits: int
    loading: CircuitLoading

    def loaded(self) -> Array:
        """Return the vectors that it really loads, each up to a phase, along the last axis."""
        raise NotImplementedError

    def _shortcut_steps(self) -> Iterable[Step]:
        yield flip_all(self.wires[: self.target_qubits])
        yield self.coarse, self.coarse.wires

    @cached_property
    def coarse(self) -> CoarseLoad:
        """What Aer runs inside the algorithms. It loads the same vectors, from ``|1...1>``."""
        return CoarseLoad(self.loaded())


class LoaderGate(Preparation):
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

    def loaded(self) -> Array:
        return self.loading.loaded(self._vectors)


def coarse_step(step: Step) -> Step:
    """Return a step that is a loader or its inverse, with the coarse loader in its place."""
    gate, qubits = step
    coarse = gate.coarse if isinstance(gate, Preparation) else gate.inverse().coarse.inverse()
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
