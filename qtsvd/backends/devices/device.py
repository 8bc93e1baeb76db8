"""Shots from any Qiskit backend or Sampler."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.primitives import BaseSamplerV2, StatevectorSampler
from qiskit.providers import BackendV2
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator
from qiskit_aer.backends.aerbackend import AerBackend

from qtsvd import progress
from qtsvd.algorithms.manifest import Meaning, meanings_of
from qtsvd.backends import memory, timing
from qtsvd.backends.devices import calibration, ibm, jobs, limits, simulating
from qtsvd.backends.devices.compiling import check_circuit, compile_for
from qtsvd.backends.devices.ledger import Ledger
from qtsvd.backends.devices.measuring import measured
from qtsvd.backends.results import Counts
from qtsvd.checks import as_integer
from qtsvd.errors import InputError, TooLargeError
from qtsvd.gates.lowering import MAX_LOWERED, check_size
from qtsvd.io.checkpoints import Checkpoint
from qtsvd.io.records import write_record

DEFAULT_SHOTS = 4096
IDLE = "+idle"
"""After the name of a fake backend, it adds the decay of qubits that wait for others."""
_SIMULATORS = (AerBackend, BasicSimulator, GenericBackendV2)


class Device:
    """A backend that gives counts only: a real one, a fake one, or a simulator of whole circuits.

    Attributes:
        backend: what the circuits are compiled for.
        name: what results report as their backend.
        local: whether the jobs run in this process, and so end with it.
        noisy: whether its shots may hold noise.
        default_shots: the Sampler's own default, or else 4,096.
        layout: the physical qubits that the user chose, if any.
    """

    _seconds_per_cx = timing.COMPILING

    def __init__(
        self, backend: BackendV2, sampler: BaseSamplerV2 | None = None, *, idle: bool = False
    ) -> None:
        self.backend, self._sampler, self._idle = backend, sampler, idle
        self.name = str(backend.name) + (IDLE if idle else "")
        self._fake = ibm.is_from_ibm(backend, "fake_provider")
        self.local = self._fake or isinstance(backend, _SIMULATORS)
        self.noisy = not self.local or calibration.is_noisy(backend)
        self.default_shots = _default_shots(sampler)
        self.layout: list[int] | None = None

    @staticmethod
    def of(backend: object, initial_layout: Sequence[int] | None = None) -> Device:
        """Return the device for "gates", a name, a backend, a Sampler, a Batch or a Session."""
        device = _named(backend) if isinstance(backend, str) else _given(backend)
        if initial_layout is not None:
            device.layout = device._checked_layout(initial_layout)
        return device

    def _checked_layout(self, qubits: Any) -> list[int]:
        if isinstance(qubits, str) or not isinstance(qubits, Sequence | np.ndarray):
            raise InputError(f"initial_layout must list qubits, as in [3, 4, 16], not {qubits!r}")
        last = self.backend.num_qubits - 1 if self.backend.num_qubits else None
        layout = [as_integer(qubit, "a qubit of initial_layout", 0, last) for qubit in qubits]
        if len(set(layout)) < len(layout):
            raise InputError("initial_layout names a qubit twice: give each once")
        return layout

    def compile(self, circuits: Sequence[QuantumCircuit]) -> list[QuantumCircuit]:
        """Return circuits with the same registers as the device takes them, measured."""
        compiled = compile_for(circuits, self.backend, self.layout)
        for circuit in compiled:
            limits.check_circuit(circuit)
        return compiled

    def seconds_for(self, circuits: Sequence[QuantumCircuit], shots: int) -> float:
        """Return about how long this machine will work on the circuits, or refuse one too large."""
        sizes = [self._size(circuit) for circuit in circuits]
        seconds = sum(sizes) * self._seconds_per_cx
        if self.local and shots:
            per_cx = timing.gates_per_cx(self.backend)
            self._check_fits(circuits[0], max(sizes) * per_cx)
            qubits = circuits[0].num_qubits
            seconds += timing.simulation_seconds(qubits, sum(sizes) * per_cx, shots, self.backend)
        return seconds

    def _size(self, circuit: QuantumCircuit) -> int:
        return check_circuit(circuit, self.backend)

    def _check_fits(self, circuit: QuantumCircuit, gates: int) -> None:
        needed, limit = gates * simulating.BYTES_PER_GATE, memory.available()
        if needed > limit:
            raise TooLargeError(
                f"simulating some {gates:,} gates one by one needs {memory.readable(needed)} of "
                f"memory, and {memory.readable(limit)} is there to use: take less data, a lower "
                "degree, or the backend 'aer'"
            )

    def sample(
        self, circuits: Sequence[QuantumCircuit], shots: int, seed: int, checkpoint: Checkpoint
    ) -> list[Counts]:
        """Run the circuits in as few jobs as the backend's limits allow."""
        limits.check_shots(shots)
        meanings = meanings_of(circuits)
        ledger = Ledger(checkpoint.step(self._settings, circuits, shots, seed))
        if job := ledger.job_under_way(self.backend):
            self._wait(job, ledger)
        if len(ledger.outcomes) < len(circuits):
            progress.suggest("aer")
            with progress.expecting(self.seconds_for(circuits, shots)):
                self._run_rest(circuits, meanings, shots, seed, ledger)
        return [
            Counts(outcome, meaning.manifest, self.name)
            for outcome, meaning in zip(ledger.outcomes, meanings, strict=True)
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
        return re.sub(r"0x\w+|'id': '\w+'", "", repr([self.name, self.layout, options, noise]))

    def _run_rest(
        self,
        circuits: Sequence[QuantumCircuit],
        meanings: list[Meaning],
        shots: int,
        seed: int,
        ledger: Ledger,
    ) -> None:
        # A local Sampler gives all circuits its one seed, and a mean of them needs their own.
        sampler = self._sampler_with(None if meanings[0].manifest.draws else seed)
        done = len(ledger.outcomes)
        compiled = self.compile(circuits)[done:]  # all, so that the layout is the same as before
        most = self.backend.max_circuits if sampler is None else None  # a Sampler splits by itself
        for part in limits.split(compiled, shots, most):
            with jobs.aer_failures() as logged:
                with jobs.explaining("submitting the job", self.name, logged):
                    job = self._submit(sampler, compiled[part], shots, seed + done + part.start)
                self._submitted(job.job_id(), meanings[done:][part], ledger)
                self._wait(job, ledger, logged)

    def _sampler_with(self, seed: int | None) -> BaseSamplerV2 | None:
        sampler = self._sampler
        if sampler is None and ibm.is_from_ibm(self.backend):
            if self._fake and (self._idle or not ibm.in_a_mode(self.backend)):
                return None
            sampler = ibm.sampler_for(self.backend)
        if seed is not None and self.local and ibm.is_from_ibm(sampler):
            return ibm.seeded(sampler, seed)
        return sampler

    def _submit(
        self, sampler: BaseSamplerV2 | None, compiled: list[QuantumCircuit], shots: int, seed: int
    ) -> Any:
        if sampler is not None:
            return sampler.run(compiled, shots=shots)
        if self._fake:
            return simulating.fake_job(self.backend.target, compiled, shots, seed, idle=self._idle)
        if isinstance(self.backend, AerBackend):
            return simulating.AerJob(self.backend, compiled, shots, seed)
        # Not through BackendSamplerV2, which hides the id that a provider knows.
        options = {"seed_simulator": seed} if "seed_simulator" in self.backend.options else {}
        return self.backend.run(compiled, shots=shots, **options)

    def _submitted(self, job_id: str, meanings: list[Meaning], ledger: Ledger) -> None:
        progress.tell(f"job {job_id} submitted to {self.name}")
        if self.local:
            return
        ledger.submitted(job_id)
        try:
            write_record(job_id, self.name, meanings)
        except Exception as error:
            # The job is paid for, so nothing may end the wait: not even a warning made an error.
            progress.tell(
                f"job {job_id} runs on, but has no record ({error}). After an interruption, export "
                "its circuit and pass that .json file to qtsvd decode --job"
            )
        else:
            progress.tell(f"after an interruption, run: qtsvd decode --job {job_id}")

    def _wait(self, job: Any, ledger: Ledger, logged: Sequence[str] = ()) -> None:
        if self.local:
            with jobs.explaining(f"job {job.job_id()}", self.name, logged):
                ledger.finished(jobs.outcomes_of(job))
        else:
            with progress.queueing(), jobs.polling(job, job.job_id(), self.name):
                ledger.finished(jobs.outcomes_of(job))


class Gates(Device):
    """An ideal simulator that takes the circuit as `cx` and `u`, with nothing optimised away."""

    _seconds_per_cx = timing.LOWERING

    def __init__(self, name: str, sampler: BaseSamplerV2 | None = None) -> None:
        options = {"method": "statevector", "statevector_parallel_threshold": 17}
        super().__init__(AerSimulator(fusion_enable=False, **options), sampler)
        self.name = name

    def _checked_layout(self, qubits: Any) -> list[int]:
        raise layout_without_device(self.name)

    def compile(self, circuits: Sequence[QuantumCircuit]) -> list[QuantumCircuit]:
        return list(measured(circuits))

    def _size(self, circuit: QuantumCircuit) -> int:
        return check_size(circuit, MAX_LOWERED, "lower")

    def _check_fits(self, circuit: QuantumCircuit, gates: int) -> None:
        memory.check_work_fits(circuit)
        memory.check_fits(circuit.num_qubits)
        super()._check_fits(circuit, gates)

    def _submitted(self, job_id: str, meanings: list[Meaning], ledger: Ledger) -> None:
        """Nobody could ask for this job by its id."""


def layout_without_device(backend: str) -> InputError:
    return InputError(
        f"initial_layout belongs to a device, and the backend {backend} is none: "
        "leave it out, or set backend"
    )


def _named(name: str) -> Device:
    if name in ("aer", "model", "sparse"):
        raise InputError(f"{name!r} is no device: name one such as 'FakeBoston', or none")
    if name == "gates":
        return Gates(name)
    idle = name.endswith(IDLE)
    if idle and not name.lower().startswith("fake"):
        raise InputError(f"only a fake backend takes {IDLE!r}, as in 'FakeBoston{IDLE}': {name!r}")
    return Device(ibm.backend_named(name.removesuffix(IDLE)), idle=idle)


def _given(backend: object) -> Device:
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


def _default_shots(sampler: BaseSamplerV2 | None) -> int:
    holders = sampler, getattr(sampler, "options", None)
    found = (getattr(holder, "default_shots", None) for holder in holders)
    return next((shots for shots in found if isinstance(shots, int)), DEFAULT_SHOTS)


def _backend_of(sampler: BaseSamplerV2) -> BackendV2 | None:
    """IBM's Samplers have a method, Qiskit's a property, and Aer's only a private attribute."""
    backend = getattr(sampler, "backend", None) or getattr(sampler, "_backend", None)
    backend = backend() if callable(backend) else backend
    return backend if isinstance(backend, BackendV2) else None
