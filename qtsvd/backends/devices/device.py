"""Shots from any Qiskit backend or Sampler."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import nullcontext
from functools import cached_property

from qiskit import QuantumCircuit
from qiskit.primitives import BaseSamplerV2, StatevectorSampler
from qiskit.providers import BackendV2
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator
from qiskit_aer.backends.aerbackend import AerBackend

from qtsvd import progress
from qtsvd.algorithms.manifest import Manifest
from qtsvd.backends import memory, timing
from qtsvd.backends.devices import calibration, ibm, jobs, limits
from qtsvd.backends.devices.compiling import check_circuit, compile_for, measured
from qtsvd.backends.devices.ledger import Ledger
from qtsvd.backends.results import Counts
from qtsvd.errors import InputError
from qtsvd.gates.lowering import MAX_LOWERED, check_size
from qtsvd.io.checkpoints import Checkpoint
from qtsvd.io.records import write_record

DEFAULT_SHOTS = 4096
_SIMULATORS = (AerBackend, BasicSimulator, GenericBackendV2)


class Device:
    """A backend that gives counts only: a real one, a fake one, or a simulator of whole circuits.

    Attributes:
        backend: what the circuits are compiled for.
        name: what results report as their backend.
        local: whether the jobs run in this process, and so end with it.
        noisy: whether its shots may hold noise.
        default_shots: the Sampler's own default, or else 4,096.
    """

    def __init__(self, backend: BackendV2, sampler: BaseSamplerV2 | None = None) -> None:
        self.backend = backend
        self.name = str(backend.name)
        self.local = isinstance(backend, _SIMULATORS) or ibm.is_from_ibm(backend, "fake_provider")
        self.noisy = not self.local or calibration.is_noisy(backend)
        self.default_shots = _default_shots(sampler)
        self._sampler = sampler

    @staticmethod
    def of(backend: object, initial_layout: Sequence[int] | None = None) -> Device:
        """Return the device for "gates", a name, a backend, a Sampler, a Batch or a Session."""
        if isinstance(backend, str):
            if backend in ("aer", "model", "sparse"):
                raise InputError(
                    f"{backend!r} is no device: name one such as 'FakeBoston', or none"
                )
            return Gates("gates") if backend == "gates" else Device(ibm.backend_named(backend))
        if isinstance(backend, BackendV2):
            return Device(backend)
        sampler = ibm.sampler_in(backend) if ibm.is_from_ibm(backend, "session") else backend
        if isinstance(sampler, StatevectorSampler):
            return Gates("statevector_sampler", sampler)
        if isinstance(sampler, BaseSamplerV2) and (behind := _backend_of(sampler)) is not None:
            return Device(behind, sampler)
        raise InputError(
            "backend must be 'aer', 'gates', 'sparse', 'model', a name, a Qiskit backend, a "
            f"Sampler on one, a Batch or a Session: {backend!r}"
        )

    def compile(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """Return the circuit with its measurements, as the device takes it."""
        return compile_for(circuit, self.backend)

    def seconds_for(self, circuit: QuantumCircuit, shots: int) -> float:
        """Return about how long this machine will work on a circuit, or refuse one too large."""
        cx = check_circuit(circuit, self.backend)
        if not self.local or not shots:
            return cx * timing.COMPILING
        simulating = timing.simulation_seconds(circuit.num_qubits, cx, shots, self.backend)
        return cx * timing.COMPILING + simulating

    def sample(
        self, circuits: Sequence[QuantumCircuit], shots: int, seed: int, checkpoint: Checkpoint
    ) -> list[Counts]:
        """Run the circuits as one job, or as several if the backend takes only so many at once."""
        limits.check_shots(shots * len(circuits))
        ledger = Ledger(checkpoint.step(self._settings, circuits, shots, seed))
        if job := ledger.job_under_way(self.backend):
            with progress.queueing(), jobs.explaining(f"job {job.job_id()}", self.name):
                ledger.finished(jobs.outcomes_of(job))
        if left := circuits[len(ledger.outcomes) :]:
            self._run_all(left, shots, seed, ledger)
        return [
            Counts(outcome, Manifest.of(circuit), self.name)
            for outcome, circuit in zip(ledger.outcomes, circuits, strict=True)
        ]

    @cached_property
    def _settings(self) -> str:
        """What decides a circuit's counts, as text. That leaves out a real calibration."""
        options = [self.backend.options, getattr(self._sampler, "options", None)]
        noise = [getattr(self.backend.options, "noise_model", None)]
        noise = [model.to_dict(serializable=True) for model in noise if model]
        if self.local:
            noise += [dict(properties) for properties in self.backend.target.values()]
        # Addresses and the ids of errors differ from one process to the next.
        return re.sub(r"0x\w+|'id': '\w+'", "", repr([self.name, options, noise]))

    def _run_all(
        self, circuits: Sequence[QuantumCircuit], shots: int, seed: int, ledger: Ledger
    ) -> None:
        seconds = sum(self.seconds_for(circuit, shots) for circuit in circuits)
        manifests, sampler = [Manifest.of(one) for one in circuits], self._sampler_with(seed)
        progress.suggest("aer")
        with progress.expecting(seconds):
            compiled = self._compile_job(circuits)
            # A Sampler splits its circuits itself.
            size = (self.backend.max_circuits if sampler is None else None) or len(circuits)
            for start in range(0, len(circuits), size):
                part = slice(start, start + size)
                self._run(sampler, compiled[part], manifests[part], shots, seed, ledger)

    def _run(
        self,
        sampler: BaseSamplerV2 | None,
        compiled: list[QuantumCircuit],
        manifests: list[Manifest],
        shots: int,
        seed: int,
        ledger: Ledger,
    ) -> None:
        with jobs.aer_failures() as logged, nullcontext() if self.local else progress.queueing():
            with jobs.explaining("submitting the job", self.name, logged):
                if sampler is not None:
                    job = sampler.run(compiled, shots=shots)
                else:
                    # Not through BackendSamplerV2, which hides the id that a provider knows.
                    seeded = "seed_simulator" in self.backend.options
                    options = {"seed_simulator": seed} if seeded else {}
                    job = self.backend.run(compiled, shots=shots, **options)
            if not self.local:
                ledger.submitted(job.job_id())
            self._submitted(job.job_id(), manifests)
            with jobs.explaining(f"job {job.job_id()}", self.name, logged):
                ledger.finished(jobs.outcomes_of(job))

    def _sampler_with(self, seed: int) -> BaseSamplerV2 | None:
        sampler = self._sampler
        if sampler is None and ibm.is_from_ibm(self.backend):
            sampler = ibm.sampler_for(self.backend)
        return ibm.seeded(sampler, seed) if self.local and ibm.is_from_ibm(sampler) else sampler

    def _compile_job(self, circuits: Sequence[QuantumCircuit]) -> list[QuantumCircuit]:
        compiled = [self.compile(circuit) for circuit in progress.track(circuits)]
        if not self.local or ibm.is_from_ibm(self.backend):
            limits.check_job(compiled)
        for circuit in compiled:
            circuit.metadata = {}  # labels and norms stay on this machine
        return compiled

    def _submitted(self, job_id: str, manifests: list[Manifest]) -> None:
        progress.tell(f"job {job_id} submitted to {self.name}")
        if self.local:
            return
        try:
            write_record(job_id, self.name, manifests)
        except Exception as error:
            # The job is paid for, so nothing may end the wait: not even a warning made an error.
            progress.tell(
                f"job {job_id} runs on, but has no record ({error}). After an interruption, export "
                "its circuit and pass that .json file to qtsvd decode --job"
            )
        else:
            progress.tell(f"after an interruption, run: qtsvd decode --job {job_id}")


class Gates(Device):
    """An ideal simulator that takes the circuit as `cx` and `u`, with nothing optimised away."""

    def __init__(self, name: str, sampler: BaseSamplerV2 | None = None) -> None:
        options = {"method": "statevector", "statevector_parallel_threshold": 17}
        super().__init__(AerSimulator(fusion_enable=False, **options), sampler)
        self.name = name

    def compile(self, circuit: QuantumCircuit) -> QuantumCircuit:
        return measured(circuit)

    def seconds_for(self, circuit: QuantumCircuit, shots: int) -> float:
        cx = check_size(circuit, MAX_LOWERED, "lower")
        if not shots:
            return cx * timing.LOWERING
        memory.check_work_fits(circuit)
        memory.check_fits(circuit.num_qubits)
        simulating = timing.simulation_seconds(circuit.num_qubits, cx, shots, self.backend)
        return cx * timing.LOWERING + simulating

    def _submitted(self, job_id: str, manifests: list[Manifest]) -> None:
        """Nobody could ask for this job by its id."""


def _default_shots(sampler: BaseSamplerV2 | None) -> int:
    holders = sampler, getattr(sampler, "options", None)
    found = (getattr(holder, "default_shots", None) for holder in holders)
    return next((shots for shots in found if isinstance(shots, int)), DEFAULT_SHOTS)


def _backend_of(sampler: BaseSamplerV2) -> BackendV2 | None:
    """IBM's Samplers have a method, Qiskit's a property, and Aer's only a private attribute."""
    backend = getattr(sampler, "backend", None) or getattr(sampler, "_backend", None)
    backend = backend() if callable(backend) else backend
    return backend if isinstance(backend, BackendV2) else None
