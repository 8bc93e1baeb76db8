"""The costs of the gates that need no work qubits and load no data."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array

from qtsvd.checks import Array
from qtsvd.gates.costs.cost import Cost, counted, in_series, total
from qtsvd.gates.fourier import DENSE_QUBITS, TransformGate
from qtsvd.slices import Layout, qubits_for
from qtsvd.transforms import DFT, Dct, TubeTransform


def disentangler(states: int) -> Cost:
    """`Disentangler`: one `u` for each setting of the controls in use, and a CX between two."""
    return in_series(cx=states - 1, rotations=states)


def rotation_table(controls: int) -> Cost:
    """`MultiplexedRotation`: one turn and one CX for each setting of the controls."""
    turns = 2**controls
    cx = turns if controls else 0
    return Cost(cx, turns, depth=cx + turns, synthesised=turns)


def nodes_by_level(size: int) -> list[int]:
    """Return how many nodes of each level of the tree lie above some of `size` amplitudes."""
    return [(size - 1) // 2 ** (level + 1) + 1 for level in range(qubits_for(size))]


def tree_levels(entries: coo_array) -> Iterator[Array]:
    """Yield for each level of the vectors' trees, from the leaves up, the children that are not 0.

    They are numbered on through all vectors, so the two children of node n are 2n and 2n + 1.
    """
    length = entries.shape[1]
    children = np.sort(entries.coords[0].astype(np.int64) * length + entries.coords[1])
    for _ in range(qubits_for(length)):
        yield children
        children = parents(children)


def parents(children: Array) -> Array:
    return np.unique(children // 2)


def level_cost(children: Array) -> Cost:
    """`Disentangler`, which needs no control if all nodes have only their first child."""
    return disentangler(len(parents(children)) if (children % 2).any() else 1)


def transform(layout: Layout) -> Cost:
    """`TransformGate`."""
    return total(map(_mode_transform, layout.transforms, layout.modes))


def _mode_transform(transform: TubeTransform, length: int) -> Cost:
    n = qubits_for(length)
    is_qft = transform is DFT and length == 2**n
    # A small matrix is built in two pieces if Qiskit would round it, which its entries decide. No
    # DFT is rounded, so the formula holds for those.
    if is_qft or (transform is not DFT and n <= DENSE_QUBITS):
        return counted(TransformGate(length, transform=transform.option))
    # What Qiskit's quantum Shannon decomposition takes for a unitary on n qubits.
    cx, rotations = (11 * 4**n - 36 * 2**n + 40) // 24, (5 * 4**n - 9 * 2**n + 8) // 6
    return in_series(cx, rotations)


def keeps_conjugates(layout: Layout) -> bool:
    """Return `layout.has_twins`, without making arrays as long as the tubes."""
    return None not in map(_real_rows, layout.transforms, layout.modes)


def real_slices(layout: Layout) -> int:
    """Count the slices of a real tensor that are real themselves."""
    return math.prod(rows or 0 for rows in map(_real_rows, layout.transforms, layout.modes))


def _real_rows(transform: TubeTransform, length: int) -> int | None:
    """Count the real rows of a transform's matrix, or return None if some row has no conjugate."""
    if transform is DFT:
        return 1 if length % 2 else 2
    if isinstance(transform, Dct):
        return length
    twins = transform.twins(length)
    return None if twins is None else int((twins == np.arange(length)).sum())
