"""The raw encoding, after the paper's Appendix A: the circuit sums the stored matrices itself.

U_Q loads the shares of `numerics.slicing` over (row, k), and gives them the phases of the DFT. U_P
loads each row's directions over (column, k), and is the same for all slices. Their overlap adds up
the stored matrices A[:, :, k] with those phases, which makes the slice.
"""

from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from qtsvd.checks import Array
from qtsvd.gates.block import Block, Step, placed, split
from qtsvd.gates.costs.cost import Cost, counted
from qtsvd.gates.loaders import LoadSize
from qtsvd.gates.multiplexers import CX, H, Phases
from qtsvd.gates.preparation import LoaderGate, Preparation
from qtsvd.numerics.slicing import RawSlices, fourier_phases
from qtsvd.slices import Layout
from qtsvd.sparse import SparseTensor


def loaders(slices: RawSlices, exact_phases: bool) -> tuple[Preparation, Preparation]:
    options = {"exact_phases": exact_phases, **slices.loading.options}
    by_row = slices.directions.reshape(len(slices.directions), -1)
    shares = LoaderGate(slices.shares.ravel(), name="shares", **options)
    return LoaderGate(by_row, name="U_P", **options), PhasedShares(shares, slices.layout)


def sizes(layout: Layout, real: bool) -> tuple[LoadSize, LoadSize]:
    (rows, columns), k = layout.shape[:2], [size for size in layout.modes[::-1] if size > 1]
    of_rows = LoadSize((columns, *k), rows, layout.row_qubits, 1 if real else None)
    return of_rows, LoadSize((rows, *k), phase_bits=0)


def entries(slices: RawSlices) -> tuple[coo_array, coo_array]:
    layout, stored = slices.layout, SparseTensor.of(slices.tensor)
    stored = stored.select(stored.values != 0)
    targets = layout.addresses[stored.contexts] * 2**layout.column_qubits + stored.items
    directions = stored.values / slices.weights_by_row[stored.users, stored.contexts]
    shape = 2**layout.row_qubits, 2 ** (layout.column_qubits + layout.tube_qubits)
    of_rows = coo_array((directions, (stored.users, targets)), shape=shape)
    return of_rows, coo_array(slices.shares.reshape(1, -1))


def beside_u_q(layout: Layout) -> Cost:
    return counted(FourierPhases(layout))


class PhasedShares(Preparation):
    """U_Q: the shares, and then the phases between `k` and `e`. Qubits: row, k, tube, work."""

    def __init__(self, shares: LoaderGate, layout: Layout) -> None:
        super().__init__("U_Q", shares.num_qubits + layout.tube_qubits)
        self.target_qubits, self.work_qubits = shares.target_qubits, shares.work_qubits
        self.loading, self._shares, self._layout = shares.loading, shares, layout

    def _identity(self) -> Iterable[Any]:
        return self._shares, self._layout.modes

    def _steps(self) -> Iterable[Step]:
        targets, tube, work = split(self.target_qubits, self._layout.tube_qubits, self.work_qubits)
        yield placed(self._shares, targets, work)
        if tube:
            yield FourierPhases(self._layout), targets[-len(tube) :] + tube

    def loaded(self) -> Array:
        phases = fourier_phases(self._layout, np.arange(2**self._layout.tube_qubits))
        shares = self._shares.loaded().reshape(len(phases), -1)
        return (phases[:, :, None] * shares).reshape(len(phases), -1)


class FourierPhases(Block):
    """Multiplies by exp(-2πi e k / N) in each mode, for any length N. Qubits: k, e."""

    def __init__(self, layout: Layout) -> None:
        super().__init__("fourier_phases", 2 * layout.tube_qubits)
        self._layout = layout

    def _steps(self) -> Iterable[Step]:
        layout = self._layout
        registers = split(*layout.mode_qubits[::-1])
        for length, qubits in zip(layout.modes[::-1], registers, strict=True):
            # The product e k is a sum over pairs of bits, so each pair takes a controlled phase.
            for (low, k), (high, e) in product(enumerate(qubits), repeat=2):
                pair, weight = [k, layout.tube_qubits + e], 2 ** (low + high) % length
                if 2 * weight == length:  # a controlled Z, which needs only one CX
                    yield from ((H, [k]), (CX, pair[::-1]), (H, [k]))
                elif weight:
                    yield Phases(np.array([0, 0, 0, -2 * np.pi * weight / length])), pair
