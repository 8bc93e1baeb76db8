"""Tensors as the amplitudes of registers, and what a loader's rounding makes of them."""

import numpy as np

from qtsvd.checks import Array
from qtsvd.loading import Loading
from qtsvd.slices import Layout, Slices, norm, normalised, pad, qubits_for


def packed(tensors: Array, row_qubits: int) -> Array:
    """Return `tensors[branch, row, column, modes...]` as one vector of amplitudes.

    From the lowest qubit up its registers are row, column, tube and branch.
    """
    layout = Layout(tensors.shape[1:])
    qubits = (qubits_for(len(tensors)), *layout.mode_qubits, layout.column_qubits, row_qubits)
    return pad(np.moveaxis(tensors, (1, 2), (-1, -2)), qubits).ravel()


def loaded_state(tensors: Array, row_qubits: int, loading: Loading) -> Array:
    """Return the state that the loader prepares from `packed`, in the shape of `tensors`."""
    if loading.exact:
        return tensors / (norm(tensors) or 1)
    vector = loading.loaded(normalised(packed(tensors, row_qubits)))
    positions = packed(np.arange(1, tensors.size + 1).reshape(tensors.shape), row_qubits)
    state = np.zeros(tensors.size + 1, vector.dtype)
    state[positions] = vector  # all padding goes to place 0
    return state[1:].reshape(tensors.shape)


def loaded_slices(slices: Slices) -> Slices:
    """Return the slices that the loader's gates really encode."""
    return slices if slices.loading.exact else slices.as_loaded()
