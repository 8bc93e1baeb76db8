"""A relabelling of register `e` under which conjugate slices differ only in the top qubit.

An *address* is a value of `e`. Each is given a partner: the address of its conjugate slice, where
there is one. The relabelling is a series of flips, each of one qubit under the control of all the
others. The first makes all partners differ in the top qubit, and each later one makes them agree in
one more of the lower qubits.
"""

from typing import NamedTuple

import numpy as np

from qtsvd.checks import Array
from qtsvd.slices import Layout


class Pairing(NamedTuple):
    """After the flips, the lower qubits of `e` name a slot and the top one a side of it."""

    flips: list[tuple[int, Array]]
    """In order: a qubit, and whether it flips under each setting of the other qubits."""
    addresses: Array
    """The original value of `e` at [side, slot]."""
    mixed: list[int]
    """The slots whose two sides are unrelated real slices, such as m = 0 and m = N3/2."""


def pair_conjugates(layout: Layout) -> Pairing:
    """Return the flips that bring each address and its partner into one slot."""
    top, every = layout.tube_qubits - 1, np.arange(2**layout.tube_qubits)
    partner, real = _partners(layout)
    flips, original_address = [], every
    for qubit in (top, *range(top)):
        flipped = _where_to_flip(partner, qubit, differ=qubit == top)
        if flipped.any():
            # Both values of the qubit flip together, so keep the addresses where it is 0.
            by_other_qubits = flipped.reshape(-1, 2, 2**qubit)[:, 0].ravel()
            flips.append((qubit, by_other_qubits))
            move = every ^ (flipped << qubit)  # from old addresses to new ones, and back
            old_partner = partner[move]
            partner, original_address = move[old_partner], original_address[move]
    sides = original_address.reshape(2, -1)
    return Pairing(flips, sides, np.flatnonzero(np.isin(sides, real).all(0)).tolist())


def _partners(layout: Layout) -> tuple[Array, list[int]]:
    """Return each address's partner, and the addresses of the real slices.

    A real slice is its own conjugate. It is best paired with an unused address, which asks for no
    rotations. Those left over, whether real or unused, are paired with each other.
    """
    addresses = layout.slice_addresses
    partner = np.arange(2**layout.tube_qubits)
    unused = np.setdiff1d(partner, addresses).tolist()
    partner[addresses] = addresses[layout.twins]
    real = addresses[partner[addresses] == addresses].tolist()

    pairs = list(zip(real, unused, strict=False))
    left_over = real[len(pairs) :] + unused[len(pairs) :]
    for one, other in [*pairs, *zip(left_over[::2], left_over[1::2], strict=True)]:
        partner[one], partner[other] = other, one
    return partner, real


def _where_to_flip(partner: Array, qubit: int, *, differ: bool) -> Array:
    """Return the addresses at which to flip `qubit` for all partners to agree, or differ, in it.

    Choosing an address's new bit settles its partner's. That in turn settles the bit of the
    partner's neighbour across the qubit, since a flip swaps two neighbours or leaves both. So the
    choice runs round a cycle, which alternates steps to a partner and steps to a neighbour.

    The bit must change an even number of times on the way. For partners that are to differ, it
    changes at both kinds of step. For those that are to agree, it changes once for each pair of
    steps, and the pairs are even in number because each also changes the top qubit.
    """
    old_bit = np.arange(len(partner)) >> qubit & 1
    new_bit = np.full(len(partner), -1)
    for start in range(len(partner)):
        address, bit = start, old_bit[start]
        while new_bit[address] < 0:
            partners_bit = 1 - bit if differ else bit
            new_bit[address], new_bit[partner[address]] = bit, partners_bit
            address, bit = partner[address] ^ (1 << qubit), 1 - partners_bit
    return new_bit ^ old_bit
