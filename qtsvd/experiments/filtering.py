"""Rows through a filter: users one circuit each, a whole tensor in one, or one user amplified.

The outcomes that these read are the successful ones, indexed [sign, row, column, tube]. The first
two axes have length 1 in a circuit without those registers, and the tube modes are flattened.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from qiskit import QuantumCircuit

from qtsvd.algorithms import signs
from qtsvd.algorithms.filtering import success, tensor_circuit, user_circuit
from qtsvd.algorithms.manifest import Manifest
from qtsvd.algorithms.preferences import Profile
from qtsvd.backends.engine import Exact, Experiment
from qtsvd.backends.results import Counts
from qtsvd.backends.simulation import Simulation
from qtsvd.checks import Array
from qtsvd.experiments.mitigation import Twinned
from qtsvd.numerics.designs import Design
from qtsvd.numerics.states import loaded_state


@dataclass(frozen=True, eq=False)
class _Filtering(Experiment):
    design: Design

    def shares(self, counts: Counts) -> Array:
        return successful_shares(counts.manifest, counts)

    def _simulate(
        self, simulation: Simulation, inputs: Array, row_qubits: int, signed: bool
    ) -> Exact:
        """Filter `inputs[circuit, row, column, modes...]`, all in one go."""
        slices = self.design.slices
        qubits = signs.sign_qubits(slices.real, inputs) if signed else 0
        starts = np.array(
            [
                loaded_state(signs.branches(one, qubits), row_qubits, slices.loading)
                for one in inputs
            ]
        )
        data = starts[:, -1]
        filtered = simulation.filtered_tensor(self.design, data.reshape(-1, *data.shape[2:]))
        filtered = filtered.reshape(data.shape)
        if signed:
            ends = np.array(list(map(signs.interfered, starts[:, ::2], filtered)))
            filtered = filtered * np.sqrt(2**qubits)
        else:
            ends = filtered[:, None]
        return Exact(np.abs(ends.reshape(*ends.shape[:4], -1)) ** 2, filtered)


@dataclass(frozen=True, eq=False)
class FilteredUsers(_Filtering):
    """Algorithm 4 for each of some users."""

    profiles: Sequence[Profile]
    signed: bool = False
    contexts: Sequence[int | None] = ()
    """What each user asked for. It changes no gate, but lets a recovered job answer by itself."""

    def circuits(self) -> list[QuantumCircuit]:
        contexts = self.contexts or [None] * len(self.profiles)
        return [
            user_circuit(self.design, profile, context, signed=self.signed)
            for profile, context in zip(self.profiles, contexts, strict=True)
        ]

    def simulate(self, simulation: Simulation) -> Exact:
        return self._simulate(simulation, self._inputs(), 0, self.signed)

    def mitigated(self) -> Experiment:
        return Twinned(replace(self, signed=True), self._inputs(), self.signed)

    def _inputs(self) -> Array:
        return np.array([profile.ratings[None] for profile in self.profiles])


@dataclass(frozen=True, eq=False)
class FilteredTensor(_Filtering):
    """All rows of a tensor at once. The filter may be designed for another tensor of its shape."""

    tensor: Array
    signed: bool = False

    def circuits(self) -> list[QuantumCircuit]:
        return [tensor_circuit(self.design, self.tensor, signed=self.signed)]

    def simulate(self, simulation: Simulation) -> Exact:
        row_qubits = self.design.slices.layout.row_qubits
        return self._simulate(simulation, self.tensor[None], row_qubits, self.signed)

    def mitigated(self) -> Experiment:
        return Twinned(replace(self, signed=True), self.tensor[None], self.signed)


@dataclass(frozen=True, eq=False)
class AmplifiedUser(_Filtering):
    """Algorithm 4 for one user, with rounds of amplifying success in one context."""

    profile: Profile
    context: int
    rounds: int

    def circuits(self) -> list[QuantumCircuit]:
        return [user_circuit(self.design, self.profile, self.context, rounds=self.rounds)]

    def simulate(self, simulation: Simulation) -> Exact:
        table = simulation.amplified(self.design, self.profile, self.context, self.rounds)
        return Exact(table[None, None, None])


def successful_shares(manifest: Manifest, counts: Counts) -> Array:
    """Return the share of the shots that succeed with each [sign, row, column, tube].

    A shot that points into the padding can only come from an error, and is left out.
    """
    layout, sizes = manifest.layout, dict(manifest.registers)
    names = [name for name in ("sign", "row", "d", "e") if name in sizes]
    shares = counts.probabilities(*names, **success(manifest))
    shares = shares.reshape([2 ** sizes.get(name, 0) for name in ("sign", "row", "d", "e")])
    return shares[:, : layout.shape[0], : layout.shape[1], layout.addresses]
