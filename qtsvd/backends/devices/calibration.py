"""A backend as the compiler should see it, and the errors that its calibration predicts."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.converters import circuit_to_dag
from qiskit.providers import BackendV2
from qiskit.transpiler import InstructionProperties, Target

from qtsvd.errors import InputError

UNCALIBRATED = 0.1  # the least error assumed where a calibration has a gap

# Qiskit can write any rotation of one qubit with rz and one of these.
_ROTATING = {"h", "r", "rx", "sx", "sxdg", "u", "u2", "u3"}


def target_of(backend: BackendV2) -> Target:
    """Return the backend's target, without noiseless stand-ins and without gaps in its errors."""
    target = backend.target
    unwanted, gaps = _stand_ins(target, noisy_gates(backend)), _gaps(target)
    if not unwanted and not gaps:
        return target
    filled = {
        name: {qubits: gaps.get((name, qubits), known) for qubits, known in places.items()}
        for name, places in target.items()
        if name not in unwanted
    }
    return _rebuilt(target, filled)


def restricted(target: Target, qubits: set[int]) -> Target:
    """Return the target with instructions on these qubits only. They keep their numbers."""
    kept = {
        name: {on: known for on, known in places.items() if qubits.issuperset(on or ())}
        for name, places in target.items()
    }
    return _rebuilt(target, kept)


def qubits_of(compiled: QuantumCircuit) -> set[int]:
    """Return the physical qubits that a circuit uses."""
    idle = set(circuit_to_dag(compiled, copy_operations=False).idle_wires())
    return {index for index, qubit in enumerate(compiled.qubits) if qubit not in idle}


def _rebuilt(target: Target, instructions: Mapping[str, dict[Any, Any]]) -> Target:
    rebuilt = Target(
        num_qubits=target.num_qubits, dt=target.dt, qubit_properties=target.qubit_properties
    )
    for name, places in instructions.items():
        operation = target.operation_from_name(name)
        if places and not isinstance(operation, type):  # a type is control flow
            rebuilt.add_instruction(operation, places, name=name)
    return rebuilt


def noisy_gates(backend: BackendV2) -> set[str]:
    """Return the gates to which a simulator's noise model adds an error."""
    noise = getattr(backend.options, "noise_model", None)
    return set(getattr(noise, "noise_instructions", ())) - {"measure", "reset", "delay", "id"}


def is_noisy(backend: BackendV2) -> bool:
    """Return whether a simulator has a noise model, or a calibration to make one from."""
    noise = getattr(backend.options, "noise_model", None)
    return (noise is not None and not noise.is_ideal()) or least_two_qubit_error(backend.target) > 0


def check_coupled(target: Target, name: str) -> None:
    """Refuse a device on which no two qubits can interact."""
    if not any(error < 1 for error in _two_qubit_errors(target)):
        raise InputError(
            f"{name} has no working two-qubit gate, by its calibration: choose another device, "
            "or try again after the next calibration"
        )


def least_two_qubit_error(target: Target) -> float:
    return min(_two_qubit_errors(target), default=0.0)


def error_budget(circuit: QuantumCircuit, target: Target) -> float:
    """Return -log of the chance that no gate and no readout of a compiled circuit fails."""
    index = {qubit: position for position, qubit in enumerate(circuit.qubits)}
    total = 0.0
    for step in circuit.data:
        properties = target.get(step.name, {}).get(tuple(index[qubit] for qubit in step.qubits))
        total -= math.log(max(1 - (_error(properties) or 0), 1e-12))
    return total


def _stand_ins(target: Target, noisy: Collection[str]) -> set[str]:
    """Return the noiseless gates that the compiler could use in place of the noisy ones.

    A noise model offers cx, sx and rz beside the gates that it names, and adds no error to them.
    """
    single, pairs = _gates(target, 1), _gates(target, 2)
    unwanted = set()
    if (pairs - {"swap"}).intersection(noisy):
        unwanted |= pairs
    if _ROTATING.intersection(single, noisy):
        unwanted |= single - {"rz", "id"}  # devices do these two without a pulse
    return unwanted.difference(noisy)


def _gaps(target: Target) -> dict[tuple[str, Any], InstructionProperties]:
    """Return bad properties for each instruction that lacks the error which its peers have."""
    groups = [{name} for name in (_gates(target, 1) - {"rz"}) | ({"measure"} & set(target))]
    gaps = {}
    for names in [*groups, _gates(target, 2)]:
        peers = {(name, qubits): known for name in names for qubits, known in target[name].items()}
        errors = [error for error in map(_error, peers.values()) if error is not None]
        assumed = max([UNCALIBRATED, *(error for error in errors if error < 1)])
        for (name, qubits), known in peers.items():
            if errors and qubits and _error(known) is None:
                duration = getattr(known, "duration", None)
                gaps[name, qubits] = InstructionProperties(duration, assumed)
    return gaps


def _gates(target: Target, qubits: int) -> set[str]:
    operations: Mapping[str, Any] = {name: target.operation_from_name(name) for name in target}
    return {
        name
        for name, operation in operations.items()
        if isinstance(operation, Gate) and operation.num_qubits == qubits
    }


def _two_qubit_errors(target: Target) -> Iterator[float]:
    for name in _gates(target, 2):
        yield from (_error(properties) or 0.0 for properties in target[name].values())


def _error(properties: InstructionProperties | None) -> float | None:
    error = getattr(properties, "error", None)
    return None if error is None or math.isnan(error) else float(error)
