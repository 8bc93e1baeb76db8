"""Singular value estimation: phase estimation of the walk, and U_SVE, which writes its result."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike
from qiskit.circuit import Gate

from qtsvd.gates.block import Block, Sequential, Step, inverted, placed
from qtsvd.gates.fourier import ReversedQFT
from qtsvd.gates.multiplexers import CX, H
from qtsvd.gates.oracles import ValueOracleGate
from qtsvd.gates.preparation import LoaderGate
from qtsvd.gates.reflections import RangeReflection
from qtsvd.gates.walk import SliceBlock, WalkGate
from qtsvd.numerics.estimation.estimator import Estimator, as_bits
from qtsvd.numerics.slicing import sliced
from qtsvd.options import SliceOptions, Window
from qtsvd.signatures import spelled_out
from qtsvd.slices import Slices


@spelled_out(SliceOptions)
class PhaseEstimationGate(SliceBlock):
    """Phase estimation of the walk W, for states that U_Q has loaded.

    With t phase bits, outcome y stands for the singular value ``σ = F |cos(πy / 2^t)|``, where F
    is the slice's Frobenius norm, or the scale α of the raw encoding.

    Qubits: row ancilla, column, tube, k if the encoding is raw, phase and work.

    Args:
        data: a matrix or a tensor.
        phase_bits: the number t of phase qubits, up to 16.
        window: the state in which they start, uniform by default.

    Raises:
        InputError: if the data is all zero or not finite, or an option is not valid.
    """

    def __init__(
        self,
        data: ArrayLike | Slices,
        phase_bits: int,
        window: Window | None = None,
        **options: Unpack[SliceOptions],
    ) -> None:
        self._estimator = Estimator.of(as_bits(phase_bits, "phase_bits"), window=window)
        self.walk = WalkGate(data, **options)
        super().__init__("QPE", self.walk.slices, self._estimator.bits, self.walk.work_qubits)

    def _identity(self) -> Iterable[Any]:
        return self.walk, self._estimator

    def _steps(self) -> Iterable[Step]:
        """Apply W^(x + 1 - 2^(t-1)) where the textbook applies W^x, in half as many steps.

        The shift is the same for every x, so the outcomes stay as they are. Bit k > 0 of x picks
        W^n or W^-n, with n = 2^(k-1), and bit 0 picks W or nothing.

        Let R be the reflection about Q. W^n is R followed by a *stretch* S of reflections about
        P, Q, ..., P, which is its own inverse. So W^-n is S followed by R. Between the stretches of
        two neighbouring bits, one R is then left if the bits are equal, and none if they differ.
        The register therefore holds those differences, the Gray code of x, until the end. The very
        first R does nothing to the input.

        Bit 0's stretch is one reflection about P, which it controls. That needs the bit itself, and
        so comes after the Gray code has been turned into x.
        """
        bits = self._own  # most significant first, which spares the inverse QFT its swaps
        top, differences = bits[0], bits[1:]
        uniform = self._estimator.is_uniform
        reflect_if_equal = RangeReflection(self.walk.u_q, when=0)

        if not uniform:
            yield self._window(), bits
        for place, difference in enumerate(differences):
            stretch = self._stretch(2 ** (len(differences) - 1 - place))
            yield placed(stretch, self._system, self._work)
            # A qubit is prepared only when needed, so that a simulator can leave it out till then.
            if uniform:
                yield H, [difference]
            yield self._on_q(reflect_if_equal, difference)
        if uniform:
            yield H, [top]
        for higher, lower in pairwise(bits):
            yield CX, [higher, lower]
        yield self._on_p(RangeReflection(self.walk.u_p, when=1), bits[-1])
        yield ReversedQFT(len(bits)).inverse(), bits

    def _stretch(self, power: int) -> Block:
        """Return W^power less the reflection about Q that it starts with."""
        walk = self.walk
        about_p, whole_walks = walk.steps[-1], [(walk, walk.wires)] * (power - 1)
        stretch = _Palindrome("walks", walk.num_qubits, [about_p, *whole_walks])
        stretch.work_qubits = walk.work_qubits
        return stretch

    def _window(self) -> LoaderGate:
        """Return the gate that gives each x its amplitude, in Gray code and top bit first."""
        x = np.arange(self._estimator.size)
        gray_code = x ^ (x >> 1)
        amplitudes = np.empty(len(x))
        amplitudes[gray_code] = self._estimator.window
        one_axis_per_bit = amplitudes.reshape((2,) * self._estimator.bits)
        return LoaderGate(one_axis_per_bit.T.ravel(), name="window")  # .T reverses the bits


class _Palindrome(Sequential):
    """Reflections that read the same backwards, and so undo themselves."""

    def inverse(self, annotated: bool = False) -> Gate:
        return super().inverse(annotated) if annotated else self


@spelled_out(SliceOptions)
class SVEGate(SliceBlock):
    """U_SVE: ``|conj(v)>|m>|0> -> |conj(v)>|m>|σ>`` for each right singular vector v of slice m.

    A slice's rows are sums of the conjugates of those vectors, which is why the conjugates appear.
    For a matrix this is the U_SVE of Lemma 3, and for a tensor the controlled U_SVE of Theorem 4.
    `ValueOracleGate` writes the estimate, and the phase estimation is then undone. That is inexact
    at finite precision: the ancilla and the phase return to 0 in the clean branch only.

    Qubits: row ancilla, column, tube, k if the encoding is raw, phase, value and work.

    Args:
        data: a matrix or a tensor.
        phase_bits: the number of phase qubits, up to 16.
        value_bits: the number of qubits that receive σ, up to 16.
        window: the state in which the phase qubits start, uniform by default.
        scale: the σ that is written as all ones; by default the largest slice norm, or α.

    Raises:
        InputError: if the data is all zero or not finite, or an option is not valid.
    """

    def __init__(
        self,
        data: ArrayLike | Slices,
        phase_bits: int,
        value_bits: int,
        window: Window | None = None,
        scale: float | None = None,
        **options: Unpack[SliceOptions],
    ) -> None:
        slices = sliced(data, **options)
        self._estimation = PhaseEstimationGate(slices, phase_bits, window)
        self._oracle = ValueOracleGate(slices, phase_bits, value_bits, scale)
        self._phase_bits = int(phase_bits)
        own, work = self._phase_bits + int(value_bits), self._estimation.work_qubits
        super().__init__("U_SVE", slices, own, work)

    def _identity(self) -> Iterable[Any]:
        return self._estimation, self._oracle

    def _steps(self) -> Iterable[Step]:
        phase, value = self._own[: self._phase_bits], self._own[self._phase_bits :]
        estimate = [
            self._on_q(self._estimation.walk.u_q),
            placed(self._estimation, self._system + phase, self._work),
        ]
        return [*estimate, (self._oracle, phase + self._tube + value), *inverted(estimate)]
