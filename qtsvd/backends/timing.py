"""Rough times of the calls that cannot be watched, so that a long one can be announced before it.

Qiskit and Aer hold Python's lock while they work. The constants are seconds on one ordinary core.
"""

from qiskit.providers import BackendV2

from qtsvd.backends.devices import calibration
from qtsvd.progress import suggest

LOWERING = 5e-5  # per CX
COMPILING = 1.5e-4  # per CX, lowering included
_PER_GATE = 2e-5
_PER_AMPLITUDE = 5e-9  # and gate
_NOISE_SLOWDOWN = 2
_PER_SVD_PRODUCT = 1.1e-9


def svd_seconds(shape: tuple[int, ...]) -> float:
    """Return about how long the SVD of a complex matrix takes."""
    return _PER_SVD_PRODUCT * max(shape) * min(shape) ** 2


def gates_per_cx(backend: BackendV2) -> int:
    """Return about how many gates of any kind one CX of a circuit becomes on a backend."""
    if backend.target.build_coupling_map() is not None:
        return 11
    return 6 if calibration.is_noisy(backend) else 2


def simulation_seconds(qubits: int, gates: int, shots: int, backend: BackendV2) -> float:
    """Return about how long a local backend takes for that many compiled gates."""
    noisy = calibration.is_noisy(backend)
    method = getattr(backend.options, "method", "automatic")
    # With noise, Aer takes a density matrix if there are more shots than amplitudes.
    dense = method == "density_matrix" or (noisy and method == "automatic" and shots > 2**qubits)
    amplitudes = 2.0 ** min(2 * qubits if dense else qubits, 64)
    runs = shots if noisy and not dense else 1
    if runs > 1:
        suggest("shots")
    per_gate = _PER_GATE + _PER_AMPLITUDE * amplitudes * (_NOISE_SLOWDOWN if noisy else 1)
    return runs * gates * per_gate
