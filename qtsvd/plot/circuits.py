"""Circuits as the paper draws them: a wire per register and a box per block."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qiskit import QuantumCircuit

from qtsvd.algorithms.manifest import Manifest, sizes_of
from qtsvd.gates.block import steps_of
from qtsvd.plot.boxes import Box, joined, numbered
from qtsvd.plot.canvas import shortened
from qtsvd.plot.diagram import diagram

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FIGURE_2 = {"a": "value", "b": "ancilla", "c": "row", "d": "column", "e": "tube", "theta": "phase"}
_FIGURE_2["k"] = "ancilla"
_FIGURE_4 = {"a": "flag", "b": "phase", "c": "ancilla", "k": "ancilla"}
_ROLES = {
    "tsvd": _FIGURE_2,
    "spectrum": _FIGURE_2 | {"c": "", "d": ""},  # they may be swapped
    "recommendation": _FIGURE_4 | {"d": "item", "e": "context"},
    "reflections": {"d": "item"},
    "completion": _FIGURE_4 | {"d": "column", "e": "tube"},
}
_TITLES = {
    "tsvd": "The quantum t-SVD",
    "spectrum": "Sampling the spectrum",
    "recommendation": "Recommendation",
    "reflections": "Random reflections",
    "completion": "Completion",
}
_BY_METHOD = {"qsvt": " by QSVT", "qpe": " by phase estimation"}


def circuit(circuit: QuantumCircuit, *, ax: Axes | None = None) -> Figure:
    """Draw a circuit's top-level gates as boxes. :func:`gate` draws what is inside one.

    A register is one wire, marked with its number of qubits, unless a gate takes only part of it.

    Args:
        circuit: a circuit from one of qtsvd's builders, or any other.
        ax: a matplotlib ``Axes`` to draw in, in place of a new figure.

    Returns:
        The figure.

    Raises:
        InputError: if it is not a ``QuantumCircuit``.
        TooLargeError: if it needs more than 40 boxes or wires, as a lowered circuit does.

    Example:
        >>> circuit = qtsvd.tsvd_circuit(np.ones((2, 2, 2)), phase_bits=2)
        >>> qtsvd.plot.circuit(circuit).get_suptitle()
        'The quantum t-SVD, on 8 qubits'
    """
    manifest, registers = Manifest.of(circuit), numbered(dict(sizes_of(circuit)))
    gates = (
        Box.of(operation, qubits)
        for operation, qubits in steps_of(circuit)
        if qubits and operation.name != "barrier"
    )
    title = _TITLES.get(manifest.algorithm, shortened(circuit.name))
    if _is_algorithm_4(manifest):
        title = "Algorithm 4"
    else:
        title += _BY_METHOD.get(manifest.filter.get("method", ""), "")
    if manifest.encoding == "raw":
        title += " from the raw tensor"
    return diagram(joined(gates, registers), registers, title, roles=roles_of(manifest), ax=ax)


def roles_of(manifest: Manifest) -> dict[str, str]:
    """Return what each register holds, in a word."""
    return _ROLES.get(manifest.algorithm, {})


def _is_algorithm_4(manifest: Manifest) -> bool:
    """The paper's circuit has phase estimation, a step and the DFT, and reads no signs."""
    if manifest.algorithm != "recommendation" or manifest.sign_qubits:
        return False
    return manifest.filter["method"] == "qpe" and not {"gain", "transform"} & manifest.filter.keys()
