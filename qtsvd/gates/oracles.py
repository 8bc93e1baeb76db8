"""The gates that act on a phase estimate: U_f writes its value, and V applies the gain."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qtsvd.checks import per_slice
from qtsvd.errors import InputError
from qtsvd.gates.block import Block, Step, split
from qtsvd.gates.multiplexers import MultiplexedRotation, where_one
from qtsvd.numerics.designs import EstimationDesign
from qtsvd.numerics.estimation.estimator import Estimator, as_bits
from qtsvd.numerics.filters import Filter
from qtsvd.numerics.slicing import sliced
from qtsvd.options import Gain, Transform
from qtsvd.slices import Slices


class ValueOracleGate(Block):
    """U_f: ``|y>|m>|0> -> |y>|m>|round((2^s - 1) σ / scale)>``, with ``σ = F |cos(πy / 2^t)|``.

    F is the Frobenius norm of slice m, or the scale α of the raw encoding.

    Qubits: phase, tube, value.

    Args:
        data: a matrix or a tensor.
        phase_bits: the number t of phase qubits, up to 16.
        value_bits: the number s of qubits that receive σ, up to 16.
        scale: the σ that is written as all ones; by default the largest F.
        transform: what turns the tubes into slices, the DFT by default.
        encoding: that of the phase estimation, which decides F.

    Raises:
        InputError: if ``scale`` is below the largest F, or another argument is not valid.
    """

    def __init__(
        self,
        data: ArrayLike | Slices,
        phase_bits: int,
        value_bits: int,
        scale: float | None = None,
        *,
        transform: Transform | None = None,
        encoding: str | None = None,
    ) -> None:
        slices = sliced(data, transform=transform, encoding=encoding)
        estimator = Estimator(as_bits(phase_bits, "phase_bits"))
        self._value_bits, largest = as_bits(value_bits, "value_bits"), slices.scales.max()
        full_scale = largest if scale is None else per_slice(scale, "scale", ())
        if full_scale < largest * (1 - 1e-12):
            raise InputError(f"scale must be at least the largest slice norm, or α: {largest:.6g}")
        values = estimator.values(slices.scales / full_scale, self._value_bits)
        self._table = slices.layout.by_address(values).ravel()
        super().__init__("U_f", estimator.bits + slices.layout.tube_qubits + self._value_bits)

    def _identity(self) -> Iterable[Any]:
        yield self._table

    def _steps(self) -> Iterable[Step]:
        inputs, outputs = split(self.num_qubits - self._value_bits, self._value_bits)
        for bit, qubit in enumerate(outputs):
            yield MultiplexedRotation("y", np.pi * (self._table >> bit & 1)), [qubit, *inputs]


class ThresholdGate(Block):
    """V: turns the flag from ``|0>`` to ``g |0> + sqrt(1 - g²) |1>``, for an estimate's gain g.

    Outcome y of slice m stands for ``σ = F |cos(πy / 2^t)|``. With the step gain the flag flips
    where that σ is below the threshold, as in the paper. With one threshold for all slices this is
    the V' of Section 4.5.

    Qubits: phase, tube, flag, and the control if there is one.

    Args:
        data: a matrix or a tensor.
        phase_bits: the number t of phase qubits, up to 16.
        threshold: one singular value, or one per slice; by default as in ``recommend``.
        gain: the gain g, the step by default.
        transform: what turns the tubes into slices, the DFT by default.
        encoding: that of the phase estimation, which decides F.
        controlled: act only if one more qubit is 1.

    Raises:
        InputError: if the data is all zero or not finite, or another argument is not valid.
    """

    def __init__(
        self,
        data: ArrayLike | Slices | EstimationDesign,
        phase_bits: int,
        threshold: ArrayLike | None = None,
        *,
        gain: Gain | None = None,
        transform: Transform | None = None,
        encoding: str | None = None,
        controlled: bool = False,
    ) -> None:
        if not isinstance(data, EstimationDesign):
            filtering = Filter.of(gain=gain, phase_bits=as_bits(phase_bits, "phase_bits"))
            slices = sliced(data, transform=transform, encoding=encoding)
            assert filtering.estimator
            thresholds = filtering.thresholds(slices, threshold)
            data = EstimationDesign(slices, thresholds, filtering.curve, filtering.estimator)
        self._angles = data.slices.layout.by_address(2 * np.arccos(data.table)).ravel()
        self._inputs = data.estimator.bits + data.slices.layout.tube_qubits
        label = "V" if len(set(data.thresholds)) > 1 else "V'"
        super().__init__(label, self._inputs + 1 + controlled)

    def _identity(self) -> Iterable[Any]:
        yield self._angles

    def _steps(self) -> Iterable[Step]:
        inputs, flag, control = split(self._inputs, 1, self.num_qubits - self._inputs - 1)
        angles = where_one(self._angles) if control else self._angles
        yield MultiplexedRotation("y", angles), flag + inputs + control
