"""Engines that run whole circuits and give only counts: devices, and Aer gate by gate."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from functools import cache

import numpy as np
from qiskit import QuantumCircuit

from qtsvd.backends.devices.device import DEFAULT_SHOTS, Device
from qtsvd.backends.engine import Engine, Experiment, Observation, Outcomes, next_seed
from qtsvd.backends.results import Counts
from qtsvd.checks import Array
from qtsvd.errors import warn


class Sampled(Engine):
    """Compiles an experiment's circuits for a device, and runs them in as few jobs as it takes."""

    noisy = False
    observations: list[Observation]
    _least_delivered: float | None = None
    """The lowest ratio so far of a circuit's shots to those that were asked for."""

    def __init__(self, device: Device, executor: Executor | None = None) -> None:
        warn_if_given(executor, device.name)
        self._device, self.name = device, device.name
        self.default_shots, self.noisy = device.default_shots, device.noisy
        self.observations = []

    @staticmethod
    def runs_circuits() -> bool:
        return True

    def outcomes(
        self, experiment: Experiment, shots: int | None, rng: np.random.Generator
    ) -> Outcomes:
        def run() -> list[Counts]:
            each = math.ceil((shots or DEFAULT_SHOTS) / experiment.circuits_each)
            counts = self._sample(experiment.circuits(), each, rng)
            delivered = min(one.shots or each for one in counts) / each
            self._least_delivered = min(delivered, self._least_delivered or delivered)
            return counts

        return _Measured(experiment, run, self.observations, self.noisy)

    def run_circuit(
        self, circuit: QuantumCircuit, shots: int | None, rng: np.random.Generator
    ) -> Counts:
        return self._sample([circuit], shots, rng)[0]

    def simulation(self) -> None:
        return None

    def shots_for(self, given: int | None, wanted: int) -> int | None:
        return given  # the user pays for each

    def shots_taken(self, asked: int) -> int:
        return round(asked * (self._least_delivered or 1))

    def _sample(
        self, circuits: list[QuantumCircuit], shots: int | None, rng: np.random.Generator
    ) -> list[Counts]:
        shots = shots or self._device.default_shots
        return self._device.sample(circuits, shots, next_seed(rng), self.checkpoint)


def warn_if_given(executor: Executor | None, backend: str) -> None:
    if executor is not None:
        warn(f"executor has no effect on the backend {backend}, which runs whole circuits")


class _Measured(Outcomes):
    """The shots of an experiment, whose jobs are submitted when they are first asked for."""

    def __init__(
        self,
        experiment: Experiment,
        run: Callable[[], list[Counts]],
        log: list[Observation],
        noisy: bool,
    ) -> None:
        self._experiment, self._run, self._log, self.noisy = experiment, cache(run), log, noisy
        self._read: dict[int, Observation] = {}

    def observed(self, circuit: int = 0) -> Array:
        return self.observation(circuit).shares

    def shots(self, circuit: int = 0) -> int | None:
        return sum(one.shots or 0 for one in self._counts(circuit))

    def observation(self, circuit: int = 0) -> Observation:
        # One at a time, so that a circuit whose signal is lost does not cost the others.
        if circuit not in self._read:
            self._read[circuit] = self._experiment.observe(self._counts(circuit), self.noisy)
            self._log.append(self._read[circuit])
        return self._read[circuit]

    def _counts(self, circuit: int) -> list[Counts]:
        each = self._experiment.circuits_each
        return self._run()[circuit * each : (circuit + 1) * each]
