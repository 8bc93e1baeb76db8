"""A state on its way through Aer, one segment at a time. `segments.py` says why it is cut."""

import gc
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Instruction
from qiskit.result import Result
from qiskit_aer import AerError, AerSimulator
from qiskit_aer.library import SaveAmplitudes, SaveStatevector

from qtsvd.backends.aer.segments import Segment, cut
from qtsvd.backends.aer.subroutines import append_steps
from qtsvd.checks import Array
from qtsvd.errors import RunError
from qtsvd.gates.block import Step
from qtsvd.gates.shortcuts import TreeLevel
from qtsvd.progress import track
from qtsvd.slices import norm

# Gate fusion can give a wrong state from 15 qubits, and cache blocking crashes on a multiplexer.
# Without truncation, Aer widens all circuits of a job to the widest, which breaks their states.
SAFE_OPTIONS = {"fusion_enable": False, "blocking_enable": False, "enable_truncation": True}

_LARGE_QUBITS = 20


class Snapshot(Instruction):
    """Changes nothing, and adds to `snapshots` the wanted amplitudes where its qubits read 1.

    In the shortcut form of a circuit, a register reads |1...1> where the gates leave it at 0.
    """

    def __init__(self, num_qubits: int) -> None:
        super().__init__("snapshot", num_qubits, 0, [])


class Evolution:
    """Steps to apply to a state, and the state as far as Aer has taken it.

    Args:
        steps: instructions that Aer runs.
        state: the amplitudes at the start.
        qubits: the qubits of `state`, lowest first. All others start at 0.
        wanted: the qubits to read, lowest first. The others are post-selected on 0, and the
            amplitudes are not normalised again.
    """

    def __init__(
        self, steps: Iterable[Step], state: Array, qubits: Sequence[int], wanted: Sequence[int]
    ) -> None:
        self.segments = list(cut(list(map(_unconditional, steps)), qubits, set(wanted)))
        self.snapshots: list[Array] = []
        self._state, self._qubits, self._wanted = state, list(qubits), list(wanted)
        # Aer takes unit vectors only, so their lengths are kept here, with the global phases.
        self._factor: complex = 1
        self._awaited_snapshots: dict[str, complex] = {}

    def circuit_for(self, segment: Segment) -> QuantumCircuit:
        """Return a circuit that sets the present state, runs the segment and saves the result."""
        length = float(norm(self._state))
        self._factor *= length
        unit = self._state / length if length else np.ones(1)  # any will do, at a factor of 0
        circuit = circuit_starting_in(_with_zero_qubits(unit, len(segment.qubits)))
        append_steps(circuit, self._placed_steps(segment))
        circuit._append(CircuitInstruction(SaveStatevector(circuit.num_qubits), circuit.qubits))
        return circuit

    def take_result(self, segment: Segment, saved: Any) -> None:
        """Go on from what Aer saved while it ran that circuit."""
        self._qubits = segment.remaining
        self._state = _select(np.asarray(saved.statevector, complex), segment.qubits, self._qubits)
        for label, factor in self._awaited_snapshots.items():
            self.snapshots.append(factor * np.asarray(getattr(saved, label)))

    def amplitudes(self) -> Array:
        """Return the present amplitudes of the qubits that are wanted."""
        qubits = self._qubits + [qubit for qubit in self._wanted if qubit not in self._qubits]
        state = _with_zero_qubits(self._state, len(qubits))
        return self._factor * _select(state, qubits, self._wanted)

    def _placed_steps(self, segment: Segment) -> list[Step]:
        """Return the steps on the qubits of Aer's circuit, and take their global phases out."""
        place = {qubit: position for position, qubit in enumerate(segment.qubits)}
        steps: list[Step] = []
        self._awaited_snapshots = {}
        for operation, qubits in segment.steps:
            if operation.name == "global_phase":
                self._factor *= np.exp(1j * operation.params[0])
            elif isinstance(operation, Snapshot):
                label = f"snapshot{len(self._awaited_snapshots)}"
                self._awaited_snapshots[label] = self._factor
                ones = all_ones(place[qubit] for qubit in qubits)
                indices = ones + offsets([place[qubit] for qubit in self._wanted])
                steps.append(
                    (SaveAmplitudes(len(place), indices.tolist(), label), range(len(place)))
                )
            else:
                steps.append((operation, [place[qubit] for qubit in qubits]))
        return steps


def evolve(simulator: AerSimulator, evolutions: Sequence[Evolution]) -> None:
    """Run the evolutions to their ends. Their segments share Aer's jobs, and so the cores."""
    rounds = [
        [(one, one.segments[index]) for one in evolutions if index < len(one.segments)]
        for index in range(max(len(one.segments) for one in evolutions))
    ]
    work = [sum(segment.work for _, segment in together) for together in rounds]
    for together in track(rounds, work):
        _run_together(simulator, together)
        if max(len(segment.qubits) for _, segment in together) >= _LARGE_QUBITS:
            gc.collect()  # Aer's finished jobs refer to themselves, and hold whole states


def _run_together(simulator: AerSimulator, together: list[tuple[Evolution, Segment]]) -> None:
    circuits = [one.circuit_for(segment) for one, segment in together]
    result = execute(simulator, circuits, shots=1, max_parallel_experiments=0)  # 0 means all cores
    for (one, segment), outcome in zip(together, result.results, strict=True):
        one.take_result(segment, outcome.data)


def default_simulator() -> AerSimulator:
    # Threads within a smaller state gain little, and on a busy machine wait long for each other.
    return AerSimulator(method="statevector", statevector_parallel_threshold=17)


def circuit_starting_in(state: Array) -> QuantumCircuit:
    """Return a circuit whose one instruction sets Aer's state to this unit vector."""
    circuit = QuantumCircuit(len(state).bit_length() - 1)
    start = Instruction("set_statevector", circuit.num_qubits, 0, [state])
    circuit._append(CircuitInstruction(start, circuit.qubits))
    return circuit


def execute(simulator: AerSimulator, circuits: list[QuantumCircuit], **options: int) -> Result:
    """Run circuits as they are, and raise a `RunError` where Aer would only log its failure."""
    try:
        result = simulator.run(circuits, **SAFE_OPTIONS, **options).result()
    except (RuntimeError, AerError) as error:
        raise RunError(f"Aer failed: {' '.join(str(error).split())}") from error
    if not result.success:
        reason = next((one.status for one in result.results if not one.success), result.status)
        raise RunError(f"Aer failed: {' '.join(str(reason).split())}")
    return result


def offsets(qubits: Sequence[int]) -> Array:
    """Return what each value of these qubits adds to the index of an amplitude."""
    result = np.zeros(1, np.intp)
    for qubit in qubits:
        result = np.concatenate([result, result + 2**qubit])
    return result


def all_ones(qubits: Iterable[int]) -> int:
    """Return what these qubits add to the index of an amplitude when they all read 1."""
    return sum(2**qubit for qubit in qubits)


def _unconditional(step: Step) -> Step:
    """Turn a `TreeLevel` into its multiplexer, and leave any other step alone.

    A level need only act where its lower qubits read 1, but an Aer job cannot make use of that.
    """
    operation, qubits = step
    if isinstance(operation, TreeLevel):
        return operation.multiplexer, qubits[operation.qubits_below :]
    return step


def _with_zero_qubits(state: Array, num_qubits: int) -> Array:
    """Return the state with higher qubits at 0 added, up to that many in all."""
    if len(state) == 2**num_qubits:
        return state
    return np.concatenate([state, np.zeros(2**num_qubits - len(state), complex)])


def _select(state: Array, qubits: Sequence[int], wanted: Sequence[int]) -> Array:
    """Return the amplitudes of the qubits `wanted`, in that order, where the others read 0."""
    by_qubit = state.reshape((2,) * len(qubits)).T  # axis i is `qubits[i]`
    selected = by_qubit[tuple(slice(None) if qubit in wanted else 0 for qubit in qubits)]
    axes = [qubit for qubit in qubits if qubit in wanted]
    return selected.transpose([axes.index(qubit) for qubit in wanted]).T.ravel()
