"""Exact block encodings of tensors, which compose as the tensors do."""

from __future__ import annotations

import cmath
import numbers
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike
from qiskit.circuit import Gate

from qtsvd.algorithms.product import product_shape
from qtsvd.algorithms.signs import sign_qubits
from qtsvd.backends.run import Run
from qtsvd.checks import as_fraction, check_dense_size
from qtsvd.errors import InputError
from qtsvd.experiments.product import AppliedEncoding
from qtsvd.gates.encodings import algebra
from qtsvd.numerics.polynomials.given import from_numpy, ridge_inverse
from qtsvd.numerics.polynomials.polynomial import Polynomial
from qtsvd.numerics.slicing import sliced
from qtsvd.options import RunOptions, SliceOptions
from qtsvd.progress import showing
from qtsvd.signatures import spelled_out
from qtsvd.slices import Layout, checked_tensor, norm
from qtsvd.tasks.common.readout import Reading, reading_of


@spelled_out(SliceOptions)
def encode(A: ArrayLike, **options: Unpack[SliceOptions]) -> Encoding:
    """Return an exact block encoding of a tensor, with no stray phases.

    Args:
        A: a tensor, or a matrix, which counts as a tensor with one slice.
        loader: the circuit that loads the data. A lookup loader encodes it as rounded.

    Returns:
        The encoding. Its scale is the largest Frobenius norm of a slice, or α if it is raw.

    Raises:
        InputError: if the data is all zero or not finite, or an option is not valid.

    Example:
        >>> E = qtsvd.encode([[1, 2], [-2, -4]])
        >>> E.scale
        5.0
        >>> (E @ E).apply([[1], [0]]).tensor[:, 0, 0].round(9)
        array([-3.,  6.])
    """
    tensor = checked_tensor(A)
    rows, columns, *modes = tensor.shape
    side = max(rows, columns)
    check_dense_size((side, side, *modes))
    square = np.zeros((side, side, *modes), tensor.dtype)
    square[:columns, :rows] = tensor.swapaxes(0, 1)
    slices = sliced(square, **options)
    layout = replace(slices.layout, shape=tensor.shape)
    return Encoding(algebra.OfTensor(layout, float(slices.scales.max()), (), slices))


class Encoding:
    """A gate that holds a tensor A, divided by `scale`, in the block where its ancillas are 0.

    `encode` makes one. ``E @ G`` encodes the t-product, ``E + G`` and ``E - G`` the sum and the
    difference, and ``c * E`` a multiple. Nothing is built until `gate` or `apply` needs it.
    """

    __array_ufunc__ = None  # so that NumPy's numbers leave a multiple to this class

    def __init__(self, term: algebra.Term) -> None:
        if not 0 < term.scale < np.inf:
            raise InputError("the encoding's scale is beyond what a float holds: rescale the data")
        self._term = term

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of A."""
        return self._term.layout.shape

    @property
    def scale(self) -> float:
        """The number by which the block divides A. No singular value of a slice exceeds it."""
        return self._term.scale

    @property
    def gate(self) -> Gate:
        """The Qiskit gate, whose qubits `registers` lists.

        Under the DFT and with the ancillas at 0, its entry ``<i, k| gate |j, l>`` is
        ``A[i, j, (k - l) % N3] / scale``. Its ``control`` controls only the parts that need it.
        """
        return self._term.gate

    @property
    def registers(self) -> dict[str, int]:
        """The sizes of the gate's registers in order. Those of `work` start and end at 0."""
        term = self._term
        return {
            "index": term.index_qubits,
            "tube": term.layout.tube_qubits,
            "ancilla": term.ancillas,
            "work": term.work_qubits,
        }

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}[{size}]" for name, size in self.registers.items() if size)
        return f"<Encoding of {_text(self.shape)} at scale {self.scale:.6g}: {sizes}>"

    def __matmul__(self, other: Encoding) -> Encoding:
        if not isinstance(other, Encoding):
            raise InputError("@ needs two encodings: encode the other tensor, or use apply")
        self._check_factor(other.shape)
        self._check_transform(other)
        layout, parts = self._layout(self.shape[0], other.shape[1]), (self._term, other._term)
        return Encoding(algebra.Product(layout, self.scale * other.scale, parts))

    def __add__(self, other: Encoding) -> Encoding:
        if not isinstance(other, Encoding):
            raise InputError("a sum needs two encodings: encode the other tensor first")
        if other.shape != self.shape:
            raise InputError(
                f"cannot add {_text(self.shape)} and {_text(other.shape)}: give equal shapes"
            )
        self._check_transform(other)
        parts = self._term, other._term
        return Encoding(algebra.Sum(self._term.layout, self.scale + other.scale, parts))

    def __mul__(self, factor: complex) -> Encoding:
        if not isinstance(factor, numbers.Complex) or not cmath.isfinite(factor) or factor == 0:
            raise InputError(
                f"a multiple needs a finite number other than 0, not {factor!r:.60}; "
                "the t-product is written @"
            )
        size, term = float(abs(factor)), self._term
        phase = complex(factor) / size
        return Encoding(algebra.Multiple(term.layout, size * self.scale, (term,), phase))

    __rmul__ = __mul__

    def __neg__(self) -> Encoding:
        return self * -1

    def __sub__(self, other: Encoding) -> Encoding:
        return self + -other

    def adjoint(self) -> Encoding:
        """Return the encoding of the conjugate transpose, as `classical.transpose` gives it."""
        layout = self._layout(self.shape[1], self.shape[0])
        return Encoding(algebra.Adjoint(layout, self.scale, (self._term,)))

    def svt(self, p: Any) -> Encoding:
        """Apply a polynomial to the singular values, with as many uses of the gate as its degree.

        Args:
            p: an odd or even real polynomial of any class in ``numpy.polynomial``.

        Returns:
            For slices ``U Σ V†``, the encoding of ``U p(Σ / scale) V†`` if p is odd, and of
            ``V p(Σ / scale) V†`` if it is even. Its scale is 1, unless p needs more room than ±1.

        Raises:
            InputError: if p is neither odd nor even.
        """
        return self._transformed(*from_numpy(p))

    def pinv(self, threshold: float, *, error: float = 1e-10) -> Encoding:
        """Return the ridge pseudo-inverse ``V diag(σ / (σ² + τ²)) U†``.

        Applied to B, it gives the X for which ``‖A * X - B‖² + τ² ‖X‖²`` is least.

        Args:
            threshold: τ. The degree is about ``ln(1 / error) scale / τ``.
            error: the largest error, as a share of the largest value that the function takes.

        Raises:
            InputError: if the threshold is not above 0, or needs too high a degree.
        """
        if not isinstance(threshold, numbers.Real) or not 1e-99 < threshold / self.scale < 1e99:
            raise InputError(f"threshold must be one number above 0, not {threshold!r:.60}")
        polynomial, factor = ridge_inverse(threshold / self.scale, as_fraction(error, "error"))
        return self.adjoint()._transformed(polynomial, factor / self.scale)

    @spelled_out(RunOptions)
    def apply(self, X: ArrayLike, **options: Unpack[RunOptions]) -> Reading:
        """Run the gate on a tensor, and return the t-product ``A * X`` in the data's units.

        Args:
            X: a tensor with as many rows as A has columns, and with A's tubes.
            shots: how many to take, to read the entries with their signs and errors. None gives
                exact amplitudes, where the backend has them.

        Raises:
            InputError: if X does not fit, or is all zero.
            TooLargeError: if the run does not fit the memory or the device.
            RunError: if the backend fails.
        """
        run, tensor, term = Run.of(**options), checked_tensor(X), self._term
        self._check_factor(tensor.shape)
        shape, scale = product_shape(term, tensor), self.scale * float(norm(tensor))
        with showing("apply"):
            outcomes = run.outcomes(AppliedEncoding(term, tensor))
            return reading_of(outcomes, shape, scale, run, sign_qubits(term.real, tensor) == 1)

    def _transformed(self, polynomial: Polynomial, scale: float) -> Encoding:
        rows, columns = self.shape[:2]
        layout = self._layout(rows if polynomial.parity else columns, columns)
        return Encoding(algebra.Transformed(layout, scale, (self._term,), polynomial))

    def _layout(self, rows: int, columns: int) -> Layout:
        return replace(self._term.layout, shape=(rows, columns, *self.shape[2:]))

    def _check_factor(self, shape: tuple[int, ...]) -> None:
        if (shape[0], *shape[2:]) != self.shape[1:]:
            fitting = _text((self.shape[1], "n", *self.shape[2:]))
            raise InputError(
                f"cannot multiply {_text(self.shape)} by {_text(shape)}: the second needs the "
                f"shape {fitting}, for any n"
            )

    def _check_transform(self, other: Encoding) -> None:
        ours, theirs = self._term.layout.transforms, other._term.layout.transforms
        for one, another in zip(ours, theirs, strict=True):
            if not np.array_equal(one.option, another.option):
                raise InputError(
                    f"the encodings have different transforms, {one.name} and {another.name}: "
                    "encode both with the same"
                )


def _text(shape: tuple[object, ...]) -> str:
    return "x".join(map(str, shape))
