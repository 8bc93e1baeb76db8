"""The Kerenidis-Prakash binary tree, turned into rotations.

Loaders are worked out backwards: one qubit after another is brought to |0>, whatever state it
holds under each setting of the others. A zero vector marks a setting that never occurs.
"""

from typing import NamedTuple

import numpy as np

from qtsvd.checks import Array

_PARALLEL = 1e-14


class Chain(NamedTuple):
    """One-qubit gates on a target, with a controlled `entangler` between each two."""

    gates: list[Array]
    controls: list[int]
    matrices: Array
    """What the chain does to the target under each setting of the controls."""


def disentangle(states: Array, entangler: Array) -> Chain:
    """Return a chain that takes each `states[j]` to |0>, up to a phase, when the controls read j.

    `states` are unit or zero vectors, and `entangler` is the diagonal of Z up to a phase. The
    reflection about the bisector of two states swaps them, and a chain that takes the bisector to
    |0> turns that reflection into Z. So one controlled Z removes the top control, between two
    problems of half the size. In all, n states that occur cost n - 1 entanglers. For a full table
    that is the count of Bergholm et al. (quant-ph/0410066); zeros and padding cost nothing.
    """
    half = len(states) // 2
    if half == 0:
        x, y = states[0] if states.any() else (1, 0)
        gate = np.array([[np.conj(x), np.conj(y)], [-y, x]], complex)
        return Chain([gate], [], gate[None])
    low, high = states[:half], states[half:]
    if np.abs(low[:, 0] * high[:, 1] - low[:, 1] * high[:, 0]).max() < _PARALLEL:
        chain = disentangle(bisector(low, high), entangler)
        return chain._replace(matrices=np.concatenate([chain.matrices] * 2))
    first = disentangle(shared_bisector(low, high), entangler)
    idle, active = first.matrices, entangler[:, None] * first.matrices
    second = disentangle(bisector(apply(idle, low), apply(active, high)), entangler)
    return Chain(
        first.gates + second.gates,
        [*first.controls, half.bit_length() - 1, *second.controls],
        np.concatenate([second.matrices @ idle, second.matrices @ active]),
    )


def bisector(one: Array, other: Array) -> Array:
    """Return the states half way between two on the Bloch sphere, or whichever is not zero."""
    overlap = (one * other.conj()).sum(-1, keepdims=True)
    middle = one + other * np.exp(1j * np.angle(overlap))
    length = np.sqrt((middle * middle.conj()).real.sum(-1, keepdims=True))
    return middle / np.maximum(length, 0.5)


def shared_bisector(one: Array, other: Array) -> Array:
    """Return the bisectors where both states occur, and zero elsewhere."""
    return bisector(one, other) * (one.any(-1, keepdims=True) & other.any(-1, keepdims=True))


def apply(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]
