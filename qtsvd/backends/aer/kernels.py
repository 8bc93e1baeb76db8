"""Aer's statevector kernels, called on an array in place, with no circuit and no job.

Aer calls this interface internal. So `kernels_work` tries it first, and runs use jobs if it fails.
"""

from __future__ import annotations

from functools import cache
from typing import Any, Self

import numpy as np

from qtsvd.checks import Array
from qtsvd.slices import qubits_for

_OPTIONS = {"method": "statevector", "fusion_enable": "false"}
_ALIGNMENT = 64  # bytes, for Aer's vector instructions


class Kernels:
    """One state of Aer's for each size in use. Close them with a `with` block."""

    def __init__(self) -> None:
        self._states: dict[int, tuple[Any, Array]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        for aer_state, _ in self._states.values():
            aer_state.close()

    def apply_to(self, state: Array, indices: Array, matrices: Array) -> None:
        """Apply a multiplexer to the amplitudes `state[indices]`.

        `indices` has the axes [other qubits, matrix, target], and powers of two as its shape.
        """
        aer_state, amplitudes = self._state_of_size(indices.size)
        native = aer_state._native_state  # its wrapper would copy and check each matrix in Python
        np.take(state, indices.ravel(), out=amplitudes, mode="clip")
        targets, controls = qubits_for(matrices.shape[1]), qubits_for(len(matrices))
        if controls:
            native.apply_multiplexer(range(targets, targets + controls), range(targets), matrices)
        else:
            native.apply_unitary(range(targets), matrices[0])
        native.flush()
        state[indices.ravel()] = amplitudes

    def _state_of_size(self, size: int) -> tuple[Any, Array]:
        if size not in self._states:
            from qiskit_aer.quantum_info.states.aer_state import AerState

            aer_state, amplitudes = AerState(**_OPTIONS), _aligned_zeros(size)
            aer_state.initialize(amplitudes, copy=False)
            self._states[size] = aer_state, amplitudes
        return self._states[size]


@cache
def kernels_work() -> bool:
    """Return whether this version of Aer takes these calls, and gives the right amplitudes."""
    matrices = np.array([[[0, 1j], [1, 0]], [[1, 0], [0, -1]]])
    state = np.array([1, 2, 3, 4], complex)
    try:
        with Kernels() as kernels:
            kernels.apply_to(state, np.arange(4).reshape(1, 2, 2), matrices)
            kernels.apply_to(state, np.arange(4).reshape(2, 1, 2), matrices[:1])
    except Exception:  # whatever has changed in Aer
        return False
    return np.array_equal(state, [1j, 2j, -4j, 3])


def _aligned_zeros(size: int) -> Array:
    raw = np.zeros(16 * size + _ALIGNMENT, np.uint8)
    start = -raw.ctypes.data % _ALIGNMENT
    return raw[start : start + 16 * size].view(complex)
