"""Algorithms 2 and 3: the quantum t-SVD."""

from typing import Unpack

from numpy.typing import ArrayLike
from qiskit import QuantumCircuit

from qtsvd.algorithms.manifest import Manifest
from qtsvd.algorithms.registers import assemble, between_transforms, listed
from qtsvd.checks import as_fraction, as_tensor, at_most_one, per_slice
from qtsvd.gates import SVEGate, TensorStateGate
from qtsvd.numerics.estimation.estimator import Estimator, as_bits
from qtsvd.numerics.slicing import sliced
from qtsvd.options import EstimationOptions, PhaseOptions, Window
from qtsvd.signatures import given, spelled_out
from qtsvd.slices import Layout, Slices

_VALUE_BITS_WITH_ERROR = 3


@spelled_out(EstimationOptions)
def tsvd_circuit(
    A: ArrayLike,
    *,
    value_bits: int | None = None,
    error: float | None = None,
    **options: Unpack[EstimationOptions],
) -> QuantumCircuit:
    """Return the quantum t-SVD: Algorithm 2 for order 3, and Algorithm 3 beyond.

    Beside each pair of singular vectors in ``c``, ``d`` and ``e``, register ``a`` receives the
    value ``round((2^s - 1) σ / max F)``, where F is a slice's Frobenius norm. The branch in which
    ``b`` and ``theta`` are back at 0 is called clean. The raw encoding has its scale α in place of
    max F, and one more ancilla ``k`` that is 0 in that branch.

    The default bits give σ to about one unit of ``a``, but seldom its last digit. Set ``error`` to
    get the paper's state, which `classical.tsvd_state` gives for comparison.

    Args:
        A: the tensor, of order 3 or more.
        phase_bits: the size t of ``theta``, 6 by default.
        value_bits: the size s of ``a``. By default it equals t, or is 3 with ``error``.
        error: choose the phase bits and the window, so that a value gets the right digits in the
            clean branch with probability 1 - error. That holds for every value at least an eighth
            of a unit away from where its rounding changes.

    Returns:
        The circuit, without measurements.

    Raises:
        InputError: if the data or an option cannot be used.
        TooLargeError: if the precision needs more than 16 phase bits.

    Example:
        >>> A = np.diag([3.0, 1.0])[:, :, None]
        >>> state = qtsvd.run_circuit(qtsvd.tsvd_circuit(A, value_bits=2, error=0.01))
        >>> state.probabilities("a").round(2)
        array([0. , 0.1, 0. , 0.9])
        >>> state.fidelity(qtsvd.classical.tsvd_state(A, 2)) > 0.99
        True
    """
    tensor = as_tensor(A)
    slices = sliced(tensor, **options)
    estimator, bits = tsvd_precision(
        slices.layout, value_bits, error, **given(options, PhaseOptions)
    )
    sizes = tsvd_registers(slices, estimator.bits, bits)

    load = TensorStateGate(tensor, **slices.loading.options), "c d e"
    estimate = SVEGate(slices, estimator.bits, bits, estimator.option), "b d e k theta a"
    circuit = assemble("tsvd", sizes, [load, *between_transforms(slices.layout, [estimate])])

    step = float(slices.scales.max()) / (2**bits - 1)
    manifest = Manifest.of_slices(
        "tsvd", listed(sizes), slices, beta=estimator.beta, value_step=step
    )
    return manifest.attach(circuit)


def tsvd_precision(
    layout: Layout,
    value_bits: int | None,
    error: float | None,
    phase_bits: int | None = None,
    epsilon: ArrayLike | None = None,
    window: Window | None = None,
) -> tuple[Estimator, int]:
    """Return the phase estimation and the number of value bits that the options ask for."""
    if error is None:
        estimator = estimator_for(layout, phase_bits, epsilon, window)
        return estimator, as_bits(
            estimator.bits if value_bits is None else value_bits, "value_bits"
        )
    for chosen_by_error in ({"phase_bits": phase_bits}, {"epsilon": epsilon}, {"window": window}):
        at_most_one(error=error, **chosen_by_error)
    bits = as_bits(_VALUE_BITS_WITH_ERROR if value_bits is None else value_bits, "value_bits")
    return Estimator.for_digits(bits, as_fraction(error, "error")), bits


def estimator_for(
    layout: Layout,
    phase_bits: int | None,
    epsilon: ArrayLike | None,
    window: Window | None,
    default_bits: int | None = None,
) -> Estimator:
    if epsilon is not None:
        epsilon = per_slice(epsilon, "epsilon", layout.modes)
    return Estimator.of(phase_bits, epsilon, window, default_bits).within_reach()


def tsvd_registers(slices: Slices, phase_bits: int, value_bits: int = 0) -> dict[str, int]:
    """Return the sizes of the registers of Fig. 2."""
    layout = slices.layout
    return {
        "a": value_bits,
        "b": layout.row_qubits,
        "c": layout.row_qubits,
        "d": layout.column_qubits,
        "e": layout.tube_qubits,
        "k": slices.summed_qubits,
        "theta": phase_bits,
    }
