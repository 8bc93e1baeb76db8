"""The one interface between tasks and backends: an engine gives an experiment's outcomes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from qtsvd.algorithms import signs
from qtsvd.backends.results import Counts, State
from qtsvd.backends.simulation import Simulation
from qtsvd.checks import Array
from qtsvd.io.checkpoints import Checkpoint
from qtsvd.numerics.designs import Design


class Exact(NamedTuple):
    """What a simulation knows of an experiment. Axis 0 runs over the experiment's circuits."""

    probabilities: Array
    """The chance of each outcome that the experiment reads. What is left to 1 is any other."""
    amplitudes: Array | None = None
    """For a filter, the filtered input in the branch that succeeds."""


class Observation(NamedTuple):
    """What the shots of one circuit show."""

    shares: Array
    """The share of the shots with each outcome; without shots, its probability."""
    shots: int | None
    counts: tuple[Counts, ...] = ()
    """The raw counts behind the shares, where circuits ran whole."""
    noisy: bool = False
    """Whether the backend may have added noise."""
    damping: float | None = None
    """If the shares are mitigated, the share of the signal that the noise had left."""
    errors: Array | None = None
    """Then also the errors of a signed circuit's amplitudes, which the shots alone do not give."""

    def amplitudes(self) -> tuple[Array, Array]:
        """Return the amplitudes that a signed circuit shows, and their standard errors."""
        if self.errors is None:
            return signs.amplitudes(self.shares, self.shots)
        return signs.amplitudes(self.shares, None)[0], self.errors


def noise_facts(observations: Sequence[Observation]) -> dict[str, Any]:
    """Return the fields of a `FilterResult` that rests on these observations."""
    dampings = [one.damping for one in observations if one.damping is not None]
    return {
        "counts": tuple(counts for one in observations for counts in one.counts),
        "noisy": any(one.noisy for one in observations),
        "damping": min(dampings, default=None),
    }


class Experiment(ABC):
    """Some circuits, the way to work them out slice by slice, and the way to read their counts."""

    circuits_each = 1
    """How many circuits make one observation, and so share its shots."""

    @abstractmethod
    def circuits(self) -> list[QuantumCircuit]:
        """Return the whole circuits, each with its manifest."""

    @abstractmethod
    def simulate(self, simulation: Simulation) -> Exact:
        """Return the probabilities of their outcomes, from the per-slice form."""

    @abstractmethod
    def shares(self, counts: Counts) -> Array:
        """Return the same table for one circuit, as shares of its shots."""

    def mitigated(self) -> Experiment:
        """Return the same experiment with whatever further circuits its mitigation needs."""
        return self

    def observe(self, counts: Sequence[Counts], noisy: bool) -> Observation:
        """Return what the counts of `circuits_each` consecutive circuits show."""
        return Observation(self.shares(counts[0]), counts[0].shots, tuple(counts), noisy)


class Outcomes(ABC):
    """What an engine found for an experiment."""

    exact: Array | None = None
    """`Exact.probabilities`, where the engine can know them."""
    amplitudes: Array | None = None
    """`Exact.amplitudes`, likewise."""
    noisy = False
    """Whether the backend may add noise."""

    @abstractmethod
    def observed(self, circuit: int = 0) -> Array:
        """Return the share of the shots with each outcome; without shots, its probability."""

    @abstractmethod
    def shots(self, circuit: int = 0) -> int | None:
        """Return how many shots came back. A Sampler that twirls may not take those asked for."""

    def observation(self, circuit: int = 0) -> Observation:
        """Return both of those, and what is known of the noise."""
        return Observation(self.observed(circuit), self.shots(circuit))


class Engine(ABC):
    """Runs experiments and circuits. A new engine is a subclass, listed in `run.ENGINES`."""

    name: str
    default_shots: int | None = None
    checkpoint = Checkpoint()
    """Where it keeps each finished step. `Run` sets it."""
    observations: Sequence[Observation] = ()
    """All that was read so far of circuits that ran whole."""

    @property
    def spreads_work(self) -> bool:
        """Whether it simulates on an executor, so that several threads may feed copies of it."""
        return False

    @staticmethod
    @abstractmethod
    def runs_circuits() -> bool:
        """Say whether circuits are run. Only then are its results called quantum."""

    @abstractmethod
    def outcomes(
        self, experiment: Experiment, shots: int | None, rng: np.random.Generator
    ) -> Outcomes:
        """Return the experiment's outcomes. Shots are taken only once they are asked for."""

    @abstractmethod
    def run_circuit(
        self, circuit: QuantumCircuit, shots: int | None, rng: np.random.Generator
    ) -> State | Counts:
        """Run any circuit whole."""

    @abstractmethod
    def simulation(self) -> Simulation | None:
        """Return what gives exact amplitudes, if this engine has it."""

    @abstractmethod
    def shots_for(self, given: int | None, wanted: int) -> int | None:
        """Return the shots for a step that works best with `wanted`, given the user's choice."""

    def shots_taken(self, asked: int) -> int:
        """Return how many shots have come back, at the least, for this many that were asked for."""
        return asked

    def expecting(self, design: Design, rows: int) -> AbstractContextManager[None]:
        """Say that this many rows will pass one filter in several experiments, to share work."""
        return nullcontext()


def next_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**31))
