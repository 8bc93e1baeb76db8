"""Fitting a circuit to a device: measurements, a good layout, and what the noise will leave."""

import math

from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.providers import BackendV2
from qiskit.transpiler import Target, TranspilerError, generate_preset_pass_manager

from qtsvd.algorithms.manifest import Manifest, sizes_of
from qtsvd.algorithms.registers import wires
from qtsvd.backends.devices import calibration, limits
from qtsvd.errors import InputError, TooLargeError, warn
from qtsvd.gates.lowering import check_size, lower
from qtsvd.progress import track

DROWNED = 0.2  # the share of shots without an error, under which a run is not worth its price


def measured(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return the circuit as `cx` and `u`, measuring its manifest's registers into `meas`."""
    if circuit.num_clbits:
        raise InputError("the circuit has classical bits already: pass it without measurements")
    manifest = Manifest.of(circuit)
    if manifest.algorithm == "other":
        qubits = circuit.qubits
    elif circuit.layout is None and set(map(tuple, manifest.registers)) <= set(sizes_of(circuit)):
        qubits = wires(circuit, " ".join(name for name, _ in manifest.registers))
    else:
        raise InputError(
            "the circuit's qubits have moved since it was built, so its counts could not be "
            "decoded: pass it as built, and name the device in backend"
        )
    lowered, bits = lower(circuit), ClassicalRegister(len(qubits), "meas")
    lowered.add_register(bits)
    lowered.measure(qubits, bits)
    return lowered


def check_circuit(circuit: QuantumCircuit, backend: BackendV2) -> int:
    """Return the circuit's CX count, or refuse it if it is too large even before compiling."""
    if backend.num_qubits and circuit.num_qubits > backend.num_qubits:
        raise TooLargeError(
            f"the circuit has {circuit.num_qubits} qubits and {backend.name} has "
            f"{backend.num_qubits}: use less data, fewer bits, or a larger device"
        )
    return check_size(circuit, limits.MAX_TWO_QUBIT_GATES, "put in one job")


def compile_for(circuit: QuantumCircuit, backend: BackendV2) -> QuantumCircuit:
    """Return the measured circuit in the backend's own gates, on the best of several layouts."""
    gates = check_circuit(circuit, backend)
    target = calibration.target_of(backend)
    if gates:
        calibration.check_coupled(target, backend.name)
    # Compiling so many gates takes long, and even the best pair of qubits would not carry them.
    hopeless = _warn_if_drowned(gates * calibration.least_two_qubit_error(target), gates, backend)
    # Measured first, so that the bits follow the qubits through routing.
    candidates = _layouts(measured(circuit), gates, backend, target)
    scores = [(calibration.error_budget(c, target), c.num_nonlocal_gates()) for c in candidates]
    best = candidates[scores.index(min(scores))]
    limits.check_job([best])
    if not hopeless:
        _warn_if_drowned(*min(scores), backend)
    if (noisy := calibration.noisy_gates(backend)) and noisy.isdisjoint(best.count_ops()):
        warn(
            f"the noise model has errors on {', '.join(sorted(noisy))}, which the compiled "
            "circuit does not use: put them on a gate such as cx, cz or sx"
        )
    return best


def _layouts(
    source: QuantumCircuit, gates: int, backend: BackendV2, target: Target
) -> list[QuantumCircuit]:
    routed = target.build_coupling_map() is not None
    trials = min(max(8000 // (gates + 1), 1), 16) if routed else 1
    level = 3 if gates <= 20_000 else 1
    try:
        return [
            generate_preset_pass_manager(level, backend, target, seed_transpiler=seed).run(source)
            for seed in track(range(trials))
        ]
    except TranspilerError as error:
        raise InputError(f"the circuit cannot be compiled for {backend.name}: {error}") from error


def _warn_if_drowned(budget: float, gates: int, backend: BackendV2) -> bool:
    if drowned := math.exp(-budget) < DROWNED:
        warn(
            f"noise will drown this circuit on {backend.name}: with {gates:,} two-qubit gates or "
            f"more, under {DROWNED:.0%} of the shots would be free of errors; use less data, and "
            "a degree of about 4 or at most 3 phase bits"
        )
    return drowned
