"""The first half of Algorithms 2 and 3, which samples the singular values."""

from dataclasses import replace
from typing import Any, Self, Unpack, get_args

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit

from qtsvd.algorithms.manifest import Manifest
from qtsvd.algorithms.registers import Part, assemble, transform_gate
from qtsvd.algorithms.tsvd import estimator_for, tsvd_registers
from qtsvd.checks import Array, as_choice, as_tensor
from qtsvd.gates import LoaderGate, PhaseEstimationGate, TensorStateGate
from qtsvd.gates.block import Sequential
from qtsvd.gates.multiplexers import CX
from qtsvd.loading import Loading
from qtsvd.numerics.estimation.estimator import Estimator
from qtsvd.numerics.slicing import sliced
from qtsvd.numerics.states import loaded_state
from qtsvd.options import (
    EstimationOptions,
    LoaderOptions,
    PhaseOptions,
    Weights,
    Window,
)
from qtsvd.signatures import given, spelled_out
from qtsvd.slices import Layout, Slices


@spelled_out(EstimationOptions)
def spectrum_circuit(
    A: ArrayLike,
    *,
    weights: Weights | None = None,
    **options: Unpack[EstimationOptions],
) -> QuantumCircuit:
    """Return Algorithm 2 up to the phase estimation, after which shots sample the spectrum.

    Register ``e`` then names a slice, and outcome y of ``theta`` stands for its singular value
    ``σ = F |cos(πy / 2^t)|``, where F is the slice's Frobenius norm, or the scale α of the raw
    encoding. Rows and columns swap if that makes the circuit smaller.

    Args:
        A: the tensor, of order 3 or more.
        phase_bits: the size t of ``theta``. By default it is 6 for up to 32 values per slice, 7 for
            up to 256, and 9 beyond.
        weights: with ``"energy"`` the input is the paper's, and a value comes up with the weight
            σ²/‖A‖². With ``"equal"`` register ``d`` starts maximally mixed, and all come up
            equally often. The default is equal for up to 32 values per slice.

    Returns:
        The circuit, without measurements. `decode` turns its counts into a `Spectrum`.

    Raises:
        InputError: if the data or an option cannot be used.
    """
    return Sampling.of(A, weights, **options).circuit()


class Sampling:
    """The checked arguments of `spectrum_circuit`."""

    @classmethod
    def of(cls, A: ArrayLike, weights: Weights | None, **options: Any) -> Self:
        """Check those of a task's options that are `EstimationOptions`."""
        loading = Loading.of(**given(options, LoaderOptions))
        chosen = {name: options.get(name) for name in ("transform", "encoding")}
        return cls(A, weights=weights, loading=loading, **chosen, **given(options, PhaseOptions))

    def __init__(
        self,
        A: ArrayLike,
        phase_bits: int | None = None,
        epsilon: ArrayLike | None = None,
        window: Window | None = None,
        weights: Weights | None = None,
        transform: Any = None,
        loading: Loading | None = None,
        encoding: str | None = None,
    ) -> None:
        tensor = as_tensor(A)
        self.shape = tensor.shape
        layout, self.weights = sampling_layout(Layout(tensor.shape), weights)
        self.by_energy = self.weights == "energy"
        self.tensor = tensor if layout.shape == self.shape else tensor.swapaxes(0, 1)
        loader = loading.options if loading else {}
        self.slices = sliced(self.tensor, encoding=encoding, transform=transform, **loader)
        self.estimator = estimator_for(layout, phase_bits, epsilon, window, sampling_bits(layout))

    def circuit(self) -> QuantumCircuit:
        layout = self.slices.layout
        sizes = tsvd_registers(self.slices, self.estimator.bits)
        sizes["c"] = min(layout.row_qubits, layout.column_qubits)
        start = self._tensor_state() if self.by_energy else self._mixed_state()
        parts = start + estimation_parts(self.slices, self.estimator)
        return self.manifest().attach(assemble("tsvd", sizes, parts))

    def _tensor_state(self) -> list[Part]:
        load = TensorStateGate(self.tensor, **self.slices.loading.options)
        return [(load, "c d e"), (transform_gate(self.slices.layout), "e")]

    def _mixed_state(self) -> list[Part]:
        """Entangle `d` with `c`, and give every slice that is not empty an equal share."""
        layout = self.slices.layout
        size = layout.column_qubits
        copy = Sequential("copy", 2 * size, [(CX, [qubit, size + qubit]) for qubit in range(size)])
        parts: list[Part] = [(LoaderGate(np.ones(layout.shape[1]), name="mix"), "d"), (copy, "d c")]
        if layout.tube_qubits:
            parts.append((LoaderGate(layout.by_address(self.slices.scales > 0), name="mix"), "e"))
        return parts

    def inputs(self) -> Array:
        """Return the state that the phase estimation starts from, indexed [slice, c, d]."""
        layout = self.slices.layout
        if self.by_energy:
            state = loaded_state(self.tensor[None], layout.row_qubits, self.slices.loading)[0]
            return layout.to_slices(state) / np.sqrt(layout.count)
        occupied, columns = self.slices.scales > 0, layout.shape[1]
        share = occupied / np.sqrt(columns * np.count_nonzero(occupied))
        return share[:, None, None] * np.eye(columns)

    def manifest(self) -> Manifest:
        registers = [("e", self.slices.layout.tube_qubits), ("theta", self.estimator.bits)]
        facts = {"shape": self.shape, "beta": self.estimator.beta, "weights": self.weights}
        facts["fills"] = self.slices.fills().tolist()
        if not self.slices.loading.exact:
            facts["filter"] = {"rounding": self.slices.rounding()}
        return Manifest.of_slices("spectrum", registers, self.slices, **facts)


def sampling_layout(layout: Layout, weights: str | None) -> tuple[Layout, str]:
    """Choose the weights, and transpose so that `c`, which only watches, holds the shorter side."""
    short, long = sorted(layout.shape[:2])
    if weights is None:
        weights = "equal" if short <= 32 else "energy"
    by_energy = as_choice(weights, "weights", get_args(Weights)) == "energy"
    sides = (short, long) if by_energy else (long, short)
    return replace(layout, shape=(*sides, *layout.modes)), weights


def sampling_bits(layout: Layout) -> int:
    """Return the default phase bits: the more values a slice has, the closer they lie."""
    count = min(layout.shape[:2])
    return 6 if count <= 32 else 7 if count <= 256 else 9


def estimation_parts(slices: Slices, estimator: Estimator) -> list[Part]:
    estimation = PhaseEstimationGate(slices, estimator.bits, estimator.option)
    return [(estimation.walk.u_q, "b k e"), (estimation, "b d e k theta")]
