"""A vector as the angles of its binary tree, each stored as a word of `angle_bits` bits.

The word w stands for the angle 2πw / 2^angle_bits. A node whose halves have the norms l and r
holds the angle θ with tan(θ/2) = r/l, and each leaf holds the phase of its amplitude.
"""

import math
from typing import NamedTuple

import numpy as np

from qtsvd.checks import Array


class Words(NamedTuple):
    """The stored angles. The last axis counts the nodes of a level, or the leaves."""

    levels: list[Array]
    """The angles of the nodes, from the root down."""
    phases: Array


def words_of(vectors: Array, angle_bits: int) -> Words:
    """Return the nearest words for vectors along the last axis, which is a power of two long."""
    levels = []
    norms = np.abs(vectors)
    while norms.shape[-1] > 1:
        left, right = norms[..., 0::2], norms[..., 1::2]
        levels.append(_nearest_word(2 * np.arctan2(right, left), angle_bits))
        norms = np.hypot(left, right)
    phases = np.where(vectors != 0, np.angle(vectors), 0)  # -0.0 would have the phase π
    return Words(levels[::-1], _nearest_word(phases, angle_bits))


def rounded(vectors: Array, angle_bits: int) -> Array:
    """Return the unit vectors that a lookup loader prepares in place of the given ones.

    Zeros stay zero, real vectors stay real, and conjugates stay conjugates. No vector moves
    further than `rounding_error`.

    Args:
        vectors: Unit or zero vectors along the last axis, which is a power of two long.
        angle_bits: The number of bits to which each angle is rounded.

    Returns:
        An array of the same shape. A zero vector gives zero.

    Example:
        >>> rounded(np.array([0.6, 0, -0.8, 0]), 4).round(3)
        array([ 0.556,  0.   , -0.831,  0.   ])
    """
    words = words_of(vectors, angle_bits)
    amplitudes = vectors.any(-1, keepdims=True).astype(float)
    for level in words.levels:
        halves = _on_unit_circle(level, angle_bits + 1)
        children = amplitudes[..., None] * np.stack([halves.real, halves.imag], -1)
        amplitudes = children.reshape(*vectors.shape[:-1], -1)
    phases = _on_unit_circle(words.phases, angle_bits)
    return amplitudes * (phases if np.iscomplexobj(vectors) else phases.real)


def rounding_error(size: int, angle_bits: int) -> float:
    """Bound the distance between a unit vector and its rounded form: π √(1 + n/4) / 2^angle_bits.

    Each angle moves by π / 2^angle_bits at most. The phases move the vector by that much, each of
    the n levels moves it by half as much, and all these directions are orthogonal.

    Args:
        size: The number of amplitudes, at most 2^n.
        angle_bits: The number of bits to which each angle is rounded.

    Returns:
        The bound, in the Euclidean norm.
    """
    levels = (size - 1).bit_length()
    return math.pi * math.sqrt(1 + levels / 4) / 2**angle_bits


def _nearest_word(angles: Array, bits: int) -> Array:
    return np.rint(angles / (2 * np.pi) * 2**bits).astype(np.int64) % 2**bits


def _on_unit_circle(words: Array, bits: int) -> Array:
    """Return exp(2πi words / 2^bits), exactly on the axes and exactly conjugate for -words."""
    turns = words / 2**bits
    turns -= turns > 0.5
    cosines = np.where(abs(turns) == 0.25, 0, np.cos(2 * np.pi * turns))
    sines = np.where(turns == 0.5, 0, np.sin(2 * np.pi * turns))
    return cosines + 1j * sines
