"""Signed amplitudes from shots, by interference with a known reference state.

The lowest qubit of register `sign` starts in superposition. Where it is 0, the data registers hold
the reference r, which has the same amplitude on each of the D entries, and the filter does nothing.
Where it is 1, they hold the data, which the filter turns into f. After a Hadamard gate on that
qubit, the chances of an entry's two outcomes differ by Re(f conj(r)), which is linear in f.

Complex data adds a second qubit. Where it is 1 the reference is i r, which shows Im f.
"""

import math

import numpy as np

from qtsvd.checks import Array
from qtsvd.slices import normalised


def sign_qubits(real: bool, rows: Array) -> int:
    """Return the size of `sign` for these rows. A `real` gate takes real rows to real ones."""
    return 1 if real and not np.iscomplex(rows).any() else 2


def branches(rows: Array, qubits: int) -> Array:
    """Return what the data registers start in, for each value of a `sign` of this size."""
    if qubits == 0:
        return rows[None]
    data = normalised(rows.ravel()).reshape(rows.shape)
    return np.stack([part for one in references(rows.shape, qubits) for part in (one, data)])


def references(shape: tuple[int, ...], qubits: int) -> Array:
    reference = np.full(shape, 1 / math.sqrt(math.prod(shape)))
    return np.stack([reference, 1j * reference] if qubits == 2 else [reference])


def interfered(starts: Array, filtered: Array) -> Array:
    """Return the amplitudes for each value of `sign` after the Hadamard gate."""
    return np.concatenate([[one + filtered, one - filtered] for one in starts]) / math.sqrt(2)


def shares_of(filtered: Array, qubits: int) -> Array:
    """Return the chance of each [sign, entry...] that these amplitudes f give."""
    return np.abs(interfered(references(filtered.shape, qubits), filtered)) ** 2 / 2**qubits


def squared_length(shares: Array, shots: int | None) -> float:
    """Return ‖f‖² without the part that the scatter of two or more shots adds to it."""
    square = float((np.abs(amplitudes(shares, None)[0]) ** 2).sum())
    if shots is None:
        return square
    of_one_shot = (len(shares) / 2) ** 2 * shares[0].size * shares.sum()
    return (shots * square - of_one_shot) / (shots - 1)


def amplitudes(shares: Array, shots: int | None) -> tuple[Array, Array]:
    """Return f and its standard errors, from the share of the shots with each [sign, entry...]."""
    values, entries = len(shares), shares[0].size
    together, apart = shares[0::2] + shares[1::2], shares[0::2] - shares[1::2]
    unit = values / 2 * math.sqrt(entries)
    parts = unit * apart
    estimate = parts[0] + 1j * parts[1] if len(parts) == 2 else parts[0]
    if shots is None:
        return estimate, np.zeros(estimate.shape)
    # The reference alone gives an entry this chance, even where no shot happened to fall.
    variances = (np.maximum(together, 1 / (values * entries)) - apart**2) / shots
    return estimate, unit * np.sqrt(variances.sum(0))
