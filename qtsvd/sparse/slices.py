"""The slices of a sparse tensor. Each is as sparse as the tensor summed over its contexts."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, sparse

from qtsvd.checks import Array, check_dense_size
from qtsvd.loading import Loading
from qtsvd.slices import Layout, Slices, check_range, without_zeros
from qtsvd.sparse.tensor import SparseTensor


class Tubes:
    """The tubes of a tensor that hold an entry, from which any slice is quickly made."""

    def __init__(self, tensor: SparseTensor) -> None:
        firsts = np.flatnonzero(tensor.starts_pair)
        index = np.int32 if max(len(tensor), *tensor.shape) < 2**31 else np.int64
        bounds = np.append(firsts, len(tensor)).astype(index)
        self._entries = sparse.csr_array(
            (tensor.values, tensor.contexts.astype(index), bounds),
            shape=(len(firsts), tensor.context_count),
        )
        self._rounding = 8 * np.finfo(float).eps * np.add.reduceat(np.abs(tensor.values), firsts)
        self.shape, self.count, self.dtype = tensor.shape[:2], len(firsts), tensor.values.dtype
        self._columns = tensor.items[firsts].astype(index)
        rows = np.arange(tensor.shape[0] + 1)
        self._row_starts = np.searchsorted(tensor.users[firsts], rows).astype(index)

    def matrix(self, weights: Array, norm: float = 1.0) -> sparse.csr_array:
        """Return the sum over k of `weights[k]` A[:, :, k], divided by `norm`."""
        values = self._entries @ weights
        values[np.abs(values) <= self._rounding] = 0
        values /= norm
        return sparse.csr_array((values, self._columns, self._row_starts), shape=self.shape)


class SparseSlices(Slices):
    """Slices whose dense `matrices` are made only if a circuit or a decomposition needs them."""

    tensor: SparseTensor

    def __init__(
        self, tensor: SparseTensor, transform: Any = None, loading: Loading | None = None
    ) -> None:
        check_range(tensor.values)
        layout = Layout.of(tensor.shape, transform)
        real = layout.has_twins and not np.iscomplex(tensor.values).any()
        # A frozen instance refuses assignment, even here.
        vars(self).update(tensor=tensor, layout=layout, real=real, loading=loading or Loading.of())

    def __repr__(self) -> str:
        return f"<SparseSlices of shape {self.layout.shape}>"

    @cached_property
    def matrices(self) -> Array:
        matrices = self.layout.to_slices(self.tensor.dense())
        matrices[self.norms == 0] = 0  # so that both forms agree on what is only rounding
        return matrices

    def unit_slice(self, m: int) -> sparse.csr_array:
        return without_zeros(self.tubes.matrix(self.weights(m), self.norms[m]).copy())

    def single(self, m: int) -> Slices:
        """Return slice m alone, which is all that a simulation by slices makes dense at a time."""
        shape = (*self.layout.shape[:2], 1)
        check_dense_size(shape)
        matrix = self.tubes.matrix(self.weights(m)).astype(complex).toarray()
        return Slices(matrix[None], Layout(shape), real=False, loading=self.loading)

    @cached_property
    def tubes(self) -> Tubes:
        return Tubes(self.tensor)

    def weights(self, m: int) -> Array:
        """Return what each context counts for in slice m."""
        layout = self.layout
        unit = (np.arange(layout.count) == m).astype(complex)[:, None, None]
        # The transform is unitary, so a column of its inverse is a conjugated row of it.
        weights = layout.count * layout.to_tensor(unit).conj().ravel()
        return weights.real if layout.has_twins and layout.twins[m] == m else weights

    @cached_property
    def norms(self) -> Array:
        leaders, norms = self.leaders(), np.zeros(self.layout.count)
        for m in np.unique(leaders):
            norms[m] = linalg.norm(self.tubes.matrix(self.weights(m)).data, check_finite=False)
        return norms[leaders]

    @cached_property
    def row_sums(self) -> Array:
        tensor, layout = self.tensor, self.layout
        shape = layout.shape[0], layout.count
        sums = sparse.coo_array((tensor.values, (tensor.users, tensor.contexts)), shape).toarray()
        return layout.to_slices(sums.reshape(-1, 1, *layout.modes))[:, :, 0]
