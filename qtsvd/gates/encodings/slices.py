"""The default encoding: U_P and U_Q load the slices that a classical transform has made."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, vstack

from qtsvd.checks import Array
from qtsvd.gates.costs.cost import Cost
from qtsvd.gates.costs.multiplexers import real_slices
from qtsvd.gates.loaders import LoadSize
from qtsvd.gates.preparation import LoaderGate, Preparation
from qtsvd.loading import Loading
from qtsvd.options import Loader, Transform
from qtsvd.slices import Layout, Slices, norm


def loaders(slices: Slices, exact_phases: bool) -> tuple[Preparation, Preparation]:
    u_p = RowLoaderGate(slices, exact_phases=exact_phases)
    return u_p, NormLoaderGate(slices, exact_phases=exact_phases)


def sizes(layout: Layout, real: bool) -> tuple[LoadSize, LoadSize]:
    (rows, columns), twins = layout.shape[:2], layout if real else None
    phase_bits = 1 if real and real_slices(layout) == layout.count else None
    row_controls = layout.tube_qubits + layout.row_qubits
    of_rows = LoadSize((columns,), layout.count * rows, row_controls, phase_bits, twins)
    return of_rows, LoadSize((rows,), layout.count, layout.tube_qubits, 0, twins)


def entries(slices: Slices) -> tuple[coo_array, coo_array]:
    layout = slices.layout
    shape = 2**layout.row_qubits, 2**layout.column_qubits
    by_address = [coo_array(shape)] * 2**layout.tube_qubits
    for m in np.flatnonzero(slices.norms).tolist():
        own = slices.unit_slice(m).tocoo()
        by_address[layout.slice_addresses[m]] = coo_array((own.data, own.coords), shape=shape)
    rows = vstack(by_address, format="coo")
    return rows, coo_array(np.sqrt(abs(rows).power(2).sum(1)).reshape(-1, shape[0]))


def beside_u_q(layout: Layout) -> Cost:
    return Cost()


class SliceLoader(LoaderGate):
    """One loader for all slices, multiplexed on the tube register."""

    def __init__(self, name: str, slices: Slices, vectors: Array, exact_phases: bool) -> None:
        self.layout = layout = slices.layout
        if len(set(slices.leaders())) < layout.count:
            self._twins = layout
        super().__init__(vectors, exact_phases=exact_phases, name=name, **slices.loading.options)


class RowLoaderGate(SliceLoader):
    """U_P: ``|m>|i>|0> -> |m>|i>|row i of slice m, normalised>``, up to a phase per row.

    Qubits: column, row, tube and work.

    Args:
        data: a matrix or a tensor.
        transform: what turns the tubes into slices, the DFT by default.
        loader: the circuit that loads them, ``"multiplexer"`` by default.
        angle_bits: the bits to which the other loaders round each angle.
        exact_phases: leave no such phases, which takes more gates.

    Raises:
        InputError: if the data is all zero or not finite, or an option is not valid.
    """

    def __init__(
        self,
        data: ArrayLike | Slices,
        *,
        transform: Transform | None = None,
        loader: Loader | None = None,
        angle_bits: int | None = None,
        exact_phases: bool = False,
    ) -> None:
        slices = Slices.of(data, transform, Loading.of(loader, angle_bits))
        super().__init__("U_P", slices, slices.padded(), exact_phases)


class NormLoaderGate(SliceLoader):
    """U_Q: ``|m>|0> -> |m>|row norms of slice m / F>``, up to a phase per slice.

    F is the slice's Frobenius norm. Qubits: row, tube and work.

    Args:
        data: a matrix or a tensor.
        transform: what turns the tubes into slices, the DFT by default.
        loader: the circuit that loads them, ``"multiplexer"`` by default.
        angle_bits: the bits to which the other loaders round each angle.
        exact_phases: leave no such phases, which takes more gates.

    Raises:
        InputError: if the data is all zero or not finite, or an option is not valid.
    """

    def __init__(
        self,
        data: ArrayLike | Slices,
        *,
        transform: Transform | None = None,
        loader: Loader | None = None,
        angle_bits: int | None = None,
        exact_phases: bool = False,
    ) -> None:
        slices = Slices.of(data, transform, Loading.of(loader, angle_bits))
        super().__init__("U_Q", slices, norm(slices.padded(), 2)[:, None], exact_phases)
