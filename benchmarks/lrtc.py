"""LRTC-TNN, the usual winner at completing traffic data."""

import math

import numpy as np


def lrtc_tnn(T: np.ndarray, spared: float) -> np.ndarray:
    """Minimise the truncated nuclear norms of all unfoldings by ADMM (Chen, Yang and Sun, 2020).

    The largest singular values of each unfolding, the share `spared` of them, are not shrunk.
    """
    seen = ~np.isnan(T)
    known = np.where(seen, T, 0)
    parts, duals = np.zeros((2, T.ndim, *T.shape))
    tensor, penalty = known, 1 / np.linalg.norm(known)
    for _ in range(250):
        for axis, size in enumerate(T.shape):
            moved = np.moveaxis(tensor - duals[axis] / penalty, axis, 0)
            matrix = moved.reshape(size, -1)
            squares, vectors = np.linalg.eigh(matrix @ matrix.T)
            cut, values = 1 / (T.ndim * penalty), np.sqrt(squares.clip(1e-300))
            gains = np.maximum(1 - cut / values, 0)
            largest = slice(size - math.ceil(spared * size), size)
            gains[largest] = gains[largest] > 0
            shrunk = (vectors * gains) @ (vectors.T @ matrix)
            parts[axis] = np.moveaxis(shrunk.reshape(moved.shape), 0, axis)
        tensor = np.where(seen, known, (parts + duals / penalty).mean(0))
        duals += penalty * (parts - tensor)
        penalty *= 1.05
    return tensor
