"""Jobs that Aer runs in this process: for the user's simulator, or in place of a fake backend."""

import uuid
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import IGate
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator
from qiskit_aer.backends.aerbackend import AerBackend
from qiskit_aer.noise import NoiseModel, thermal_relaxation_error

from qtsvd.backends.devices import calibration, jobs
from qtsvd.progress import track

BYTES_PER_GATE = 2350  # in Qiskit and Aer together, measured on `cx` and `u` at 16x16x4
_GATES_AT_ONCE = 100_000


class AerJob:
    """Hands Aer a few circuits at a time, since it holds all their gates in memory at once."""

    def __init__(
        self, simulator: AerBackend, circuits: Sequence[QuantumCircuit], shots: int, seed: int
    ) -> None:
        self._simulator, self._circuits, self._shots, self._seed = simulator, circuits, shots, seed
        self._id = str(uuid.uuid4())

    def job_id(self) -> str:
        return self._id

    def result(self) -> list[Any]:
        parts: list[list[QuantumCircuit]] = []
        room = 0
        for circuit in self._circuits:
            if not parts or len(circuit.data) > room:
                parts.append([])
                room = _GATES_AT_ONCE
            parts[-1].append(circuit)
            room -= len(circuit.data)
        outcomes: list[Any] = []
        for part in track(parts):
            seed = self._seed + len(outcomes)
            job = self._simulator.run(part, shots=self._shots, seed_simulator=seed)
            outcomes += jobs.outcomes_of(job)
        return outcomes


def fake_job(
    target: Target, circuits: Sequence[QuantumCircuit], shots: int, seed: int, *, idle: bool
) -> AerJob:
    """Return a job with the noise of a fake backend, and with `idle` also that of waiting qubits.

    IBM's Sampler would load the noise of the whole device for every circuit, which takes a second,
    and would give them all the same seed, so that their shot noise did not average out.
    """
    qubits = set().union(*map(calibration.qubits_of, circuits))
    target = calibration.restricted(target, qubits)
    noise = NoiseModel.from_backend(AerSimulator(target=target))
    if idle:
        waits: dict[tuple[int, int], IGate] = {}
        circuits = [_with_waits(circuit, target, waits) for circuit in circuits]
        for (qubit, nanoseconds), wait in waits.items():
            own = target.qubit_properties[qubit]
            if own.t1 and own.t2:
                t2 = min(own.t2, 2 * own.t1)  # a calibration may exceed what is physical
                decay = thermal_relaxation_error(own.t1, t2, nanoseconds * 1e-9)
                noise.add_quantum_error(decay, wait.label, [qubit])
    return AerJob(AerSimulator(noise_model=noise), circuits, shots, seed)


def _with_waits(
    circuit: QuantumCircuit, target: Target, waits: dict[tuple[int, int], IGate]
) -> QuantumCircuit:
    """Start each gate as late as possible, and fill each gap with a gate named for its length."""
    index = {qubit: position for position, qubit in enumerate(circuit.qubits)}
    before_end: dict[int, int] = defaultdict(int)  # when a qubit's next gate starts, in ns
    backwards = []
    for step in reversed(circuit.data):
        qubits = tuple(index[qubit] for qubit in step.qubits)
        end = max(before_end[qubit] for qubit in qubits)
        duration = getattr(target.get(step.name, {}).get(qubits), "duration", None) or 0
        for qubit in qubits:
            if gap := end - before_end[qubit]:
                if (qubit, gap) not in waits:
                    waits[qubit, gap] = IGate(label=f"wait_{gap}")
                backwards.append(CircuitInstruction(waits[qubit, gap], [circuit.qubits[qubit]]))
            before_end[qubit] = end + round(duration * 1e9)
        backwards.append(step)
    scheduled = circuit.copy_empty_like()
    for step in reversed(backwards):
        scheduled._append(step)
    return scheduled
