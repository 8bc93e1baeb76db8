"""One user's circuits of random reflections. Their outcomes are indexed [sign, padded column]."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit

from qtsvd.algorithms.manifest import Manifest
from qtsvd.algorithms.reflections import drawn_circuits, reference_signs
from qtsvd.backends import memory
from qtsvd.backends.engine import Exact, Experiment
from qtsvd.backends.results import Counts
from qtsvd.backends.simulation import Simulation
from qtsvd.checks import Array
from qtsvd.errors import TooLargeError
from qtsvd.numerics.reflections import Draws, ReflectionDesign
from qtsvd.progress import track

_BYTES_PER_OUTCOME = 32  # its chance, and its part of the amplitudes that are read from those


@dataclass(frozen=True, eq=False)
class ReflectedUser(Experiment):
    design: ReflectionDesign
    draws: Sequence[Draws]
    manifest: Manifest

    def circuits(self) -> list[QuantumCircuit]:
        return drawn_circuits(self.design, self.draws, self.manifest)

    @staticmethod
    def shares(counts: Counts) -> Array:
        return counts.probabilities("sign", "d")

    def simulate(self, simulation: Simulation) -> Exact:
        size = 2**self.manifest.layout.column_qubits
        shape = len(self.manifest.draws), 2**self.manifest.sign_qubits, size
        needed = _BYTES_PER_OUTCOME * math.prod(shape)
        if needed > memory.available():
            raise TooLargeError(
                f"the outcomes of {shape[0]:,} circuits need {memory.readable(needed)} of memory: "
                "set circuits lower, or take fewer items"
            )
        chances, first = np.zeros(shape), 0
        for draws in track(self.draws, [len(one.rows) for one in self.draws]):
            states = simulation.reflected(self.design.unit_rows(draws.m)[0], draws)
            states = np.pad(states, [(0, 0), (0, size - states.shape[1])])
            references = reference_signs(draws.references, size) / math.sqrt(size)
            # What each value of `sign` multiplies the state by, beside a real reference.
            factors = [1, -1, -1j, 1j] if draws.is_complex else [1, -1]
            for value, factor in enumerate(factors):
                outcome = np.abs(references + factor * states) ** 2 / (2 * len(factors))
                chances[first : first + len(states), value] = outcome
            first += len(states)
        return Exact(chances)
