"""The levels of the trees that Aer runs in a loader's place. Each gathers in the last entry."""

import numpy as np

from qtsvd.checks import Array
from qtsvd.slices import norm, normalised, qubits_for


def gathering_reflections(vectors: Array) -> tuple[Array, Array]:
    """Return for each vector a reflection that leaves only its last entry, and that entry.

    These are Householder's reflections, so each is its own inverse.
    """
    normals = normalised(vectors)
    last = normals[:, -1]
    phases = np.exp(1j * np.angle(last)) if np.iscomplexobj(last) else np.copysign(1, last)
    half_squared_lengths = 1 + np.abs(last)
    normals[:, -1] += phases
    normals[~vectors.any(1)] = 0  # nothing to gather
    projectors = normals[:, :, None] * normals[:, None].conj() / half_squared_lengths[:, None, None]
    return np.eye(vectors.shape[1]) - projectors, -phases * norm(vectors, 1)


def gathering_rotations(vector: Array) -> list[tuple[float, list[int], int]]:
    """Return rotations about y that take a real vector to a positive multiple of |1...1>.

    Each is an angle, the qubits that must read 1, and the target. As none asks a qubit to read 0,
    a rotation also turns later pairs of entries, but never one that is done.
    """
    vector, qubits = vector.copy(), qubits_for(len(vector))
    indices = np.arange(len(vector))
    rotations = []
    for target in range(qubits):
        bit = 2**target
        for index in range(bit - 1, len(vector), 2 * bit):  # the lower qubits read 1 by now
            angle = np.arctan2(vector[index], vector[index + bit])
            if not angle:
                continue
            lows = indices[indices & (index | bit) == index]
            low, high = vector[lows], vector[lows + bit]
            vector[lows] = np.cos(angle) * low - np.sin(angle) * high
            vector[lows + bit] = np.sin(angle) * low + np.cos(angle) * high
            controls = [qubit for qubit in range(qubits) if index >> qubit & 1]
            rotations.append((2 * angle, controls, target))
    return rotations
