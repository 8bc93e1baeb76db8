"""Engines that run whole circuits and give only counts: devices, and Aer gate by gate."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import cached_property

import numpy as np
from qiskit import QuantumCircuit

from qtsvd.backends.devices.device import Device
from qtsvd.backends.engine import Engine, Experiment, Outcomes, next_seed
from qtsvd.backends.results import Counts
from qtsvd.checks import Array
from qtsvd.errors import warn


class Sampled(Engine):
    """Compiles an experiment's circuits for a device, and runs them as one job."""

    _least_delivered: float | None = None
    """The lowest ratio so far of a circuit's shots to those that were asked for."""

    def __init__(self, device: Device, executor: Executor | None = None) -> None:
        warn_if_given(executor, device.name)
        self._device, self.name = device, device.name
        self.default_shots = device.default_shots

    @staticmethod
    def runs_circuits() -> bool:
        return True

    def outcomes(
        self, experiment: Experiment, shots: int | None, rng: np.random.Generator
    ) -> Outcomes:
        def run() -> list[tuple[Array, int]]:
            counts = self._sample(experiment.circuits(), shots, rng)
            if shots:
                delivered = min(one.shots for one in counts) / shots
                self._least_delivered = min(delivered, self._least_delivered or delivered)
            return [(experiment.shares(one), one.shots) for one in counts]

        return _Measured(run)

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
    """The shots of one job, which is submitted when they are first asked for."""

    def __init__(self, run: Callable[[], list[tuple[Array, int]]]) -> None:
        self._run = run

    @cached_property
    def _shares_and_shots(self) -> list[tuple[Array, int]]:
        return self._run()

    def observed(self, circuit: int = 0) -> Array:
        return self._shares_and_shots[circuit][0]

    def shots(self, circuit: int = 0) -> int:
        return self._shares_and_shots[circuit][1]
