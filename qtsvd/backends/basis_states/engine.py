"""The backend "sparse": whole circuits of any width, gate by gate, on `StoredStates`."""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
from qiskit import QuantumCircuit

from qtsvd.algorithms.manifest import Manifest
from qtsvd.backends import memory
from qtsvd.backends.basis_states.state import StoredStates
from qtsvd.backends.devices.device import DEFAULT_SHOTS
from qtsvd.backends.devices.engine import Sampled, warn_if_given
from qtsvd.backends.results import Counts, State
from qtsvd.checks import Array
from qtsvd.errors import RunError
from qtsvd.gates.block import work_qubits_of
from qtsvd.gates.lowering import lower
from qtsvd.progress import suggest, track

_NEGLIGIBLE = 1e-18  # a probability that rounding alone can leave


class BasisStates(Sampled):
    """Lowers each circuit, runs its `cx` and `u` one by one, and draws shots from the state."""

    name = "sparse"
    default_shots = DEFAULT_SHOTS

    def __init__(self, executor: Executor | None = None) -> None:
        warn_if_given(executor, self.name)
        self.observations = []

    def state(self, circuit: QuantumCircuit) -> State:
        """Return the final state. The register `work` is known to be 0, so it holds no qubits."""
        work = work_qubits_of(circuit)
        width = circuit.num_qubits - work
        memory.check_fits(width)
        state = StoredStates.of(np.ones(1), circuit.num_qubits)
        state.run(lower(circuit))
        if (abs(state.amplitudes[state.bits[width:].any(0)]) ** 2).sum() > _NEGLIGIBLE:
            raise RunError("the register work must end at 0: undo what the circuit writes there")
        return State(state.vector(width), _without_work(circuit), self.name)

    def _sample(
        self, circuits: list[QuantumCircuit], shots: int | None, rng: np.random.Generator
    ) -> list[Counts]:
        suggest("aer")
        return [self._measure(circuit, shots or DEFAULT_SHOTS, rng) for circuit in track(circuits)]

    def _measure(self, circuit: QuantumCircuit, shots: int, rng: np.random.Generator) -> Counts:
        manifest = Manifest.of(circuit)
        if manifest.algorithm == "other":
            manifest = _without_work(circuit)
        highest_first = [name for name, _ in reversed(manifest.registers)]

        def simulate() -> dict[str, Array]:
            return {"chances": self.state(circuit).probabilities(*highest_first).ravel()}

        chances = self.checkpoint.step(self.name, circuit).once(simulate)["chances"]
        hits = rng.multinomial(shots, chances / chances.sum())
        return Counts({int(y): int(hits[y]) for y in np.flatnonzero(hits)}, manifest, self.name)


def _without_work(circuit: QuantumCircuit) -> Manifest:
    manifest = Manifest.of_all_qubits(circuit)
    if not work_qubits_of(circuit):
        return manifest
    return replace(manifest, registers=[*manifest.registers[:-1], ("work", 0)])
