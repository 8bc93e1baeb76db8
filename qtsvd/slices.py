"""A checked tensor as transformed slices: the one home of units, addresses and padding.

Slices are numbered and scaled as in Algorithm 1, with modes 3..p flattened in C order. The value
of register `e` at which a slice sits is its address, and `Layout` is the only code that knows it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from qtsvd.checks import Array, as_numbers, as_tensor
from qtsvd.errors import InputError
from qtsvd.loading import Loading
from qtsvd.transforms import DFT, TubeTransform, as_transforms

_SAFE_SQUARE = 1e-250  # beside a sum this large, the squares that vanish do not count


def qubits_for(size: int) -> int:
    """Return the number of qubits that hold an index below `size`."""
    return (size - 1).bit_length()


def pad(array: Array, qubits: tuple[int, ...]) -> Array:
    """Pad each axis with zeros, to fill that many qubits."""
    padded = np.zeros([2**n for n in qubits], array.dtype)
    padded[tuple(map(slice, array.shape))] = array
    return padded


def norm(array: Array, axis: int | tuple[int, ...] | None = None) -> Array:
    """Return the Euclidean norm, also of entries whose squares would overflow or vanish."""
    if axis is None and _SAFE_SQUARE < (square := np.vdot(array, array).real) < np.inf:
        return np.sqrt(square)
    sizes = np.abs(array)
    peak = sizes.max(axis, keepdims=True)
    sizes /= np.where(peak > 0, peak, 1)
    return np.sqrt(np.square(sizes, out=sizes).sum(axis)) * peak.squeeze(axis)


def normalised(vectors: Array) -> Array:
    """Scale the vectors along the last axis to length 1. Zero vectors stay zero."""
    peaks = np.abs(vectors).max(-1, keepdims=True)
    # By a power of two first, which is exact and keeps the length within range.
    shift = -np.frexp(peaks)[1]
    scaled = vectors * 2.0 ** (shift // 2) * 2.0 ** (shift - shift // 2)
    lengths = np.sqrt(np.square(np.abs(scaled)).sum(-1, keepdims=True))
    return scaled / np.where(lengths > 0, lengths, 1)


@dataclass(frozen=True)
class Layout:
    """Where the indices and the slices of a tensor of this shape sit in the registers."""

    shape: tuple[int, ...]
    transforms: tuple[TubeTransform, ...] = ()
    """One for each tube mode. By default it is the DFT."""

    def __post_init__(self) -> None:
        if not self.transforms:
            vars(self)["transforms"] = (DFT,) * len(self.modes)  # frozen, so no assignment

    @classmethod
    def of(cls, shape: tuple[int, ...], transform: Any = None) -> Layout:
        """Check the option `transform` against the shape."""
        return cls(shape, as_transforms(transform, shape[2:]))

    @property
    def transform(self) -> Any:
        """The option that gives these transforms: one choice if all modes share it, or a list."""
        options = [transform.option for transform in self.transforms]
        shared = all(transform is self.transforms[0] for transform in self.transforms)
        return options[0] if shared else options

    @property
    def modes(self) -> tuple[int, ...]:
        return self.shape[2:]

    @property
    def count(self) -> int:
        """The number of slices."""
        return math.prod(self.modes)

    @property
    def row_qubits(self) -> int:
        return max(1, qubits_for(self.shape[0]))

    @property
    def column_qubits(self) -> int:
        return max(1, qubits_for(self.shape[1]))

    @property
    def mode_qubits(self) -> tuple[int, ...]:
        return tuple(map(qubits_for, self.modes))

    @property
    def tube_qubits(self) -> int:
        return sum(self.mode_qubits)

    @property
    def matrix_qubits(self) -> int:
        return self.row_qubits + self.column_qubits

    @cached_property
    def addresses(self) -> Array:
        """The value of `e` for each tube index: whole qubits per mode, mode 3 most significant."""
        return _joined(map(np.arange, self.modes), [2**n for n in self.mode_qubits])

    @cached_property
    def slice_addresses(self) -> Array:
        """The value of `e` for each slice, between the transform and its inverse."""
        positions = (transform.positions(length) for transform, length in self._by_mode)
        return _joined(positions, [2**n for n in self.mode_qubits])

    @cached_property
    def _mode_twins(self) -> list[Array | None]:
        return [transform.twins(length) for transform, length in self._by_mode]

    @property
    def has_twins(self) -> bool:
        """Whether the conjugate of each slice of a real tensor is one of its slices too."""
        return all(twins is not None for twins in self._mode_twins)

    @cached_property
    def twins(self) -> Array:
        """The number of that conjugate for each slice m: -m under the DFT, m under the DCT.

        Without twins, each slice stands for itself.
        """
        if not self.has_twins:
            return np.arange(self.count)
        return _joined(self._mode_twins, self.modes)

    def leaders(self, conjugate: Array | bool) -> Array:
        """Return for each slice the one that runs for it: itself, or the first of two twins.

        `conjugate` says, for all slices or for each, whether its result is its twin's conjugate.
        """
        numbers = np.arange(self.count)
        return np.where(conjugate, np.minimum(numbers, self.twins), numbers)

    @property
    def _by_mode(self) -> list[tuple[TubeTransform, int]]:
        return list(zip(self.transforms, self.modes, strict=True))

    def by_address(self, per_slice: Array) -> Array:
        """Reorder axis 0 from slice numbers to values of `e`, with zeros at the unused ones."""
        table = np.zeros((2**self.tube_qubits, *per_slice.shape[1:]), per_slice.dtype)
        table[self.slice_addresses] = per_slice
        return table

    def to_slices(self, tensor: Array) -> Array:
        """Transform the tubes of any number of rows, and stack the slices along axis 0."""
        tubes = np.ascontiguousarray(np.moveaxis(tensor, (0, 1), (-2, -1)))
        transformed = tubes
        for axis, transform in reversed(list(enumerate(self.transforms))):
            transformed = transform.forward(transformed, axis)
        matrices = transformed.reshape(-1, *tensor.shape[:2])
        if self.has_twins and np.iscomplexobj(matrices) and not tubes.imag.any():
            # Make twins exact conjugates, so that one of them can stand for both.
            for m, twin in enumerate(self.twins):
                if twin <= m:
                    matrices[m] = matrices[m].real if twin == m else matrices[twin].conj()
        # The transform's rounding would otherwise turn zeros into rotations that cost gates.
        rounding = np.finfo(float).eps * np.abs(tubes).reshape(matrices.shape).sum(0)
        matrices[np.abs(matrices) <= 2 * rounding] = 0
        return matrices.astype(complex, copy=False)

    def to_tensor(self, matrices: Array) -> Array:
        """Undo `to_slices`."""
        tensor = np.moveaxis(matrices, 0, -1).reshape(*matrices.shape[1:], *self.modes)
        for axis, transform in reversed(list(enumerate(self.transforms, 2))):
            tensor = transform.backward(tensor, axis)
        return tensor


def _joined(indices: Iterable[Any], sizes: Iterable[int]) -> Array:
    """Return the flat position of every combination of one index per mode, in C order."""
    return np.ravel_multi_index(np.ix_(*indices), tuple(sizes)).ravel()


def check_range(entries: Array) -> None:
    """Refuse entries that cannot be normalised."""
    if not entries.any():
        raise InputError("the tensor is all zero, and so is no quantum state: check the data")
    if not 1e-280 < np.abs(entries).max() < 1e280:
        raise InputError("the tensor's entries are beyond 1e±280 in size: rescale them")


def checked_tensor(data: ArrayLike) -> Array:
    """Return a tensor that can be loaded. A matrix counts as a tensor with one slice."""
    array = as_numbers(data, "the tensor")
    tensor = as_tensor(array[:, :, None] if array.ndim == 2 else array)
    check_range(tensor)
    return tensor


def without_zeros(matrix: csr_array) -> csr_array:
    """Drop the stored entries whose squares vanish."""
    matrix.data[np.abs(matrix.data) ** 2 == 0] = 0
    matrix.eliminate_zeros()
    return matrix


def without_lightest(array: Array, share: float) -> Array:
    """Zero the lightest pairs of neighbours along the last axis, up to this share of the norm."""
    columns = np.arange(array.shape[-1])
    weights = np.add.reduceat(np.abs(array / (norm(array) or 1)) ** 2, columns[::2], axis=-1)
    order = np.argsort(weights, axis=None, kind="stable")
    dropped = np.zeros(weights.shape, bool)
    dropped.flat[order] = np.cumsum(weights.flat[order]) <= share**2
    return np.where(dropped[..., columns // 2], 0, array)


@dataclass(frozen=True, eq=False)
class Slices:
    """The slices of a tensor, `matrices[m]` being slice m without padding, and how they load."""

    matrices: Array
    layout: Layout
    real: bool
    """Whether the tensor is real and its layout has twins, which are then conjugates."""
    loading: Loading = field(default_factory=Loading.of)

    encoding: ClassVar[str] = "slices"

    @classmethod
    def of(
        cls, data: ArrayLike | Slices, transform: Any = None, loading: Loading | None = None
    ) -> Slices:
        """Check and transform a tensor, for the default encoding."""
        if isinstance(data, Slices):
            return data
        tensor = checked_tensor(data)
        layout = Layout.of(tensor.shape, transform)
        real = layout.has_twins and not np.iscomplex(tensor).any()
        return cls(layout.to_slices(tensor), layout, real, loading or Loading.of())

    @cached_property
    def norms(self) -> Array:
        """The Frobenius norm F of each slice."""
        return np.array([norm(matrix) for matrix in self.matrices])

    @cached_property
    def scales(self) -> Array:
        """The number by which the circuit divides each slice. In this encoding it is F."""
        return self.norms

    def fills(self) -> Array:
        """Return each slice's norm as a share of its scale."""
        return (self.norms > 0).astype(float)

    @cached_property
    def summed_qubits(self) -> int:
        """The size of the ancilla register `k`, which only the raw encoding has."""
        return 0

    @property
    def options(self) -> dict[str, Any]:
        """The keywords that ask for such slices."""
        transform = self.layout.transform
        return {"encoding": self.encoding, "transform": transform, **self.loading.options}

    def leaders(self, rows: Array | None = None, alike: Array | bool = True) -> Array:
        """Return for each slice the one that runs for it, as `Layout.leaders` does.

        In a real tensor, twins share a run if they are treated `alike`, and their inputs
        `rows[slice, row, column]` are conjugates too.
        """
        conjugate = self.real & alike
        if rows is not None:
            conjugate &= (rows[self.layout.twins] == rows.conj()).all((1, 2))
        return self.layout.leaders(conjugate)

    @cached_property
    def row_sums(self) -> Array:
        """The sum of each [slice, row]."""
        return self.matrices.sum(2)

    def padded(self) -> Array:
        """Return the slices as the registers hold them, indexed [e, row, column]."""
        layout = self.layout
        qubits = (layout.tube_qubits, layout.row_qubits, layout.column_qubits)
        return pad(layout.by_address(self.matrices), qubits)

    def unit_slice(self, m: int) -> csr_array:
        """Return slice m, which must not be empty, at norm 1 and with no stored zeros."""
        return without_zeros(csr_array(self.matrices[m] / self.norms[m]))

    def single(self, m: int) -> Slices:
        """Return slice m alone."""
        layout = Layout((*self.layout.shape[:2], 1))
        return Slices(self.matrices[m : m + 1], layout, False, self.loading)

    def as_loaded(self) -> Slices:
        """Return the slices that U_P and U_Q encode: each row's direction times its share of F."""
        layout, (count, rows, columns) = self.layout, self.matrices.shape
        padded = pad(self.matrices, (qubits_for(count), layout.row_qubits, layout.column_qubits))
        directions = self.loading.loaded(normalised(padded[:count]))
        shares = self.loading.loaded(normalised(norm(padded[:count], 2)))
        matrices = self.norms[:, None, None] * shares[:, :, None] * directions
        return replace(self, matrices=matrices[:, :rows, :columns], loading=Loading.of())

    def rounding(self) -> float:
        """Return the most that the loader's rounding moves a slice, as a share of its scale."""
        moved, occupied = norm(self.as_loaded().matrices - self.matrices, (1, 2)), self.norms > 0
        return float((moved[occupied] / self.norms[occupied]).max())

    def pruned(self, tolerance: float) -> Slices:
        """Zero the lightest pairs of neighbouring entries, each of which costs one rotation.

        No slice moves by more than `tolerance` times its scale, so by Weyl's inequality neither
        does any singular value.
        """
        if tolerance == 0:
            return self
        matrices = np.array([without_lightest(matrix, tolerance) for matrix in self.matrices])
        return replace(self, matrices=matrices)
