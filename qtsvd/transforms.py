"""The transforms that turn a tensor's tubes into slices, one class each.

A transform along a mode of length N is a unitary matrix M, and slice m is sqrt(N) times the sum
over k of M[m, k] A[:, :, k]. That is the scale of Algorithm 1 and of `numpy.fft.fft`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import fft

from qtsvd.checks import Array, as_numbers
from qtsvd.errors import InputError

_UNITARY_WITHIN = 1e-9


class TubeTransform(ABC):
    """A transform along one mode. A new one needs a `name`, `forward` and `backward`."""

    name: str

    @abstractmethod
    def forward(self, array: Array, axis: int) -> Array:
        """Return sqrt(N) M applied along the axis."""

    @abstractmethod
    def backward(self, array: Array, axis: int) -> Array:
        """Undo `forward`."""

    def matrix(self, length: int) -> Array:
        """Return M."""
        return self.forward(np.eye(length), 0) / np.sqrt(length)

    def twins(self, length: int) -> Array | None:
        """Return for each row of M the row that is its conjugate, or None if some have none.

        In a real tensor, the slices of two such rows are conjugates too.
        """
        matrix = self.matrix(length)
        twins = (matrix @ matrix.T).real.argmax(1)
        return twins if np.abs(matrix[twins] - matrix.conj()).max() < 1e-13 else None

    def positions(self, length: int) -> Array:
        """Return the basis state at which the transform's gate leaves each slice."""
        return np.arange(length)

    def gate_matrix(self, length: int) -> Array:
        """Return what that gate does."""
        return self.matrix(length)

    @property
    def option(self) -> str | Array:
        """The value of the option `transform` that gives this transform."""
        return self.name


class Dft(TubeTransform):
    """The discrete Fourier transform, with the sign of `numpy.fft.fft`."""

    name = "dft"

    def forward(self, array: Array, axis: int) -> Array:
        return fft.fft(array, axis=axis)

    def backward(self, array: Array, axis: int) -> Array:
        return fft.ifft(array, axis=axis)

    def twins(self, length: int) -> Array:
        return -np.arange(length) % length

    def positions(self, length: int) -> Array:
        # The paper's QFT has the opposite sign, so it leaves slice m at -m.
        return -np.arange(length) % length

    def gate_matrix(self, length: int) -> Array:
        return np.fft.ifft(np.eye(length), norm="ortho")


class Dct(TubeTransform):
    """The orthonormal DCT-II. Its slices of a real tensor are real."""

    name = "dct"

    def forward(self, array: Array, axis: int) -> Array:
        return fft.dct(array, axis=axis, norm="ortho") * np.sqrt(array.shape[axis])

    def backward(self, array: Array, axis: int) -> Array:
        return fft.idct(array, axis=axis, norm="ortho") / np.sqrt(array.shape[axis])

    def twins(self, length: int) -> Array:
        return np.arange(length)


class Unitary(TubeTransform):
    """The user's own matrix."""

    name = "matrix"

    def __init__(self, matrix: Any, length: int) -> None:
        self._matrix = as_numbers(matrix, "transform").copy()
        if self._matrix.shape != (length, length):
            raise InputError(
                f"transform has shape {self._matrix.shape}, but a tube of length {length} needs "
                f"'dft', 'dct' or a unitary matrix of shape {(length, length)}"
            )
        if not np.isfinite(self._matrix).all():
            raise InputError("transform must be a unitary matrix, but has non-finite entries")
        miss = np.abs(self._matrix @ self._matrix.conj().T - np.eye(length)).max()
        if miss > _UNITARY_WITHIN:
            raise InputError(
                f"transform must be a unitary matrix, but M M† is {miss:.2g} off the identity: "
                "give it orthonormal rows in double precision, as scipy.linalg.polar(M)[0] has"
            )

    def forward(self, array: Array, axis: int) -> Array:
        return _along(self._matrix * np.sqrt(len(self._matrix)), array, axis)

    def backward(self, array: Array, axis: int) -> Array:
        return _along(self._matrix.conj().T / np.sqrt(len(self._matrix)), array, axis)

    @property
    def option(self) -> Array:
        return self._matrix


DFT = Dft()
NAMED: Mapping[str, TubeTransform] = {transform.name: transform for transform in (DFT, Dct())}


def as_transforms(option: Any, modes: tuple[int, ...]) -> tuple[TubeTransform, ...]:
    """Return a transform for each tube mode, from the option `transform`."""
    choices = option if _lists_choices(option) else [option] * len(modes)
    if len(choices) != len(modes):
        raise InputError(
            f"transform lists {len(choices)} choices for {len(modes)} tube modes: "
            "give one for all, or one per mode"
        )
    return tuple(map(_as_transform, choices, modes))


def _lists_choices(option: Any) -> bool:
    """Tell a list of transforms from a matrix that is written as a list of rows."""
    if not isinstance(option, list | tuple) or not option:
        return False
    first = option[0]
    if isinstance(first, str | TubeTransform | Mapping):
        return True
    return as_numbers(first, "transform").ndim == 2


def _as_transform(choice: Any, length: int) -> TubeTransform:
    if choice is None:
        return DFT
    if isinstance(choice, TubeTransform):
        return choice
    if isinstance(choice, Mapping) and choice.keys() == {"real", "imag"}:  # as JSON holds it
        choice = as_numbers(choice["real"], "transform") + 1j * np.array(choice["imag"])
    if not isinstance(choice, str):
        return Unitary(choice, length)
    if choice not in NAMED:
        names = ", ".join(map(repr, NAMED))
        raise InputError(f"transform must be {names} or a unitary matrix, not {choice!r}")
    return NAMED[choice]


def _along(matrix: Array, array: Array, axis: int) -> Array:
    return np.moveaxis(np.tensordot(matrix, array, (1, axis)), 0, axis)
