"""How to run: the backend, the shots, the seed and the executor, checked once."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

from qtsvd.algorithms.manifest import Manifest
from qtsvd.backends.aer.engine import Aer
from qtsvd.backends.basis_states.engine import BasisStates
from qtsvd.backends.devices.device import Device, layout_without_device
from qtsvd.backends.devices.engine import Sampled
from qtsvd.backends.devices.measuring import counts_of
from qtsvd.backends.engine import Engine, Experiment, Outcomes, noise_facts
from qtsvd.backends.model.engine import Model
from qtsvd.backends.parallel import as_executor
from qtsvd.backends.results import Counts, State
from qtsvd.backends.simulation import Simulation
from qtsvd.checks import as_flag, as_generator, as_integer, as_numbers
from qtsvd.errors import InputError, warn
from qtsvd.gates.block import work_qubits_of
from qtsvd.io.checkpoints import Checkpoint
from qtsvd.options import Backend, PhaseOptions
from qtsvd.progress import showing, track

Part = TypeVar("Part")
Done = TypeVar("Done")
ENGINES: dict[str, Any] = {"aer": Aer, "model": Model, "sparse": BasisStates}
"""The engines' classes by name, each made from an executor or None. Other names are devices."""


@dataclass(frozen=True)
class Run:
    engine: Engine
    shots: int | None
    rng: np.random.Generator
    mitigate: bool = False

    @classmethod
    def of(cls, **options: Any) -> Run:
        """Check those of a task's options that are `RunOptions`."""
        shots = options.get("shots")
        shots = None if shots is None else as_integer(shots, "shots", 1, 10**15)
        seed, mitigate = options.get("seed"), options.get("mitigate")
        mitigate = mitigate is not None and as_flag(mitigate, "mitigate")
        if mitigate and _asks_for_phase_estimation(options):
            raise InputError(
                "mitigate corrects QSVT and random reflections, but not phase estimation: leave it "
                "out, or give a degree in place of the phase bits"
            )
        executor = as_executor(options.get("executor"))
        engine = _engine(options.get("backend"), executor, options.get("initial_layout"))
        if mitigate and engine.simulation() is not None:
            warn(f"mitigate has no effect on the backend {engine.name}, which has no noise")
            mitigate = False
        engine.checkpoint = Checkpoint.of(options.get("checkpoint"))
        rng = as_generator(engine.checkpoint.seed if seed is None else seed)
        return cls(engine, shots or engine.default_shots, rng, mitigate)

    @property
    def backend(self) -> str:
        """The name that results give for what made them."""
        return self.engine.name

    @property
    def shots_taken(self) -> int | None:
        """What a result of many runs reports: `shots`, or the fewest that came in their place."""
        return self.shots and self.engine.shots_taken(self.shots)

    def outcomes(self, experiment: Experiment) -> Outcomes:
        experiment = experiment.mitigated() if self.mitigate else experiment
        return self.engine.outcomes(experiment, self.shots, self.rng)

    def side_by_side(self, work: Callable[[Part, Run], Done], parts: Sequence[Part]) -> list[Done]:
        """Do independent parts of a step, so that an executor has the jobs of all at once."""
        runs = [replace(self, rng=rng) for rng in self.rng.spawn(len(parts))]
        if not self.engine.spreads_work:
            return list(map(work, track(parts), runs))
        runs = [replace(run, engine=copy.copy(self.engine)) for run in runs]  # they hold caches
        with ThreadPoolExecutor(len(parts)) as threads:
            return list(threads.map(work, parts, runs))

    def noise_facts(self) -> dict[str, Any]:
        """Return the fields of a `FilterResult` that rests on all that has run."""
        return noise_facts(self.engine.observations)

    def preferring(self, shots: int) -> Run:
        """Return the run for a step that works best with this many shots, where they are free."""
        return replace(self, shots=self.engine.shots_for(self.shots, shots))

    def simulation(self, reason: str) -> Simulation:
        """Return the engine for a task that needs amplitudes, or say why shots will not do."""
        simulation = self.engine.simulation()
        if simulation is None or self.shots:
            raise InputError(
                f"{reason}, which shots do not give: leave shots out, "
                "and use the backend 'aer' (without noise) or 'model'"
            )
        if self.engine.checkpoint.folder:
            warn("checkpoint has no effect on this task, which takes a single step")
        return simulation


def runs_circuits(backend: str) -> bool:
    """Say whether the backend that a result names runs circuits."""
    return ENGINES.get(backend, Sampled).runs_circuits()


def _asks_for_phase_estimation(options: dict[str, Any]) -> bool:
    given = (options.get(name) is not None for name in PhaseOptions.__annotations__)
    return options.get("method") == "qpe" or any(given)


def _engine(backend: Backend, executor: Executor | None, initial_layout: Any) -> Engine:
    backend = "aer" if backend is None else backend
    if isinstance(backend, str) and backend in ENGINES:
        engine = ENGINES[backend](executor)
    elif isinstance(backend, AerSimulator) and _gives_amplitudes(backend):
        engine = Aer(executor, backend)
    else:
        return Sampled(Device.of(backend, initial_layout), executor)
    if initial_layout is not None:
        raise layout_without_device(engine.name)
    return engine


def _gives_amplitudes(simulator: AerSimulator) -> bool:
    noise, method = simulator.options.noise_model, simulator.options.method
    native = "multiplexer" in simulator.configuration().basis_gates
    return native and (noise is None or noise.is_ideal()) and method in ("automatic", "statevector")


def run_circuit(
    circuit: QuantumCircuit,
    *,
    backend: Backend = None,
    shots: int | None = None,
    seed: int | np.random.Generator | None = None,
) -> State | Counts:
    """Run any circuit whole, and return what it gave, to be read by register.

    Args:
        circuit: a circuit without measurements, with or without qtsvd's gates.
        backend: ``"aer"``, ``"sparse"``, ``"gates"`` or a device. The default is Aer, or
            ``"sparse"`` for a circuit with a lookup loader. The model runs no circuits.
        shots: how many to take. A device takes 4,096 by default.
        seed: makes the shots repeatable.

    Returns:
        The `State`, which equals Qiskit's ``Statevector`` of the circuit. With shots, and on
        ``"gates"`` or a device, the `Counts`. ``"sparse"`` checks that the loaders' work qubits end
        at 0, and leaves them out.

    Raises:
        InputError: if the circuit has measurements or unbound parameters.
        TooLargeError: if it does not fit the memory or the device.
        RunError: if the backend fails.

    Example:
        >>> circuit = qtsvd.recommendation_circuit(qtsvd.demo_ratings(), "u4", degree=8)
        >>> qtsvd.run_circuit(circuit).amplitudes("d", "e", a=0, c=0).shape
        (8, 2)
    """
    if not isinstance(circuit, QuantumCircuit) or circuit.num_clbits or circuit.parameters:
        raise InputError("pass a QuantumCircuit without measurements or unbound parameters")
    if backend is None and work_qubits_of(circuit):
        backend = "sparse"
    run = Run.of(backend=backend, shots=shots, seed=seed)
    with showing("run"):
        if backend == "sparse" and shots is None:
            return BasisStates().state(circuit)
        return run.engine.run_circuit(circuit, run.shots, run.rng)


def read_result(
    circuit: QuantumCircuit, result: Any, *, backend: str = "external"
) -> State | Counts:
    """Make a statevector or counts that you obtained yourself readable by register.

    Args:
        circuit: the circuit that gave them. If you have transpiled or measured it, pass that form,
            whose layout and measurements say where each register ended up.
        result: a statevector, a dictionary of counts, or the result of a Sampler or a backend.
            Counts are of the qubits that `export` measures, or of all qubits. Integer and
            hexadecimal keys do not show which, and are read as the former if all of them fit.
        backend: the name to report as what made them.

    Returns:
        A `State` or `Counts`.

    Raises:
        InputError: if the result does not fit the circuit's qubits.
    """
    if isinstance(result, list) or hasattr(result, "__array__"):
        vector = as_numbers(result, "the statevector")
        return State(vector, Manifest.of_all_qubits(circuit), backend)
    return counts_of(circuit, result, backend, None)
