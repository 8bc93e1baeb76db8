"""The slices that the options ask for, under either encoding.

With ``encoding="slices"`` a classical transform makes the slices, and the circuit loads those.
With ``"raw"`` it loads the tensor as it is stored, and sums over the tube index k itself. For that,
each entry is split into two amplitudes:

    A[i, j, k] = α · shares[k, i] · directions[i, k, j].

Let r[i, k] be the length of A[i, :, k], and R[i] its sum over k. Then the shares sqrt(r R) / α are
one unit vector if α² is the sum of all R[i]², and so are the directions of each row i.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.checks import Array, as_choice
from qtsvd.errors import InputError
from qtsvd.loading import Loading
from qtsvd.options import LoaderOptions
from qtsvd.signatures import given
from qtsvd.slices import Layout, Slices, checked_tensor, norm, pad, without_lightest
from qtsvd.sparse import SparseSlices, SparseTensor
from qtsvd.transforms import DFT

_ROUNDING_OF_SQUARES = 1e-14  # a sum of terms near 1 that comes to less than this has cancelled


def sliced(data: ArrayLike | Slices, **options: Any) -> Slices:
    """Return the slices of a tensor, for those of the options that are `SliceOptions`."""
    if isinstance(data, Slices):
        return data
    transform, loading = options.get("transform"), Loading.of(**given(options, LoaderOptions))
    raw = as_encoding(options.get("encoding")) == "raw"
    if isinstance(data, SparseTensor) and loading.exact:  # rounding works on dense slices
        slices: Slices = (SparseRawSlices if raw else SparseSlices)(data, transform, loading)
    else:
        slices = (RawSlices if raw else Slices.of)(data, transform, loading)
    check_transform(slices.encoding, slices.layout)
    return slices


def as_encoding(encoding: Any) -> str:
    return "slices" if encoding is None else as_choice(encoding, "encoding", ("slices", "raw"))


def check_transform(encoding: str, layout: Layout) -> None:
    if encoding == "raw" and any(transform is not DFT for transform in layout.transforms):
        raise InputError(
            "encoding 'raw' works only with the transform 'dft', whose phases the circuit applies "
            "itself: leave out transform, or use encoding 'slices'"
        )


class RawSlices(Slices):
    """Slices that the circuit forms itself. Only `matrices` and `norms` take a transform."""

    encoding = "raw"
    tensor: Any

    def __init__(self, data: ArrayLike, transform: Any, loading: Loading) -> None:
        tensor = checked_tensor(data)
        layout, real = Layout.of(tensor.shape, transform), not np.iscomplex(tensor).any()
        # A frozen instance refuses assignment, even here.
        vars(self).update(tensor=tensor, layout=layout, real=real, loading=loading)

    def __repr__(self) -> str:
        return f"<RawSlices of shape {self.layout.shape}>"

    @cached_property
    def matrices(self) -> Array:
        return self.layout.to_slices(self.tensor)

    @cached_property
    def lengths(self) -> Array:
        """r[i, k], with the tube modes flattened."""
        return norm(_flat(self.tensor), 1)

    @cached_property
    def weights_by_row(self) -> Array:
        """sqrt(r[i, k] R[i]), which the shares hold and by which the directions are divided."""
        return np.sqrt(self.lengths) * np.sqrt(self.lengths.sum(1, keepdims=True))

    @cached_property
    def scales(self) -> Array:
        return np.full(self.layout.count, norm(self.lengths.sum(1)))

    def fills(self) -> Array:
        """Return F / α for each slice, from the overlaps of the stored matrices A[:, :, k]."""
        layout = self.layout
        matrices = np.asarray(self.tensor).reshape(-1, layout.count) / self.scales[0]
        phases = fourier_phases(layout, layout.slice_addresses)[:, layout.addresses]
        squares = (phases @ (matrices.conj().T @ matrices) * phases.conj()).sum(1).real
        return np.sqrt(np.where(squares > _ROUNDING_OF_SQUARES, squares.clip(max=1), 0))

    @cached_property
    def summed_qubits(self) -> int:
        return self.layout.tube_qubits

    @cached_property
    def shares(self) -> Array:
        """What U_Q loads, indexed [k, row] as the registers hold it."""
        return self._padded(self.weights_by_row.T / self.scales[0], self.layout.row_qubits)

    @cached_property
    def directions(self) -> Array:
        """What U_P loads for each row, indexed [row, k, column] as the registers hold it."""
        weights = np.where(self.weights_by_row > 0, self.weights_by_row, 1)
        by_k = np.moveaxis(_flat(np.asarray(self.tensor)) / weights[:, None], 2, 0)
        padded = self._padded(by_k, self.layout.row_qubits, self.layout.column_qubits)
        return padded.swapaxes(0, 1)

    def single(self, m: int) -> RawSlices:
        """Return slice m alone. With `e` fixed, its phases on `k` are part of the shares."""
        layout = self.layout
        return self._with(
            tensor=None,
            layout=Layout((*layout.shape[:2], 1)),
            real=False,
            matrices=super().single(m).matrices,
            scales=self.scales[:1],
            summed_qubits=self.summed_qubits,
            shares=self.shares * fourier_phases(layout, layout.slice_addresses[m])[:, None],
            directions=self.directions,
        )

    def as_loaded(self) -> RawSlices:
        layout, rows = self.layout, len(self.directions)
        shares = self.loading.loaded(self.shares.ravel()).reshape(self.shares.shape)
        directions = self.loading.loaded(self.directions.reshape(rows, -1))
        directions = directions.reshape(self.directions.shape)
        entries = self.scales[0] * shares.T[:, :, None] * directions
        tensor = entries[: layout.shape[0], layout.addresses, : layout.shape[1]].swapaxes(1, 2)
        return self._with(
            tensor=tensor.reshape(layout.shape),
            loading=Loading.of(),
            scales=self.scales,
            shares=shares,
            directions=directions,
        )

    def rounding(self) -> float:
        # No slice of the difference has a norm above its own α.
        moved = norm(_flat(self.as_loaded().tensor - self.tensor), 1)
        return float(norm(moved.sum(1)) / self.scales[0])

    def pruned(self, tolerance: float) -> RawSlices:
        if tolerance == 0:
            return self
        # No slice of what is dropped has more than sqrt(N3) times its norm.
        allowed = tolerance * self.scales[0] / np.sqrt(self.layout.count)
        kept = without_lightest(np.moveaxis(self.tensor, 1, -1), allowed / norm(self.tensor))
        return self._with(tensor=np.moveaxis(kept, -1, 1))

    def _padded(self, by_k: Array, *qubits: int) -> Array:
        table = np.zeros((2**self.layout.tube_qubits, *by_k.shape[1:]), by_k.dtype)
        table[self.layout.addresses] = by_k
        return pad(table, (self.layout.tube_qubits, *qubits))

    def _with(self, **values: Any) -> RawSlices:
        """Return a copy with these values, and with nothing else that was worked out."""
        changed = object.__new__(RawSlices)
        vars(changed).update(layout=self.layout, real=self.real, loading=self.loading)
        vars(changed).update(values)
        return changed


class SparseRawSlices(RawSlices, SparseSlices):
    """The same for a sparse tensor, which becomes dense only where a circuit is built."""

    __init__ = SparseSlices.__init__
    matrices = SparseSlices.matrices

    @cached_property
    def lengths(self) -> Array:
        tensor, (rows, count) = self.tensor, (self.layout.shape[0], self.layout.count)
        peak = np.abs(tensor.values).max()
        cells, squares = tensor.users * count + tensor.contexts, np.abs(tensor.values / peak) ** 2
        return peak * np.sqrt(np.bincount(cells, squares, rows * count)).reshape(rows, count)


def fourier_phases(layout: Layout, e: ArrayLike) -> Array:
    """Return exp(-2πi e k / N), over all modes, with the values of `k` on a new last axis."""
    sizes = [2**qubits for qubits in layout.mode_qubits]
    frequencies = np.unravel_index(np.asarray(e)[..., None], sizes)
    indices = np.unravel_index(np.arange(2**layout.tube_qubits), sizes)
    by_mode = zip(frequencies, indices, layout.modes, strict=True)
    turns = sum(frequency * index % length / length for frequency, index, length in by_mode)
    return np.exp(-2j * np.pi * turns)


def _flat(tensor: Array) -> Array:
    return tensor.reshape(*tensor.shape[:2], -1)
